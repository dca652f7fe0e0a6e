"""What a claim is tested on: one number for each run."""

from collections.abc import Callable

import numpy as np

from jaxmoea.metrics import spread
from jaxmoea.pipelines.paper import sorts
from jaxmoea.pipelines.paper.study import Claim, Study
from jaxmoea.pipelines.report.cells import Cell
from jaxmoea.pipelines.report.scores import curves
from jaxmoea.support.errors import unknown


def reaches_last_piece(cell: Cell) -> np.ndarray:
    """1 for a run with a solution whose first objective is as large as there, and otherwise 0."""
    if cell.reference is None or cell.reference.points.shape[1] != 2:
        raise ValueError(f"{cell.row} has no known front of two objectives, and so no last piece.")
    front = np.unique(cell.reference.points, axis=0)
    piece = spread.pieces(front)
    start = front[piece == piece[-1], 0].min()
    return np.array([(run.f[:, 0] >= start).any() for run in cell.runs], float)


def _tail(values: np.ndarray, share: float) -> np.ndarray:
    return values[:, -max(2, round(share * values.shape[1])) :]


def _rise(steps: np.ndarray, values: np.ndarray) -> np.ndarray:
    level = 0.9 * _tail(values, 0.1).mean(axis=1, keepdims=True)
    return steps[(values >= level).argmax(axis=1)]


def _setbacks(steps: np.ndarray, values: np.ndarray) -> np.ndarray:
    late = _tail(values, 1 / 3)
    return np.maximum(np.diff(late), 0).sum(axis=1) / late.mean(axis=1)


# From the recorded generations and a row of values per run.
_OF_HISTORY: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "mean": lambda steps, values: values.mean(axis=1),
    "geometric_mean": lambda steps, values: np.exp(np.log(values).mean(axis=1)),
    "last": lambda steps, values: values[:, -1],
    "fall": lambda steps, values: 1 - values[:, -1] / values[:, 0],
    "rise": _rise,
    "setbacks": _setbacks,
}
_SCATTER = "scatter"
_NO_METRICS: dict[str, Callable[[Cell], np.ndarray]] = {
    "last_piece": reaches_last_piece,
    "sort_growth": lambda cell: sorts.growth(*sorts.comparisons(cell)),
}


def uses_history(claim: Claim) -> bool:
    return claim.reduce in _OF_HISTORY


def check_quantity(study: Study, claim: Claim) -> None:
    if claim.reduce not in (None, _SCATTER, *_OF_HISTORY):
        raise unknown("reduction", claim.reduce, [_SCATTER, *_OF_HISTORY])
    if not uses_history(claim) and claim.quantity not in (*study.metrics, *_NO_METRICS):
        raise unknown("metric of this study", claim.quantity, [*study.metrics, *_NO_METRICS])


def sample(claim: Claim, cell: Cell) -> np.ndarray:
    """A run that has no number gets the worst."""
    if uses_history(claim):
        steps, values = curves(cell, claim.quantity, "generation")
        late = steps >= min(claim.since, steps[-1])  # a quick look may have ended sooner
        with np.errstate(all="ignore"):
            numbers = _OF_HISTORY[str(claim.reduce)](steps[late], values[:, late])
    elif claim.quantity in _NO_METRICS:
        numbers = _NO_METRICS[claim.quantity](cell)
    else:
        numbers = cell.scores_in(claim.quantity)
    if claim.reduce == _SCATTER:
        numbers = np.abs(numbers - np.median(numbers))
    larger_is_better = claim.quantity == "hypervolume" and claim.reduce != _SCATTER
    return np.where(np.isnan(numbers), -np.inf if larger_is_better else np.inf, numbers)
