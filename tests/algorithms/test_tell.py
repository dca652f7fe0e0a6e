"""Values reach the designs and the objectives that they belong to, or are refused."""

import jax
import jax.numpy as jnp
import numpy as np
import pandas
import pytest

import jaxmoea as jm

NAMES = {"objective_names": ["cost", "loss"], "constraint_names": ["heat", "noise"]}
ALGORITHM = jm.NSGA2(jm.Problem(lower=[0, 0], upper=[1, 1], **NAMES), pop_size=8)


def measure(x):
    return np.column_stack([x[:, 0], 1 - x[:, 0] + x[:, 1]]), x - [0.9, 0.8]


def table(x):
    columns = ["x1", "x2", "cost", "loss", "heat", "noise"]
    return pandas.DataFrame(np.hstack([x, *measure(x)]), columns=columns).iloc[:, ::-1]


def assert_sound(state, evaluations):
    result = jm.Result.from_state(ALGORITHM, state)
    np.testing.assert_equal((result.f, result.g), measure(result.x))
    assert (result.evaluations, result.failures) == (evaluations, 0)


@pytest.fixture
def state():
    x, start = ALGORITHM.ask(ALGORITHM.init(jax.random.key(0)))
    return ALGORITHM.tell(start, *measure(x))


def test_tell_needs_an_ask(state, tmp_path):
    x, asked = ALGORITHM.ask(state)
    jm.save(tmp_path / "early.npz", state)
    told = ALGORITHM.tell(asked, *measure(x))
    for wrong in (state, told, jm.load(tmp_path / "early.npz", ALGORITHM)):
        for tell in (ALGORITHM.tell, jax.jit(ALGORITHM.tell)):
            with pytest.raises(ValueError, match="not been through ask"):
                tell(wrong, *measure(x))
    with pytest.raises(TypeError, match="x, state = ask"):
        ALGORITHM.tell(ALGORITHM.ask(state), *measure(x))
    with pytest.raises(ValueError, match="Call ask, and then tell"):
        jm.Result.from_state(ALGORITHM, ALGORITHM.init(jax.random.key(0)))


def test_ask_and_tell_make_a_compiled_loop():
    algorithm = jm.NSGA2(problem := jm.get_problem("zdt1", n_var=3), pop_size=8)

    def generation(_, state):
        x, state = algorithm.ask(state)
        return algorithm.tell(state, problem.evaluate(x).f)

    assert jax.lax.fori_loop(0, 3, generation, algorithm.init(jax.random.key(0))).generation == 3


@pytest.mark.parametrize("n", [3, 8, 21])
def test_any_number_of_other_designs_can_be_told(state, n):
    x = np.column_stack([np.linspace(0, 0.9, n), np.zeros(n)])
    told = ALGORITHM.tell(state, *measure(x), x=x)
    assert_sound(told, 8 + n)
    assert {0, 0.9} <= {*jm.Result.from_state(ALGORITHM, told).f[:, 0]}
    with pytest.raises(ValueError, match="row 0 has x1 = -1"):
        ALGORITHM.tell(state, *measure(x), x=x - 1)


def test_labels_count_before_places(state):
    x, asked = ALGORITHM.ask(state)
    rows = table(x)
    for values in (
        [rows[["loss", "cost"]], rows[["noise", "heat"]]],
        [rows.drop(columns=["x1", "x2"]).to_dict("list")],
        [rows.sort_values("loss")],
        [rows.to_dict("records")],
        map(pandas.DataFrame, measure(x)),
    ):
        assert_sound(ALGORITHM.tell(asked, *values), 16)
    with pytest.raises(ValueError, match="lacks 'cost'"):
        ALGORITHM.tell(asked, rows.rename(columns={"cost": "price"}))


@pytest.mark.parametrize(
    ("columns", "order"), [(["f2", "f1"], -1), (["f0", "f1"], 1), (["f1", "loss"], 1), ([1, 0], 1)]
)
@pytest.mark.parametrize("n_obj", [None, 2])
def test_default_names_count_only_if_they_are_all_there(columns, order, n_obj):
    algorithm = jm.NSGA2(jm.Problem(lower=[0, 0], upper=[1, 1], n_obj=n_obj), pop_size=8)
    x, start = algorithm.ask(algorithm.init(jax.random.key(0)))
    state = algorithm.tell(start, pandas.DataFrame(x, columns=columns))
    result = jm.Result.from_state(algorithm, state)
    np.testing.assert_array_equal(result.f, result.x[:, ::order])


def test_a_result_gets_the_present_constraints():
    def problem(most):
        return jm.Problem(lower=[0, 0], upper=[1, 1], constraints=lambda x: [x[0] - most])

    campaign = jm.Campaign(problem(0.5), algorithm="nsga2")
    campaign.tell({"x1": [0.1, 0.4], "x2": [0, 0], "f1": [1, 0], "f2": [0, 1]})
    start = jm.NSGA2(problem(0.25), pop_size=8).init(jax.random.key(0), initial=campaign.result())
    np.testing.assert_allclose(start.known.g, [[0.15], [-0.15]])


def test_labels_count_in_a_functions_answer_and_in_every_option():
    def simulate(x):
        return pandas.Series({"gain": x[1], "cost": x[0]})

    options = {"objective_names": ["cost", "gain"], "maximize": {"gain": True, "cost": False}}
    problem = jm.Problem(simulate, [0, 0], [1, 1], black_box=True, **options)
    assert problem.maximize == (False, True)
    assert problem.evaluate(pandas.DataFrame({"x2": [1], "x1": [0]})).f.tolist() == [[0, 1]]
    point = {"gain": -5, "cost": 2}
    assert jm.RNSGA2(problem, reference_points=point).reference_points.tolist() == [[2, -5]]
    x = pandas.DataFrame({"x2": [1.0], "x1": [0.0]})
    initial = x, pandas.DataFrame({"gain": [1.0], "cost": [0.0]})
    options = {"initial": initial, "record": "hypervolume", "reference_point": point}
    result = jm.minimize(jm.NSGA2(problem, pop_size=8), 0, **options)
    assert result.f.tolist() == [[0, 1]] and result.history["hypervolume"].tolist() == [12]


@pytest.mark.parametrize("also_told", [False, True])
def test_the_constraints_of_a_problem_without_a_function_are_applied(also_told):
    options = {"constraints": lambda x: [x.sum() - 1], "equalities": jnp.zeros_like}
    algorithm = jm.NSGA2(jm.Problem(lower=[0, 0], upper=[1, 1], **options, tolerance=0), pop_size=8)
    state = algorithm.init(jax.random.key(0))
    for _ in range(3):
        x, state = algorithm.ask(state)
        g = np.column_stack([x.sum(axis=1) - 1, 0 * x])
        state = algorithm.tell(state, -x, g if also_told else None)
    result = jm.Result.from_state(algorithm, state)
    np.testing.assert_array_equal(result.g, np.column_stack([result.x.sum(1) - 1, 0 * result.x]))
    assert result.feasible and result.g.max() <= 0


def test_repeats_among_start_solutions_count_with_their_mean():
    x, f = np.full((3, 2), 0.5), [[0.0, 1], [np.nan, np.nan], [-4, -9]]
    problem = jm.Problem(lambda x: x + 9, [0, 0], [1, 1], black_box=True)
    result = jm.minimize(jm.NSGA2(problem, pop_size=8), 0, initial=(x, f))
    assert result.f.tolist() == [[-2, -4]] and result.evaluations == 7
    assert result.all_evaluations().earlier.tolist() == [True] * 3 + [False] * 7
