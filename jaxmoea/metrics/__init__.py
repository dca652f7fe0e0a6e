"""Quality of a set of objective vectors: in NumPy and float64, for minimisation."""

from collections.abc import Callable
from functools import partial

from numpy.typing import ArrayLike

from jaxmoea.metrics.distance import gamma, igd, igd_plus
from jaxmoea.metrics.points import non_dominated
from jaxmoea.metrics.spread import delta, delta_ends
from jaxmoea.metrics.spread import spacing as _spacing
from jaxmoea.metrics.volume import hypervolume, reference_point
from jaxmoea.support.errors import unknown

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

_AGAINST_FRONT: dict[str, Callable[[ArrayLike, ArrayLike], float]] = {
    "gamma": gamma,
    "delta": delta,
    "delta_per_piece": partial(delta, per_piece=True),
    "delta_ends": delta_ends,
    "igd": igd,
    "igd_plus": igd_plus,
    "spacing": lambda f, _: _spacing(f),
}
METRICS = (*_AGAINST_FRONT, "hypervolume")


def applicable(n_obj: int) -> tuple[str, ...]:
    """The metrics to report by default.

    Δ needs two objectives. Above six, the exact hypervolume is too slow to compute unasked.
    """
    spread = ("delta", "delta_per_piece") if n_obj == 2 else ()
    volume = ("hypervolume",) if n_obj <= 6 else ()
    return ("gamma", *spread, "igd", "igd_plus", *volume)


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
