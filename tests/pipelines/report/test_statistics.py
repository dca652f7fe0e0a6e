from itertools import combinations, permutations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from jaxmoea.pipelines.report.statistics import friedman, holm, mean_difference, rank_sum, sign_test

quick = settings(max_examples=60, derandomize=True, deadline=None)
samples = st.lists(st.sampled_from([0, 1, 2, 3.5, np.inf]), min_size=1, max_size=12).map(np.array)


@quick
@given(samples, samples)
def test_the_effect_is_the_share_of_pairs_won(a, b):
    won = (a[:, None] < b).mean() + (a[:, None] == b).mean() / 2
    assert rank_sum(a, b).effect == pytest.approx(won)
    assert rank_sum(a, b).p == pytest.approx(rank_sum(b, a).p)


def test_the_p_value_is_that_of_all_permutations():
    a, b = np.array([1.0, 2, 4, 6, 9]), np.array([3.0, 5, 7, 8, 10])
    sums = np.array([sum(ranks) for ranks in combinations(range(1, 11), 5)])
    assert rank_sum(a, b).p == pytest.approx(2 * (sums <= a.sum()).mean())
    assert rank_sum(np.zeros(3), np.ones(3)).p == 2 / 20


@pytest.mark.parametrize("shift", [-1.0, 0.2, 2.0])
def test_the_test_of_means_agrees_with_all_permutations(shift):
    a, b = np.random.default_rng(0).normal([[0], [shift]], size=(2, 7))
    exact = stats.permutation_test((a, b), lambda a, b: a.mean() - b.mean(), n_resamples=np.inf)
    found = mean_difference(a, b)
    assert found.p == pytest.approx(exact.pvalue, abs=0.005)
    assert found.effect == (a.mean() < b.mean())


def test_the_sign_test_counts_sides():
    values = np.arange(10.0)
    assert sign_test(values, 20) == pytest.approx((1, 2 / 2**10))
    assert sign_test(0.5, values) == pytest.approx((0.9, 22 / 2**10))
    assert sign_test(np.ones(5), 1) == (0.5, 1)


@quick
@given(st.lists(st.floats(0, 0.2), max_size=8), st.sampled_from([0.0123, 0.0567]))
def test_holm_rejects_what_the_step_down_procedure_rejects(p, alpha):
    rejected = []
    for step, i in enumerate(np.argsort(p)):
        if p[i] >= alpha / (len(p) - step):
            break
        rejected.append(i)
    assert set(np.flatnonzero(holm(p) < alpha)) == set(rejected)


def test_friedman_agrees_with_scipy_on_ties():
    losses = np.random.default_rng(0).integers(0, 4, (9, 7)) + np.arange(7) // 3
    assert friedman(losses).p == pytest.approx(stats.friedmanchisquare(*losses.T).pvalue)
    assert friedman(np.ones((3, 3))).p == 1


def test_the_critical_difference_is_that_of_demsars_example():
    ranked = friedman(np.tile([3.0, 1, 2, np.inf], (14, 1)))
    assert ranked.average.tolist() == [3, 1, 2, 4]
    assert ranked.critical_difference == pytest.approx(1.25, abs=0.005)


def test_friedmans_p_is_exact_for_few_problems():
    assert friedman(np.array([[1, 2]] * 4)).p == 0.125
    losses = np.random.default_rng(0).integers(4, size=(4, 3))
    ranks = stats.rankdata(losses, axis=1)
    orders = product(*(permutations(row) for row in ranks))
    spreads = np.array([np.square(np.sum(order, axis=0)).sum() for order in orders])
    assert friedman(losses).p == pytest.approx((spreads >= spreads[0]).mean())
