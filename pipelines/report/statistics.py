"""Tests that assume no distribution. Throughout, a lower value is a better one."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

ALPHA = 0.05

_PERMUTATIONS = 100_000
_MOST_CASES = 300_000  # at once, in counting the arrangements of ranks


class Comparison(NamedTuple):
    effect: float  # the chance that the first side is the lower one, ties counting half
    p: float  # two-sided


def rank_sum(a: np.ndarray, b: np.ndarray) -> Comparison:
    """Wilcoxon's rank-sum test, with Vargha and Delaney's A as the effect size."""
    ranks = stats.rankdata(np.concatenate([a, b]))  # which also tames infinities
    if np.ptp(ranks) == 0:
        return Comparison(0.5, 1.0)
    exact = len(np.unique(ranks)) == len(ranks) and len(ranks) <= 40
    test = stats.mannwhitneyu(
        ranks[len(a) :], ranks[: len(a)], method="exact" if exact else "asymptotic"
    )
    # With ties in few runs, the approximation can promise more than any permutation could.
    p = max(float(test.pvalue), 2 / math.comb(len(ranks), len(a)))
    return Comparison(float(test.statistic) / (len(a) * len(b)), p)


def mean_difference(a: np.ndarray, b: np.ndarray) -> Comparison:
    """A seeded permutation test. The effect is 1 if the first mean is the lower one."""
    both = np.concatenate([a, b])
    if not np.isfinite(both).all():  # a mean says nothing then
        return rank_sum(a, b)
    both = both - both.mean()
    shuffled = np.random.default_rng(0).permuted(np.tile(both, (_PERMUTATIONS, 1)), axis=1)
    seen, chance = both[: len(a)].sum(), shuffled[:, : len(a)].sum(axis=1)
    as_large = np.abs(chance) >= abs(seen) - 1e-12 * np.abs(both).sum()
    return Comparison(float(1 - np.sign(seen)) / 2, (1 + int(as_large.sum())) / (1 + len(chance)))


def can_differ(a: int, b: int, tests: int) -> bool:
    """Whether samples of these sizes could pass `rank_sum` as the first of so many in `holm`."""
    return tests * 2 / math.comb(a + b, a) < ALPHA


def sign_test(a: np.ndarray | float, b: np.ndarray | float) -> Comparison:
    """Whether a sample's median lies below a fixed value, or a fixed value below the median."""
    lower, higher = np.less(a, b), np.greater(a, b)
    decided = int(lower.sum() + higher.sum())
    p = stats.binomtest(int(lower.sum()), decided).pvalue if decided else 1.0
    return Comparison(float(0.5 + (lower.mean() - higher.mean()) / 2), float(p))


def holm(p: Sequence[float]) -> np.ndarray:
    """Holm's step-down correction: p-values that hold for the whole family of tests."""
    order = np.argsort(p, kind="stable")
    corrected = np.empty(len(p))
    corrected[order] = np.maximum.accumulate(np.asarray(p)[order] * np.arange(len(p), 0, -1))
    return np.minimum(corrected, 1)


class Ranking(NamedTuple):
    average: np.ndarray  # per algorithm; 1 is the best
    p: float  # of Friedman's test
    critical_difference: float  # Nemenyi's: average ranks farther apart than this differ


def friedman(losses: np.ndarray) -> Ranking:
    """Ranks the columns within each row. Demšar, Journal of Machine Learning Research 7, 2006.

    The p-value is exact where the arrangements can be counted, and otherwise from χ².
    """
    n, k = losses.shape
    ranks = stats.rankdata(losses, axis=1)
    average = ranks.mean(axis=0)
    # This form of the statistic is corrected for ties, and holds for two columns too.
    between = n * n * ((average - (k + 1) / 2) ** 2).sum()
    total = ((ranks - (k + 1) / 2) ** 2).sum()
    p = _exact_friedman(ranks)
    if p is None:
        p = stats.chi2.sf((k - 1) * between / total, k - 1) if total else 1.0
    q = stats.studentized_range.ppf(1 - ALPHA, k, np.inf) / np.sqrt(2)
    return Ranking(average, float(p), float(q * np.sqrt(k * (k + 1) / (6 * n))))


def _exact_friedman(ranks: np.ndarray) -> float | None:
    """The share of all orders within the rows whose rank sums are as unequal; None for too many."""
    k = ranks.shape[1]
    sums = np.sort(ranks[:1])
    chances: np.ndarray = np.ones(1)
    for row in ranks[1:]:
        if len(sums) * math.factorial(k) > _MOST_CASES:
            return None
        orders = np.array(list(itertools.permutations(row)))
        # Only the values of the sums matter, not whose they are.
        grown = np.sort((sums[:, None] + orders).reshape(-1, k))
        sums, which = np.unique(grown, axis=0, return_inverse=True)
        chances = np.bincount(which.ravel(), np.repeat(chances / len(orders), len(orders)))
    as_unequal = (sums**2).sum(axis=1) >= (ranks.sum(axis=0) ** 2).sum()
    return chances[as_unequal].sum() / chances.sum()
