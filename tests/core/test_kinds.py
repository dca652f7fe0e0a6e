"""Catalogues, steps, log-scaled integers, conditions and labels."""

import jax
import jax.numpy as jnp
import numpy as np
import pandas
import pytest

import jaxmoea as jm
from jaxmoea import operators as op
from jaxmoea.operators.variation.sampling import sample

KEY = jax.random.key(0)
SIZES = [15, 20, 25, 32, 40, 64, 100]
MODEL = {
    "kernel": jm.Categorical(["linear", "poly", "rbf"]),
    "degree": jm.Integer(2, 5, when={"kernel": ["poly"]}),
    "offset": jm.Real(0, 1, step=0.1, when={"degree": [3, 4]}),
    "cost": jm.Ordinal([0.1, 1.0, 10.0]),
}


def drawn(variable, n=20_000):
    space = jm.Problem(variables={"v": variable}).space
    with jax.enable_x64(True):
        return np.asarray(jax.jit(sample, static_argnums=(1, 2))(KEY, space, n))[:, 0]


@pytest.mark.parametrize(
    ("variable", "values"),
    [
        (jm.Real(0, 1, step=0.1), [i / 10 for i in range(11)]),
        (jm.Real(-0.35, 0.5, step=0.25), [-0.35, -0.1, 0.15, 0.4]),
        (jm.Real(0, 1, step=1 / 3), [0, 1 / 3, 2 / 3, 1]),
        (jm.Integer(3, 20, step=5), [3, 8, 13, 18]),
        (jm.Ordinal([4.7e-15, 1e-15, 2.2e-15]), [1e-15, 2.2e-15, 4.7e-15]),
        (jm.Ordinal(["low", "high"]), [0, 1]),
    ],
)
def test_each_value_is_exact_and_as_likely_as_any(variable, values):
    found, counts = np.unique(drawn(variable), return_counts=True)
    assert found.tolist() == values
    np.testing.assert_allclose(counts / counts.sum(), 1 / len(values), atol=0.012)


def test_a_log_scaled_integer_takes_each_octave_alike():
    x = drawn(jm.Integer(16, 1024, log=True))
    assert (x == x.round()).all() and x.min() == 16 and x.max() <= 1024
    edges = 16 * 2 ** np.arange(7) - 0.5
    expected = np.diff(np.log(edges)) / np.log(1024.5 / 15.5)
    np.testing.assert_allclose(np.histogram(x, edges)[0] / len(x), expected, atol=0.01)


@pytest.mark.parametrize("choices", [SIZES, [32, 15, 100, 20, 64, 40, 25]])
def test_mutation_goes_mostly_to_a_neighbour_in_the_list(choices):
    problem = jm.Problem(lambda x: x, variables=[jm.Ordinal(choices)])
    x = op.polynomial_mutation(KEY, problem, jnp.full((2000, 1), choices[3] * 1.0), p_m=1.0)
    assert set(np.unique(x)) <= set(choices) - {choices[3]}
    assert np.isin(x, [choices[2], choices[4]]).mean() > 0.95


@pytest.mark.parametrize("black_box", [False, True])
def test_the_function_the_rows_and_the_table_all_hold_the_size(black_box):
    variables = {"size": jm.Ordinal(SIZES), "gap": jm.Real(0, 1, step=0.1)}
    problem = jm.Problem(
        lambda d: [d["size"] + d["gap"], -d["size"] - d["gap"]],
        variables=variables,
        black_box=black_box,
    )
    result = jm.minimize(jm.NSGA2(problem, pop_size=20), 0, initial={"size": 64, "gap": 0.1 + 0.2})
    frame = result.to_dataframe()
    assert frame["size"].dtype.kind == "i" and frame["size"].tolist() == result.x[:, 0].tolist()
    assert len(frame.query("size == 64 and gap == 0.3")) == 1
    np.testing.assert_allclose(frame.f1, frame["size"] + frame.gap, rtol=1e-6)
    assert result.solution(-1)["size"] == frame["size"].max()
    for row, message in [([4, 0], r"size = 4; .* one of \[15,"), ([15, 0.25], "in steps of 0.1")]:
        with pytest.raises(ValueError, match=message):
            jm.minimize(jm.NSGA2(problem, pop_size=20), 0, initial=[row])


def tuned(calls):
    def fit(design):
        calls.append(design)
        size = design.get("degree", 0) + design.get("offset", 0) + len(design["kernel"])
        return [size * design["cost"], 1 / size]

    return jm.Problem(fit, variables=MODEL, black_box=True, version=1)


def test_each_model_is_fitted_once_and_gets_only_its_own_settings():
    """There are 3 (2 + 2 + 2 * 11) = 78 of them."""
    result = jm.minimize(tuned(calls := []), max_evaluations=100)
    assert (result.algorithm, result.stop_reason) == ("surrogate", "exhausted")
    assert len({str(design) for design in calls}) == len(calls) == result.evaluations == 78
    for design in calls:
        assert ("degree" in design) == (design["kernel"] == "poly")
        assert ("offset" in design) == (design.get("degree") in (3, 4))
    every = result.all_evaluations()
    assert every.degree.isna().equals(every.kernel != "poly")
    assert ",poly,5,," in every.to_csv() and ",rbf,,," in every.to_csv()


def test_designs_that_differ_in_inactive_variables_are_one(tmp_path):
    rows = [{"kernel": "rbf", "cost": 1.0, "degree": degree} for degree in (2, 5, None)]
    problem = tuned(calls := [])
    jm.minimize(jm.NSGA2(problem, pop_size=2), 0, initial=[*rows, {"kernel": "rbf", "cost": 0.1}])
    assert calls == [{"kernel": "rbf", "cost": 1.0}, {"kernel": "rbf", "cost": 0.1}]

    campaign = jm.Campaign(jm.Problem(variables=MODEL), tmp_path)
    campaign.tell([row | {"f": [i, 0]} for i, row in enumerate(rows)])
    assert campaign.result().f.tolist() == [[1, 0]]
    with pytest.raises(ValueError, match="no value for degree"):
        campaign.tell({"kernel": "poly", "cost": 1.0, "f": [0, 0]})


def test_a_condition_on_a_step_holds_in_float32_too():
    steps = [k * np.pi / 7 for k in range(14)]
    variables = {"angle": jm.Real(0, 6, step=np.pi / 7), "x": jm.Real(0, 1, when={"angle": steps})}
    problem = jm.Problem(lambda d: [d["angle"], -d["angle"]], variables=variables)
    frame = jm.minimize(jm.NSGA2(problem), 0).to_dataframe()
    assert len(frame) == 14 and frame.x.nunique() == 14


def test_a_batched_black_box_gets_gaps():
    def fit(columns):
        frames.append(pandas.DataFrame(columns))
        return np.ones((len(frames[-1]), 2))

    frames, problem = [], jm.Problem(fit, variables=MODEL, black_box=True, batched=True)
    jm.minimize(jm.NSGA2(problem, pop_size=20), 0)
    assert frames[0].degree.isna().equals(frames[0].kernel != "poly")


METALS = {"metal": jm.Categorical(["iron", "steel", None]), "x": jm.Real(0, 1)}


@pytest.mark.parametrize("batched", [False, True])
def test_a_label_compares_as_itself_and_serves_as_an_index(batched):
    def objectives(d):
        metal, none = d["metal"], None
        kinds = [metal == "steel", "iron" != metal, metal == none, jnp.array([5, 6, 7])[metal]]  # noqa: SIM300
        return jnp.stack(kinds, axis=-1) * 1.0

    before = jax.core.Tracer.__eq__
    problem = jm.Problem(objectives, variables=METALS, batched=batched)
    expected = [[0, 0, 0, 5], [1, 1, 0, 6], [0, 1, 1, 7]]
    assert problem.evaluate([[0, 0], [1, 0], [2, 0]]).f.tolist() == expected
    found = jm.minimize(jm.NSGA2(problem, pop_size=8), 1).state.population
    assert found.f.tolist() == [expected[int(i)] for i in found.x[:, 0]]
    assert jax.core.Tracer.__eq__ is before


def test_a_comparison_that_could_never_hold_is_refused():
    with pytest.raises(ValueError, match="Did you mean 'steel'"):
        jm.Problem(lambda d: [d["metal"] == "stel", d["x"]], variables=METALS)
    with pytest.raises(TypeError, match="index, 1"):
        jm.Problem(jax.jit(lambda d: [d["metal"] == "steel", d["x"]]), variables=METALS)


@pytest.mark.parametrize("where", [jnp.where, np.where])
def test_a_repair_compares_labels_too(where):
    def repair(d):
        return {"x": where(d["metal"] == "steel", 0.25, 0.75)}

    problem = jm.Problem(lambda d: [d["x"], d["metal"]], variables=METALS, repair=repair)
    x = jm.minimize(jm.NSGA2(problem, pop_size=12), 0).state.population.x
    assert (x[:, 0] == 1).any() and (x[:, 1] == np.where(x[:, 0] == 1, 0.25, 0.75)).all()


@pytest.mark.parametrize(
    ("variable", "message"),
    [
        (jm.Real(0, 1, step=0), "step=0; give a number above 0"),
        (jm.Real(1, 9, log=True, step=2), "Ordinal"),
        (jm.Real(0, 1, step=1e-9), "too close to be exact in float32"),
        (jm.Integer(0, 9, log=True), "must be above 0"),
        (jm.Integer(0, 9, step=1.5), "step 1.5; give a whole number"),
        (jm.Ordinal([1, 2, 1]), "twice"),
        (jm.Ordinal([1, np.nan]), "finite"),
        (jm.Real([0, 0], [1, np.inf]), r"v\[1\] \(index 3\) has the upper bound inf"),
        (jm.Real(0, 1, when={"metl": ["steel"]}), "Did you mean 'metal'"),
        (jm.Real(0, 1, when={"metal": ["gold"]}), "'gold', which must be one of"),
        (jm.Real(0, 1, when={"metal": []}), "0 values"),
        (jm.Real(0, 1, when={"x": [0.5]}), "must be a single choice"),
        (jm.Binary(when={"v": 1}), "circle: v -> v"),
    ],
)
def test_a_variable_that_makes_no_sense_is_named(variable, message):
    with pytest.raises(ValueError, match=message):
        jm.Problem(lambda d: [d["x"]], variables=METALS | {"v": variable})


@pytest.mark.parametrize(
    "make",
    [
        lambda: jm.Permutation(10**9),
        lambda: jm.Categorical(range(10**9)),
        lambda: jm.Ordinal(range(10**9)),
        lambda: jm.Problem(variables=jm.Real(0, 1, shape=(10**6, 10**6))),
        lambda: jm.Problem(sum, 0, np.broadcast_to(1.0, 10**10)),
        lambda: jm.Problem(sum, 0, range(10**9)),
        lambda: jm.Problem(variables=METALS, n_obj=10**9),
        lambda: jm.Problem(sum, [0], [1], black_box=True, workers=10**6),
        lambda: jm.get_problem("flow_shop", machines=10**6),
        lambda: jm.get_problem("tsp", n_var=10**7, n_obj=1000),
        lambda: op.reference_directions(3, 10**12),
        *(lambda n=n: jm.get_problem(n, n_obj=10**6) for n in ("dtlz2", "wfg4", "mw4", "tsp")),
        *(
            lambda n=n: jm.get_problem(n, n_var=10**9)
            for n in ("zdt1", "dtlz2", "wfg4", "mw4", "uf1", "dascmop1", "tsp", "knapsack")
        ),
    ],
)
def test_an_absurd_size_is_refused_with_its_limit(make):
    with pytest.raises(ValueError, match=r"at most [\d,]+"):
        make()
