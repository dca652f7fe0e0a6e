"""NSGA's and NSGA-II's non-dominated sorts, as their papers give them, to count their comparisons.

No algorithm here runs them: all use the kernels, which give the same ranks with far fewer.
"""

from collections.abc import Callable

import numpy as np

from jaxmoea.pipelines.report.cells import Cell

_HALVINGS = 5


def repeated_sort(f: np.ndarray) -> tuple[np.ndarray, int]:
    """The ranks and the comparisons. For each front, all members that are left meet again."""
    rank, left, comparisons = np.zeros(len(f), int), np.arange(len(f)), 0
    while len(left):
        dominates, made = _meet(f[left])
        left, comparisons = left[dominates.any(axis=0)], comparisons + made
        rank[left] += 1
    return rank, comparisons


def fast_sort(f: np.ndarray) -> tuple[np.ndarray, int]:
    """Likewise. All members meet once, and each then counts down those that dominate it."""
    dominates, comparisons = _meet(f)
    rank, dominators, left = np.zeros(len(f), int), dominates.sum(axis=0), np.ones(len(f), bool)
    while left.any():
        front = left & (dominators == 0)
        dominators, left = dominators - dominates[front].sum(axis=0), left & ~front
        rank[left] += 1
    return rank, comparisons


SORTS: dict[str, Callable[[np.ndarray], tuple[np.ndarray, int]]] = {
    "nsga": repeated_sort,
    "nsga2": fast_sort,
}


def comparisons(cell: Cell) -> tuple[np.ndarray, np.ndarray]:
    """Sizes, and a row of counts for each run: of its population, a random half, and so on."""
    most = min(len(run.extras["population"]) for run in cell.runs)
    sizes = np.unique((most // 2 ** np.arange(_HALVINGS)).clip(min=2))
    counts = []
    for run in cell.runs:
        f = np.random.default_rng(run.seed).permutation(run.extras["population"]) * cell.signs
        counts.append([SORTS[cell.job.algorithm](f[:n])[1] for n in sizes])
    return sizes, np.array(counts)


def growth(sizes: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """For each row of counts, the power of the size that fits it best."""
    return np.polyfit(np.log(sizes), np.log(counts).T, 1)[0]


def _meet(f: np.ndarray) -> tuple[np.ndarray, int]:
    """Whether row i dominates row j, from comparing each with every other in each objective."""
    no_worse = np.logical_and.reduce([values[:, None] <= values for values in f.T])
    return no_worse & ~no_worse.T, f.size * (len(f) - 1)
