"""A picture of a result. matplotlib is imported only when something is drawn."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from jaxmoea.metrics.points import as_rows
from jaxmoea.run.result import Result
from jaxmoea.support.drawing import FRONT_POINTS, add_front, axis_names, projection

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot(
    result: Result | ArrayLike,
    *,
    ax: "Axes | None" = None,
    label: str | None = None,
    front: ArrayLike | bool = True,
) -> "Axes":
    """Draw a result's objectives: in the plane, in space, or else as parallel coordinates.

    Args:
        result: What `minimize` returned, or rows of objectives.
        ax: The axes of an earlier call, to compare results; or your own.
        label: The name in the legend.
        front: Points to draw behind as the true front. By default the problem's own, if it has one.

    Returns the axes: `plot(result).figure.savefig("front.png")` writes a file.
    """
    if isinstance(result, Result):
        problem, f = result.problem, result.f
        names = axis_names(problem.objective_names, problem.maximize)
        label = (label or "found") + ("" if result.feasible else " (infeasible)")
        if front is True and problem.has_front:
            front = problem.pareto_front(FRONT_POINTS)
    elif isinstance(result, Sequence) and any(isinstance(item, Result) for item in result):
        raise TypeError("plot takes one result; draw each of several with ax= set to the last's.")
    else:
        f = as_rows("result", result)
        names = [f"f{i + 1}" for i in range(f.shape[1])]
    behind = None if isinstance(front, bool | None) else as_rows("front", front)
    if behind is not None and behind.shape[1] != len(names):
        raise ValueError(f"The front has {behind.shape[1]} objectives, the result {len(names)}.")
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(layout="constrained").add_subplot(projection=projection(len(names)))
    elif ax.name == "3d" and len(names) != 3:
        raise ValueError(f"3-D axes show three objectives, not {len(names)}; leave out ax=.")

    add_front(ax, label or "found", f, names, behind)
    return ax
