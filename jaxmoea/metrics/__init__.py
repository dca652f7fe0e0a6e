"""Quality of a set of objective vectors: in NumPy and float64, for minimisation."""

from jaxmoea.metrics.by_name import METRICS, applicable, score
from jaxmoea.metrics.distance import gamma, igd, igd_plus
from jaxmoea.metrics.points import non_dominated
from jaxmoea.metrics.spread import delta, delta_ends
from jaxmoea.metrics.volume import hypervolume, reference_point

__all__ = [
    "METRICS",
    "applicable",
    "delta",
    "delta_ends",
    "gamma",
    "hypervolume",
    "igd",
    "igd_plus",
    "non_dominated",
    "reference_point",
    "score",
]
