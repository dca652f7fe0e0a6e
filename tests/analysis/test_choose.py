import numpy as np
import pandas
import pytest
from pymoo.mcdm.pseudo_weights import PseudoWeights

import jaxmoea as jm
from jaxmoea.choose import by_weights, knee, nearest

BENT = np.array([[0, 10], [0.5, 6], [1, 2], [5, 1], [10, 0]])


def test_the_knee_is_the_bend():
    assert knee(BENT) == 2
    convex = jm.get_problem("zdt1").pareto_front(1001)
    np.testing.assert_allclose(convex[knee(convex)], [0.25, 0.5], atol=2e-3)
    assert knee(np.vstack([np.eye(3), [[0.4, 0.3, 0.3], [0.05, 0.05, 0.45]]])) == 4


@pytest.mark.parametrize(("name", "middle"), [("dtlz1", 0.25), ("dtlz2", 0.5**0.5)])
def test_a_front_without_a_knee_gives_its_middle(name, middle):
    front = jm.get_problem(name, n_obj=2).pareto_front(101)
    np.testing.assert_allclose(front[knee(front)], middle)


def test_an_outlier_does_not_make_an_end_the_knee():
    sphere = np.vstack(
        [
            np.eye(3),
            np.full(3, 3**-0.5),
            [1.05, -1e-9, 0.01],
            [-1e-9, 1.05, 0.01],
            [0.01, -2e-9, 1.05],
        ]
    )
    assert knee(sphere) == 3


@pytest.mark.parametrize("n_obj", [2, 3, 5])
def test_pseudo_weights_agree_with_pymoo(n_obj):
    rng = np.random.default_rng(n_obj)
    f = np.abs(rng.normal(size=(60, n_obj)))
    f /= np.linalg.norm(f, axis=1, keepdims=True)
    for weights in rng.dirichlet(np.ones(n_obj), 20):
        assert by_weights(f, 7 * weights) == PseudoWeights(weights).do(f)


def test_nearest_and_names():
    frame = pandas.DataFrame(BENT, columns=["cost", "mass"])
    assert nearest(BENT, [4, 0]) == nearest(frame, {"mass": 0, "cost": 4}) == 3
    assert by_weights(frame, {"mass": 1}) == 4


def test_units_senses_and_useless_rows_change_nothing():
    scale = np.array([1e6, -1e-3])
    f = np.vstack([[np.nan, 0], [99, 99], [-5, np.inf], BENT]) * scale
    senses = {"maximize": [False, True]}
    assert knee(f, **senses) == 3 + 2
    assert by_weights(f, [1, 0], **senses) == 3 + 0
    assert nearest(f, [4, 0] * scale, **senses) == 3 + 3


def test_a_result_brings_its_senses_and_names():
    problem = jm.Problem(lower=0, upper=1, maximize=[False, True], objective_names=["cost", "gain"])
    result = jm.Result(BENT, BENT * [1, -1], BENT[:, :0], True, 5, 0, 0, None, problem)
    assert (knee(result), by_weights(result, {"gain": 1}), nearest(result, [0, -6])) == (2, 4, 1)
    with pytest.raises(TypeError, match="leave maximize out"):
        knee(result, maximize=True)


def test_one_row_and_a_constant_objective():
    assert knee([[1, 2]]) == by_weights([[1, 2]], [1, 1]) == nearest([[1, 2]], [0, 0]) == 0
    flat = np.column_stack([BENT, np.ones(5)])
    assert (knee(flat), by_weights(flat, [0, 1, 5]), nearest(flat, [4, 0, 9])) == (2, 4, 3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: by_weights(BENT, [1, -1]), "at least 0"),
        (lambda: by_weights(BENT, [1, 1, 1]), "each of f1, f2"),
        (lambda: nearest(BENT, {"f1": 1}), "each of f1, f2"),
        (lambda: nearest(BENT, {"f11": 1}), "Did you mean 'f1'"),
        (lambda: knee(BENT, maximize=[True]), "one flag or 2"),
        (lambda: knee([[np.nan, 1]]), "no row with finite objectives"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_results_table_and_a_series_are_read_by_name():
    options = {"objective_names": ["cost", "gain"], "maximize": [False, True]}
    problem = jm.Problem(lambda x: [x[0], x[0] ** 0.2], [0], [1], black_box=True, **options)
    result = jm.minimize(jm.NSGA2(problem, pop_size=30), 0)
    table, wanted = result.to_dataframe(), {"gain": 0.9, "cost": 0.1}
    assert knee(table.iloc[:, ::-1]) == knee(result) != 0
    for choose in (by_weights, nearest):
        assert choose(table, pandas.Series(wanted)) == choose(result, wanted)
    assert jm.metrics.igd(table, table[["gain", "cost"]]) == 0
