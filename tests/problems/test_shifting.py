import jax
import numpy as np
import pandas
import pytest

import jaxmoea as jm
from jaxmoea.problems import shifted
from tests.problems.exact import solutions, values


@pytest.mark.parametrize("seed", range(5))
def test_every_old_solution_is_reached_and_old_optima_move_inside(seed):
    lower, upper = np.array([0, -5, 2]), np.array([1, 5, 30])
    problem = shifted(jm.Problem(lambda x: x, lower, upper, black_box=True, batched=True), seed)
    assert (problem.lower > 0).all()
    share = np.linspace(0, 1, 200_001)
    old = values(problem, problem.lower + share[:, None] * (problem.upper - problem.lower))[0]
    np.testing.assert_array_equal([old.min(axis=0), old.max(axis=0)], [lower, upper])
    old = (old - lower) / (upper - lower)
    assert np.abs(np.diff(old, axis=0)).max() < 1e-4
    for landmark in (0, 0.5, 1):
        places = share[np.abs(old - landmark).argmin(axis=0)]
        assert (np.abs(places[:, None] - [0, 0.5, 1]) > 0.03).all()


def test_constraints_and_the_scaled_front_survive():
    plain = jm.get_problem("constr")
    problem = shifted(plain, scale_objectives=True)
    scales = problem.pareto_front(50) / plain.pareto_front(50)
    np.testing.assert_allclose(np.sort(scales), [[1, 100]] * len(scales))
    found = jax.jit(problem.evaluate)(solutions(problem, 50_000))
    f = np.asarray(found.f)[np.asarray(found.violation) == 0] / scales[0]
    assert jm.metrics.igd(f, plain.pareto_front(50)) < 0.02
    assert jm.metrics.igd_plus(plain.pareto_front(2000), f) < 1e-4


def test_names_and_senses_are_kept():
    variables = {"a": jm.Real(0, 1), "b": jm.Real(3, 3)}
    plain = jm.Problem(
        lambda v: [v["a"], v["b"]], variables=variables, maximize=[True, False], black_box=True
    )
    problem = shifted(plain)
    assert (problem.variable_names, problem.maximize) == (("a", "b"), (True, False))
    np.testing.assert_array_equal(problem.evaluate(solutions(problem, 3)).f[:, 1], 3)


@pytest.mark.parametrize("labelled", [dict, pandas.Series])
def test_objectives_are_scaled_by_name_and_the_stated_cost_is_kept(labelled):
    plain = jm.Problem(
        lambda x: {"f": labelled({"mass": 0.0, "cost": 1.0})},
        [0],
        [1],
        objective_names=["cost", "mass"],
        black_box=True,
        seconds_per_evaluation=60,
    )
    problem = shifted(plain, scale_objectives=True)
    assert problem.evaluate([problem.lower]).f.tolist() in ([[1, 0]], [[100, 0]])
    assert problem.seconds_per_evaluation == 60


def test_equal_shifts_are_equal_problems():
    problem = jm.get_problem("zdt1", shifted=True)
    assert problem == shifted(jm.get_problem("zdt1")) != shifted(jm.get_problem("zdt1"), seed=1)
    np.testing.assert_array_equal(problem.pareto_front(), jm.get_problem("zdt1").pareto_front())


def test_an_integer_variable_is_refused():
    with pytest.raises(ValueError, match="teeth is not one"):
        shifted(jm.Problem(lambda v: v["teeth"], variables={"teeth": jm.Integer(0, 5)}))


@pytest.mark.parametrize("shape", [1, 2])
def test_an_array_is_refused(shape):
    variables = {"a": jm.Real(0, 1, shape=shape)}
    with pytest.raises(ValueError, match="not arrays"):
        shifted(jm.Problem(lambda v: v["a"], variables=variables, black_box=True))
