"""Picking one solution from a front.

Each function takes a `Result`, or objectives in rows, and returns the index of a row. Dominated
rows and rows with a NaN or an infinity are never picked, and of equally good rows the first is.
Objectives are scaled to the front's range, so their units do not matter. An array is minimised
unless `maximize` says otherwise; a result knows which of its objectives are maximised, and so does
its `to_dataframe()`.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from jaxmoea.core.labels import by_name, labels_of
from jaxmoea.metrics.points import as_rows, non_dominated, objectives_of
from jaxmoea.run.result import Result
from jaxmoea.support.errors import unknown

Flags = bool | Sequence[bool] | None
PerObjective = ArrayLike | Mapping[str, float]

_BULGE = 0.02  # of an objective's range: less is taken for scatter about a straight front
_END = 0.9  # of a range: a row this poor is an end, even if an outlier lies beyond it


def knee(front: Result | ArrayLike, *, maximize: Flags = None) -> int:
    """The row where a gain in one objective starts to cost most in the others.

    It has the least sum of scaled objectives. For two objectives that is the point farthest
    below the line between the ends (Das, 1999). A straight or concave front has no such bulge;
    the row whose worst scaled objective is least, the middle of the front, is then returned.
    """
    scaled = _Scaled.of(front, maximize)
    total, worst = scaled.f.sum(axis=1), scaled.f.max(axis=1)
    bulges = total.min() < total[worst == 1].min(initial=np.inf) - _BULGE
    return scaled.row_of_least(total if bulges and worst[total.argmin()] < _END else worst)


def by_weights(front: Result | ArrayLike, weights: PerObjective, *, maximize: Flags = None) -> int:
    """The row whose pseudo-weights are nearest to `weights`, which need not sum to 1.

    A row's pseudo-weight in an objective is its scaled distance from the worst value, as a share
    of the sum over all objectives (Deb, 2001). Unlike a weighted sum it reaches concave parts.
    `weights` is a list, or a dict by objective name in which a missing name counts as 0.
    """
    scaled = _Scaled.of(front, maximize)
    wanted = scaled.vector("weights", weights, missing=0.0)
    if (wanted < 0).any() or not wanted.any():
        raise ValueError(f"weights must be at least 0, and not all 0, got {wanted.tolist()}.")
    varying = scaled.extent > 0
    pseudo = _shares((1 - scaled.f) * varying)
    return scaled.row_of_least(np.abs(pseudo - _shares(wanted * varying)).sum(axis=1))


def nearest(front: Result | ArrayLike, aspiration: PerObjective, *, maximize: Flags = None) -> int:
    """The row nearest to the `aspiration` point, by Euclidean distance in scaled objectives.

    The point is in the objectives' own units and signs: a list, or a dict by objective name.
    """
    scaled = _Scaled.of(front, maximize)
    offset = scaled.vector("aspiration", aspiration) * scaled.signs - scaled.best
    return scaled.row_of_least(np.linalg.norm(scaled.f - _ratio(offset, scaled.extent), axis=1))


class _Scaled(NamedTuple):
    rows: np.ndarray  # the candidates' indices
    f: np.ndarray  # their objectives, from 0 for the best value to 1 for the worst
    best: np.ndarray
    extent: np.ndarray
    signs: np.ndarray
    names: tuple[str, ...]

    @classmethod
    def of(cls, front: Result | ArrayLike, maximize: Flags) -> "_Scaled":
        if isinstance(front, Result):
            if maximize is not None:
                raise TypeError("A result knows what is maximised; leave maximize out.")
            f, names = as_rows("f", front.f), front.objective_names
            maximize = front.problem.maximize
        else:
            if stated := objectives_of(front):
                front = front[list(stated)]  # type: ignore[index]
                maximize = list(stated.values()) if maximize is None else maximize
            f = as_rows("front", front)
            default = (f"f{i + 1}" for i in range(f.shape[1]))
            names = tuple(map(str, getattr(front, "columns", default)))
        flags = np.asarray(False if maximize is None else by_name("maximize", maximize, names))
        if flags.shape not in ((), (len(names),)) or not np.isin(flags, (0, 1)).all():
            raise ValueError(f"maximize takes one flag or {len(names)} of them, got {maximize!r}.")
        signs = np.where(flags, -1, 1)
        rows = np.flatnonzero(np.isfinite(f).all(axis=1))
        if len(rows) == 0:
            raise ValueError("There is no row with finite objectives to choose from.")
        rows = rows[non_dominated(f[rows] * signs)]
        f = f[rows] * signs
        best, extent = f.min(axis=0), np.ptp(f, axis=0)
        return cls(rows, _ratio(f - best, extent), best, extent, signs, names)

    def vector(self, what: str, values: PerObjective, missing: float = np.nan) -> np.ndarray:
        given = values
        if isinstance(values, Mapping) or not {*self.names}.isdisjoint(labels_of(values)):
            values = dict(values)  # type: ignore[arg-type]
            for name in values.keys() - set(self.names):
                raise unknown("objective", name, self.names)
            values = [values.get(name, missing) for name in self.names]
        vector = np.asarray(values, dtype=float)
        if vector.shape != (len(self.names),) or not np.isfinite(vector).all():
            raise ValueError(
                f"{what} needs a finite number for each of {', '.join(self.names)}, got {given!r}."
            )
        return vector

    def row_of_least(self, scores: np.ndarray) -> int:
        return int(self.rows[scores.argmin()])


def _ratio(values: np.ndarray, by: np.ndarray) -> np.ndarray:
    return np.divide(values, by, out=np.zeros_like(values), where=by > 0)


def _shares(values: np.ndarray) -> np.ndarray:
    return _ratio(values, values.sum(axis=-1, keepdims=True))
