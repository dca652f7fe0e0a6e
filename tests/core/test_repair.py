import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxmoea as jm
from jaxmoea.algorithms import ALGORITHMS
from tests.selection import algorithms

VARIABLES = {"a": jm.Real(0, 1), "size": jm.Categorical([10, 20]), "kind": jm.Categorical([*"xyz"])}


def objectives(x):
    return [x[0], 1 - x[0] + x[1] ** 2]


def in_jax(x):
    return x.at[1].set(x[0] / 2)


def in_python(x):
    x[1] = x[0] / 2
    return x


@algorithms(["nsga2", "moead"], among=[name for name in ALGORITHMS if name != "surrogate"])
def test_every_algorithm_evaluates_and_keeps_the_mended_child(name):
    problem = jm.Problem(objectives, [0, 0], [1, 1], repair=in_jax)
    result = jm.minimize(jm.get_algorithm(name, problem, pop_size=12), 5)
    for x in (result.x, result.state.offspring.x):
        np.testing.assert_array_equal(x[:, 1], x[:, 0] / 2)
    np.testing.assert_allclose(result.f, np.transpose(objectives(result.x.T)), rtol=1e-6)


def test_plain_python_gives_the_run_that_jax_gives():
    problems = [jm.Problem(objectives, [0, 0], [1, 1], repair=r) for r in (in_jax, in_python)]
    assert [problem.compiles for problem in problems] == [True, False]
    compiled, plain = (jm.minimize(jm.NSGA2(problem, pop_size=12), 5) for problem in problems)
    np.testing.assert_allclose(compiled.x, plain.x, rtol=1e-6)
    algorithm = jm.NSGA2(problems[1], pop_size=12)
    assert algorithm.step(algorithm.init(jax.random.key(0))).generation == 1
    with pytest.raises(TypeError, match="cannot run inside jit"):
        jax.jit(algorithm.step)(plain.state)


def test_a_black_boxs_repair_gets_labels_once_for_each_design(tmp_path):
    calls = []

    def repair(design):
        calls.append(design)
        return {"size": 20, "kind": "z"} if design["kind"] == "x" else design

    problem = jm.Problem(
        lambda d: [d["a"], d["size"]], variables=VARIABLES, black_box=True, repair=repair
    )
    every = jm.minimize(jm.NSGA2(problem, pop_size=12), 2).all_evaluations()
    assert len(calls) == len(every) == 36 and "x" in [design["kind"] for design in calls]
    for design, row in zip(calls, every[list(VARIABLES)].to_dict("records"), strict=True):
        assert row == (design | {"size": 20, "kind": "z"} if design["kind"] == "x" else design)


def test_a_changed_repair_is_noticed():
    level = [0.25]
    problem = jm.Problem(objectives, [0, 0], [1, 1], repair=lambda x: jnp.maximum(x, level[0]))
    for level[0] in (0.25, 0.5):
        assert jm.minimize(jm.NSGA2(problem, pop_size=12), 0).state.population.x.min() == level[0]


@pytest.mark.parametrize(
    ("variables", "repair", "message"),
    [
        (VARIABLES, lambda design: None, "must return a dict"),
        (VARIABLES, lambda design: {"sise": 10}, "Did you mean 'size'"),
        (VARIABLES, lambda design: {"kind": "w"}, "kind from repair="),
        ([jm.Real(0, 1)] * 2, lambda x: x[:1], "must return the 2 variables"),
        (jm.Permutation(3), lambda x: x * 0, "each number from 0 to 2 once"),
    ],
)
def test_a_wrong_answer_is_named(variables, repair, message):
    with pytest.raises((TypeError, ValueError), match=message):
        jm.NSGA2(jm.Problem(variables=variables, repair=repair), pop_size=12).init(
            jax.random.key(0)
        )


def rounding(calls, **options):
    def simulate(x):
        calls.append(tuple(x))
        return [x[0] + x[1], 1 - x[0]]

    return jm.Problem(
        simulate, [0, 0], [1, 1], black_box=True, repair=lambda x: np.round(x, 1), **options
    )


def test_avoid_duplicates_looks_at_what_a_repair_makes():
    algorithm = jm.NSGA2(rounding(calls := []), pop_size=10, avoid_duplicates=True)
    result = jm.minimize(algorithm, max_evaluations=100)
    assert len(set(calls)) == len(calls) == 100
    x = algorithm.ask(result.state)[0]
    assert len(np.unique(np.vstack([x, result.state.population.x]), axis=0)) == 20
    assert jm.minimize(algorithm, max_evaluations=150).evaluations == 150  # of 121 designs


def test_surrogate_searches_among_repaired_designs():
    result = jm.minimize(rounding(calls := []), max_evaluations=25)
    assert result.algorithm == "surrogate" and len(set(calls)) == len(calls) == 25
    assert result.x.tolist() == [[i / 10, 0] for i in range(11)]


@pytest.mark.parametrize(("black_box", "asynchronous"), [(0, 0), (1, 0), (1, 1)])
def test_surrogate_ends_when_a_repair_leaves_no_new_design(black_box, asynchronous):
    problem = jm.Problem(objectives, [0, 0], [2, 3], black_box=black_box, repair=jnp.round)
    result = jm.minimize(jm.Surrogate(problem), max_evaluations=30, asynchronous=asynchronous)
    assert (result.evaluations, result.stop_reason) == (12, "exhausted")
