"""The plain forms make few loop turns, and few sorts. `pytest -s` shows the turns."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax

import jaxmoea as jm
from jaxmoea.algorithms import ALGORITHMS
from jaxmoea.algorithms.auto import covariance
from tests.accelerators.turns import count_turns, turns_of_run
from tests.selection import algorithms


def test_the_counter_counts_nested_batched_and_skipped_loops():
    def halve(n):
        return lax.while_loop(lambda n: n > 1, lambda n: n // 2, n)

    def function(n, both):
        inner = lax.scan(lambda total, k: (total + jax.jit(halve)(k), None), 0, n)[0]
        return inner, lax.cond(both, jax.vmap(halve), lambda n: n, n)

    n = jnp.array([8, 2, 32])
    counted = count_turns(function, n, True)
    assert counted(n, False)[1] == 3 + (3 + 1 + 5)
    (total, ones), turns = counted(n, True)
    assert (total, ones.tolist(), turns) == (3, [1, 1, 1], 3 + (3 + 1 + 5) + 5)


@pytest.mark.parametrize("n_obj", [2, 3, pytest.param(4, marks=pytest.mark.slow), 5])
def test_auto_makes_few_turns(n_obj):
    algorithm, state, turns = turns_of_run("auto", n_obj)
    assert 0 < max(turns) <= 40
    assert algorithm.pool(state).valid.sum() > 2000  # so there is much to pick from
    picked, turns = count_turns(algorithm.solutions, state)(state)
    print(f"and {turns} for the result")
    assert len(np.unique(picked.f, axis=0)) == 1000 and turns <= 2 * 1000


@pytest.mark.slow
@pytest.mark.parametrize("n_obj", [2, 3])
def test_covariance_adaptation_adds_few_turns(n_obj, monkeypatch):
    monkeypatch.setattr(covariance, "FIRST_GENERATION", 0)
    assert max(turns_of_run("auto", n_obj, covariance=True)[2]) <= 40


@pytest.mark.parametrize("n_obj", [2, pytest.param(3, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", ["moead", "moeadd"])
def test_a_generation_at_once_makes_few_turns(name, n_obj):
    assert max(turns_of_run(name, n_obj, update="generation")[2]) <= 40


@pytest.mark.parametrize("n_obj", [pytest.param(2, marks=pytest.mark.slow), 3])
@algorithms(["nsga3"], among=[name for name in ALGORITHMS if name != "surrogate"])
def test_no_algorithm_makes_more_than_three_turns_for_each_member(name, n_obj):
    algorithm, _, turns = turns_of_run(name, n_obj)
    assert max(turns) <= 3 * algorithm.pop_size


@pytest.mark.parametrize("platform", ["cuda", "tpu"])
def test_a_generation_of_nsga2_has_three_sorts(platform):
    algorithm = jm.NSGA2(jm.get_problem("zdt1"))
    state = jax.eval_shape(algorithm.init, jax.random.key(0))
    text = jax.jit(algorithm.step).trace(state).lower(lowering_platforms=(platform,)).as_text()
    assert text.count("stablehlo.sort") == 3
