"""The kinds of figure that a study can ask for."""

from jaxmoea.pipelines.paper.figures.costs import comparisons
from jaxmoea.pipelines.paper.figures.flow_charts import flow
from jaxmoea.pipelines.paper.figures.histories import history, levy, run
from jaxmoea.pipelines.paper.figures.objective_space import fronts, pieces, sets, spacing
from jaxmoea.pipelines.paper.figures.scores import boxes, ranks

_ALL = (fronts, pieces, sets, spacing, history, run, levy, boxes, ranks, flow, comparisons)
KINDS = {kind.__name__: kind for kind in _ALL}
# The kinds whose `quantities` are not the study's metrics, but what `record=` or `keep=` stored.
OF_HISTORIES, OF_SETS = ("history", "run"), ("sets", "spacing")
