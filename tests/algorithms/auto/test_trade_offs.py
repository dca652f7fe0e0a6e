import numpy as np
import pytest

import jaxmoea as jm
from jaxmoea.algorithms.auto.trade_offs import extremes

POINTS = np.float32([[0.001, 1, 1], [0, 9, 9], [0, 9, 20], [1, 0, 1], [1, 1, 0], [-1, -1, -1]]).T
AMONG = np.arange(6) < 5


def test_an_extreme_is_the_best_in_one_objective_and_the_others_break_ties():
    assert extremes(POINTS, AMONG, 45).tolist() == [1, 3, 4]


@pytest.mark.parametrize(("n_obj", "pop_size"), [(2, 100), (3, 44)])
def test_a_curve_and_a_small_population_have_no_extremes(n_obj, pop_size):
    assert extremes(POINTS[:n_obj], AMONG, pop_size).size == 0


@pytest.mark.slow
def test_the_cheapest_welded_beam_is_found():
    """It lies on the lower bounds, and is millions of times worse in the other objectives."""
    problem = jm.get_problem("re32")
    least = float(problem.evaluate(problem.lower[None]).f[0, 0])
    for result in jm.minimize_many(jm.Auto(problem), seeds=range(5), max_evaluations=10_000):
        assert result.state.population.f[:, 0].min() < 1.05 * least
