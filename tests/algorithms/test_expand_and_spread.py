import jax
import numpy as np
import pytest

import jaxmoea as jm
from jaxmoea.algorithms import ALGORITHMS

PROBLEM = jm.get_problem("zdt1", n_var=5)


def run(algorithm, generations, state=None):
    state = state or algorithm.init(jax.random.key(0))
    for _ in range(generations - int(state.generation)):
        state = algorithm.step(state)
    return jm.Result.from_state(algorithm, state)


def test_the_search_is_unchanged_and_the_result_more_even(tmp_path):
    inner = jm.NSGA2(PROBLEM, pop_size=12)
    wrapped = jm.ExpandAndSpread(inner)
    plain, spread = run(inner, 200), run(wrapped, 200)
    np.testing.assert_array_equal(plain.state.population.x, spread.state.population.x)
    assert (len(spread.f), spread.evaluations) == (12, plain.evaluations)
    front = PROBLEM.pareto_front()
    assert jm.metrics.delta(spread.f, front) < 0.1 < jm.metrics.delta(plain.f, front)

    jm.save(tmp_path / "state.npz", run(wrapped, 170).state)
    resumed = run(wrapped, 200, jm.load(tmp_path / "state.npz", wrapped))
    np.testing.assert_array_equal(resumed.f, spread.f)
    for other in (inner, jm.ExpandAndSpread(jm.GDE3(PROBLEM, pop_size=12))):
        with pytest.raises(ValueError, match=r"belongs to ExpandAndSpread\(NSGA2\)"):
            jm.minimize(other, 300, state=spread.state)


@pytest.mark.parametrize("given", [0, 30])
def test_the_start_is_the_wrapped_algorithms(given):
    problem = jm.get_problem("knapsack")
    inner = jm.Auto(problem, pop_size=12)
    initial = np.random.default_rng(0).integers(0, 2, (given, problem.n_var)) if given else None
    plain, wrapped = (
        algorithm.init(jax.random.key(0), initial=initial)
        for algorithm in (inner, jm.ExpandAndSpread(inner))
    )
    np.testing.assert_array_equal(wrapped.population.x, plain.population.x)
    np.testing.assert_array_equal(wrapped.memory.inner.recent.x, plain.memory.recent.x)


def test_bad_use_is_refused():
    with pytest.raises(TypeError, match="Expected an algorithm"):
        jm.ExpandAndSpread(PROBLEM)
    with pytest.raises(ValueError, match="follows a schedule"):
        jm.minimize(jm.ExpandAndSpread(jm.get_algorithm("rvea", PROBLEM)), max_time=1)


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in ALGORITHMS if name != "surrogate"])
def test_any_algorithm_can_be_wrapped(name):
    wrapped = jm.ExpandAndSpread(jm.get_algorithm(name, jm.get_problem("dtlz2"), pop_size=15))
    state = jax.eval_shape(lambda: wrapped.init(jax.random.key(0), generations=3))
    assert jax.eval_shape(wrapped.step, state) == state
    assert jax.eval_shape(wrapped.solutions, state).f.shape == (wrapped.pop_size, 3)
