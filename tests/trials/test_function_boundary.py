"""What passes to and from the user's function is what was declared and returned."""

import sys
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.pool import ThreadPool

import jax
import numpy as np
import pytest

import jaxmoea as jm

X = [[0.0], [0.5], [1.0]]


def run(problem, generations=2, **options):
    return jm.minimize(jm.NSGA2(problem, pop_size=8), generations, **options)


def test_an_index_beyond_the_variables_is_an_error():
    with pytest.raises(IndexError, match="outside an array"):
        jm.Problem(lambda x: [x[0], x[2]], [0, 0], [1, 1])


def test_frozen_noise_is_reported():
    rng = np.random.default_rng(0)
    with pytest.warns(RuntimeWarning, match=r"stochastic=True.*black_box=True"):
        jm.Problem(lambda x: [x[0] + rng.normal(), 1 - x[0]], [0], [1])


@pytest.mark.parametrize("black_box", [False, True])
def test_each_evaluation_of_a_stochastic_problem_has_its_own_key(black_box):
    def noisy(x, key):
        noise = jax.random.uniform(key)
        return {"f": [noise, -noise], "extras": {"noise": noise}}

    problem = jm.Problem(noisy, [0], [1], stochastic=True, black_box=black_box)
    first, again, other = (run(problem, seed=seed) for seed in (0, 0, 1))
    assert first.all_evaluations().f1.nunique() == 24
    assert first.f.tolist() == again.f.tolist() != other.f.tolist()
    np.testing.assert_array_equal(first.extras["noise"], first.f[:, 0])


@pytest.mark.parametrize("black_box", [False, True])
def test_extras_belong_to_their_solutions(black_box):
    def simulate(x):
        return {"f": [x[0], 1 - x[0]], "extras": {"stress": 3 * x[0], "mode": [x[0], -x[0]]}}

    result = run(jm.Problem(simulate, [0], [1], black_box=black_box))
    np.testing.assert_allclose(result.extras["stress"], 3 * result.x[:, 0], rtol=1e-6)
    np.testing.assert_array_equal(result.to_dataframe()["mode[1]"], -result.x[:, 0])


def test_a_logarithmic_variable_is_searched_in_every_decade():
    variables = {"rate": jm.Real(1e-8, 1, log=True)}
    problem = jm.Problem(lambda d: [d["rate"], -d["rate"]], variables=variables)
    result = jm.minimize(jm.NSGA2(problem, pop_size=200), 0)
    assert np.histogram(np.log10(result.x), range(-8, 1))[0].min() > 10
    with pytest.raises(ValueError, match="log"):
        jm.Problem(variables={"rate": jm.Real(0, 1, log=True)})


def test_arrays_are_not_shared_with_a_black_box():
    out = np.zeros(2)

    def simulate(x):
        out[:], x[:] = (x[0], 1 - x[0]), 7
        return out

    rows = jm.Problem(simulate, [0], [1], constraints=lambda x: x, black_box=True).evaluate(X)
    assert rows.f.tolist() == [[0, 1], [0.5, 0.5], [1, 0]]
    assert rows.x.tolist() == rows.g.tolist() == X


@pytest.mark.parametrize("threads", [1, 4, 8])
def test_columns_are_never_read_as_rows(threads):
    with ThreadPoolExecutor(threads) as executor:
        options = {"black_box": True, "batched": True, "executor": executor}
        with pytest.raises(ValueError, match="one row per solution"):
            run(jm.Problem(lambda x: [x[:, 0], 10 - x[:, 0]], [0], [1], **options), 0)
        result = run(jm.Problem(lambda x: np.hstack([x, 10 - x]), [0], [1], **options), 0)
    np.testing.assert_array_equal(result.f[:, 1], 10 - result.x[:, 0])


@pytest.mark.parametrize("fail", [lambda: None, lambda: np.inf, lambda: np.nan, sys.exit])
def test_any_way_to_fail_is_one_failed_evaluation(fail):
    problem = jm.Problem(lambda x: [x[0], 1] if x[0] else fail(), [0], [1], black_box=True)
    with pytest.warns(RuntimeWarning, match="1 evaluations failed, the first at x1=0.0"):
        assert problem.evaluate(X).violation.tolist() == [np.inf, 0, 0]


@pytest.mark.parametrize("callback", [None, lambda result: False])
def test_a_run_recovers_from_a_first_population_that_failed(callback):
    calls = []

    def simulate(x):
        calls.append(x)
        return [x[0], 1 - x[0]] if len(calls) > 8 else [np.nan] * 2

    with pytest.warns(RuntimeWarning, match="8 of 24"):
        result = run(jm.Problem(simulate, [0], [1], black_box=True), callback=callback)
    assert (result.all_evaluations().failure != "").tolist() == [True] * 8 + [False] * 16


def test_a_multiprocessing_pool_is_an_executor():
    with ThreadPool(2) as pool:
        problem = jm.Problem(lambda x: [x[0], 1], [0], [1], black_box=True, executor=pool)
        assert problem.evaluate(X).f.tolist() == [[0, 1], [0.5, 1], [1, 1]]
