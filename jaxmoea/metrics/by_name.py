"""The metrics by name, and the numbers of objectives that each is for."""

from collections.abc import Callable
from functools import partial

from numpy.typing import ArrayLike

from jaxmoea.metrics.distance import gamma, igd, igd_plus
from jaxmoea.metrics.spread import delta, delta_ends, spacing
from jaxmoea.metrics.volume import hypervolume, reference_point
from jaxmoea.support.errors import unknown

_AGAINST_FRONT: dict[str, Callable[[ArrayLike, ArrayLike], float]] = {
    "gamma": gamma,
    "delta": delta,
    "delta_per_piece": partial(delta, per_piece=True),
    "delta_ends": delta_ends,
    "igd": igd,
    "igd_plus": igd_plus,
    "spacing": lambda f, _: spacing(f),
}
METRICS = (*_AGAINST_FRONT, "hypervolume")
_FOR_TWO_OBJECTIVES = ("delta", "delta_per_piece", "delta_ends")
_BY_DEFAULT = ("gamma", "delta", "delta_per_piece", "igd", "igd_plus")


def is_defined(name: str, n_obj: int) -> bool:
    """Whether the metric of that name has a value for so many objectives."""
    return n_obj == 2 or name not in _FOR_TWO_OBJECTIVES


def applicable(n_obj: int) -> tuple[str, ...]:
    """The metrics to report by default.

    Δ needs two objectives. Above six, the exact hypervolume is too slow to compute unasked.
    """
    volume = ("hypervolume",) if n_obj <= 6 else ()
    return (*(name for name in _BY_DEFAULT if is_defined(name, n_obj)), *volume)


def score(
    name: str, f: ArrayLike, front: ArrayLike | None, reference: ArrayLike | None = None
) -> float:
    """The metric of that name. The hypervolume's `reference` is by default the front's."""
    if name not in METRICS:
        raise unknown("metric", name, METRICS)
    if name == "hypervolume" and reference is not None:
        return hypervolume(f, reference)
    if front is None:
        raise ValueError(f"{name} needs a reference front, and there is none.")
    if name == "hypervolume":
        return hypervolume(f, reference_point(front))
    return _AGAINST_FRONT[name](f, front)
