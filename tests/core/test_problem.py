import math

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxmoea as jm
from tests.processes import run_python


def two(x):
    return jnp.array([x[0], x[1] ** 2])


def test_evaluate_gives_objectives_constraints_and_equalities():
    problem = jm.Problem(
        two,
        [0, -2],
        [1, 2],
        constraints=lambda x: x[0] - 0.5,
        equalities=lambda x: [x[1] - 1],
        tolerance=0.25,
        maximize=[False, True],
    )
    population = problem.evaluate([[0.25, 1.125], [1, -2]])
    assert population.f.tolist() == [[0.25, 1.265625], [1, 4]]
    assert population.g.tolist() == [[-0.25, -0.125], [0.5, 2.75]]
    assert population.violation.tolist() == [0, 3.25]
    assert (problem.n_var, problem.n_obj, problem.maximize) == (2, 2, (False, True))


def test_named_variables_reach_the_function_as_their_kind():
    variables = {"n": jm.Integer(1, 3), "size": jm.Categorical([10, 25]), "on": jm.Binary()}
    problem = jm.Problem(
        lambda v: [jnp.array([7, 8, 9, 6])[v["n"]], v["size"] * v["on"]], variables=variables
    )
    assert jax.jit(problem.evaluate)(np.float32([[3, 1, 1], [1, 0, 0]])).f.tolist() == [
        [6, 25],
        [8, 0],
    ]


@pytest.mark.parametrize("bound", [None, math.nan, math.inf, "a", 2])
def test_a_bad_bound_names_its_variable(bound):
    with pytest.raises(ValueError, match=r"x2 \(index 1\)"):
        jm.Problem(two, [0, bound], [1, 1])
    with pytest.raises(ValueError, match="width"):
        jm.Problem(two, variables={"width": jm.Real(bound, 1)})


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (lambda x: jnp.ones((2, 2)), {}, r"shape \(k,\).*received \(2, 2\)"),
        (lambda x: jnp.ones(3), {"n_obj": 2}, r"shape \(1, 2\).*received \(1, 3\)"),
        (lambda x: x.T, {"batched": True}, r"shape \(1, k\).*received \(2, 1\)"),
        (lambda x: (x, x[:1]), {}, "use a dict"),
        (lambda x: {"F": x}, {}, "Did you mean 'f'"),
        (two, {"maximize": [True] * 3}, r"\(1, 3\).*\(1, 2\)"),
    ],
)
def test_a_wrong_shape_is_named(function, options, message):
    with pytest.raises(ValueError, match=message):
        jm.Problem(function, [0, 0], [1, 1], **options)


@pytest.mark.parametrize(
    "function",
    [np.sort, lambda x: [math.sin(x[0]), 0], lambda x: x if x[0] > 0 else -x, lambda x: x[x > 0]],
)
def test_untraceable_code_points_to_the_black_box_option(function):
    with pytest.raises(TypeError, match="black_box=True"):
        jm.Problem(function, [0, 0], [1, 1])


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda p: jm.get_algorithm("nsag2", p), ValueError, "Did you mean 'nsga2'"),
        (lambda p: jm.NSGA2(p, popsize=5), TypeError, "Did you mean 'pop_size'"),
        (lambda p: jm.NSGA2(p, sbx="bound"), ValueError, "Did you mean 'bounded'"),
        (lambda p: jm.NSGA2(p, p_c=1.5), ValueError, "from 0 to 1"),
        (lambda p: jm.NSGA2(p, pop_size=1), ValueError, "at least 2"),
        (lambda p: jm.NSGA2(p, pop_size=10**11), ValueError, r"about [\d,.]+ GB"),
        (lambda p: jm.NSGA2("zdt1"), TypeError, "get_problem"),
    ],
)
def test_a_bad_option_gets_a_remedy(call, error, message):
    with pytest.raises(error, match=message):
        call(jm.Problem(two, [0, 0], [1, 1]))


def test_importing_is_light_and_changes_no_setting():
    run_python("""
        import sys, jax
        before = dict(jax.config.values)
        import jaxmoea
        from jax._src import xla_bridge
        assert all(jax.config.values[name] == value for name, value in before.items())
        assert not xla_bridge.backends_are_initialized()
        assert not {"hydra", "matplotlib", "pandas", "scipy.stats"} & sys.modules.keys()
    """)


@pytest.mark.parametrize("before", ["pass", "gc.disable()", "gc.freeze()"])
def test_importing_leaves_the_garbage_collector_as_it_was(before):
    run_python(f"""
        import gc
        {before}
        state = gc.isenabled(), gc.get_freeze_count() > 0
        import jaxmoea
        assert state == (gc.isenabled(), gc.get_freeze_count() > 0)
    """)


def test_a_problem_never_changes_and_still_answers_for_its_last_values():
    problem = jm.Problem(lambda x: [x[0], 1] if x[0] else None, [0], [1], black_box=True)
    fields = dict(vars(problem))
    with pytest.raises(AttributeError, match="cannot be changed"):
        problem.name = "other"
    with pytest.raises(ValueError, match="n_obj="):
        problem.objective_names  # noqa: B018
    problem.evaluate([[1]])
    assert vars(problem) == fields and problem.objective_names == ("f1", "f2")
    with pytest.warns(RuntimeWarning, match="1 evaluations failed"):
        assert np.isnan(problem.evaluate([[0]]).f).tolist() == [[True, True]]


def test_a_subclass_may_keep_attributes_of_its_own():
    class Beam(jm.Problem):
        def __init__(self, load):
            self.load = load
            super().__init__(lambda x: [x[0], self.load], [0], [1])

    assert Beam(3.0).evaluate([[1]]).f.tolist() == [[1, 3]]
