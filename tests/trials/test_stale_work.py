"""Compiled code, states and results are reused only for the problem that they came from."""

import types

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxmoea as jm

OFFSET = 1.0
TABLE = np.array([1.0])
MODEL = types.SimpleNamespace(offset=0.0)
COST = {"steel": 1.0, "titanium": 9.0}


def line(x):
    return [x[0] + OFFSET * jnp.asarray(TABLE)[0] + MODEL.offset, 1 - x[0]]


def plain_line(x):
    return [x[0] + OFFSET, 1 - x[0]]


def run(problem, generations=2, **options):
    return jm.minimize(jm.NSGA2(problem, pop_size=8), generations, **options)


def offset(result):
    return pytest.approx(np.asarray(result.f).sum(axis=1) - 1, rel=1e-5)


def metals(choices):
    def simulate(design):
        return [COST[design["metal"]] + design["x"], 1 - design["x"]]

    variables = {"metal": jm.Categorical(choices), "x": jm.Real(0, 1)}
    return jm.Problem(simulate, variables=variables, black_box=True)


@pytest.fixture
def change(monkeypatch):
    return lambda value: monkeypatch.setitem(globals(), "OFFSET", value)


def test_each_run_sees_what_the_function_reads_now(change, monkeypatch):
    problem = jm.Problem(line, [0], [1])
    assert offset(run(problem)) == 1
    change(100.0)
    assert offset(run(problem)) == 100 == offset(run(jm.Problem(line, [0], [1])))
    monkeypatch.setattr(MODEL, "offset", 5.0)
    (result,) = jm.minimize_many(jm.NSGA2(problem, pop_size=8), 2, [0])
    assert offset(result) == 105
    monkeypatch.setitem(globals(), "TABLE", np.array([2.0]))
    assert offset(problem.evaluate([[0.5]])) == 205


def test_an_unchanged_function_does_not_compile_again(caplog):
    run(jm.Problem(line, [0], [1]))
    with jax.log_compiles():
        run(jm.Problem(line, [0], [1]))
    assert "Compiling" not in caplog.text


def test_values_of_a_changed_function_are_refused_or_computed_again(change, tmp_path):
    problem, path = jm.Problem(line, [0], [1]), tmp_path / "run.npz"
    before = run(problem, checkpoint=path)
    change(100.0)
    for earlier in ({"checkpoint": path}, {"state": before.state}):
        with pytest.raises(ValueError, match="no longer gives"):
            run(problem, 4, **earlier)
    assert offset(run(problem, initial=before)) == 100
    with pytest.warns(RuntimeWarning, match="evaluated again"):
        assert offset(run(problem, initial=(before.x, before.f))) == 100


def test_a_changed_black_box_is_noticed(change, tmp_path):
    problem, path = jm.Problem(plain_line, [0], [1], black_box=True), tmp_path / "run.npz"
    before = run(problem, checkpoint=path)
    assert run(problem, 0, initial=before).evaluations == 8 - len(before.f)
    change(100.0)
    assert offset(run(problem, 0, initial=before)) == 100
    with pytest.warns(RuntimeWarning, match="code or constants have changed"):
        run(problem, 3, checkpoint=path)


def test_reordered_choices_are_mapped_or_refused(tmp_path):
    path, turned = tmp_path / "run.npz", metals(["titanium", "steel"])
    before = run(metals(["steel", "titanium"]), 0, checkpoint=path)
    for earlier in ({"checkpoint": path}, {"state": before.state}):
        with pytest.raises(ValueError, match="choices"):
            run(turned, 0, **earlier)
    rows = run(turned, 0, initial=before).to_dataframe()
    np.testing.assert_allclose(rows.f1, rows.metal.map(COST) + rows.x)
    assert set(before.to_dataframe().query("metal == 'steel'").x) <= set(rows.x)


def test_a_run_that_went_on_after_a_change_never_passes_as_sound(change, tmp_path):
    problem, path = jm.Problem(plain_line, [0], [1], black_box=True), tmp_path / "run.npz"
    run(problem, checkpoint=path)
    change(100.0)
    for reason in ("have changed", "once went on"):
        with pytest.warns(RuntimeWarning, match=reason):
            mixed = run(problem, 3, checkpoint=path)
    assert offset(run(problem, 0, initial=mixed)) == 100


def test_a_callback_in_a_jax_function_is_watched_like_a_black_box(change):
    def on_host(x):
        shape = jax.ShapeDtypeStruct((len(x), 2), x.dtype)
        return jax.pure_callback(lambda x: np.float32(plain_line(np.asarray(x).T)).T, shape, x)

    problem = jm.Problem(on_host, [0], [1], batched=True)
    before = run(problem)
    assert run(problem, 0, initial=before).evaluations == 8 - len(before.f)
    change(100.0)
    assert offset(run(problem, 0, initial=before)) == 100


@pytest.mark.parametrize(("black_box", "xp"), [(True, np), (False, np), (False, jnp)])
def test_a_new_repair_is_noticed(black_box, xp, tmp_path):
    def problem(**options):
        return jm.Problem(plain_line, [0], [1], black_box=black_box, **options)

    before = run(problem(), checkpoint=tmp_path / "run.npz")
    mending = problem(repair=lambda x: xp.maximum(x, 0.5))
    with pytest.warns(RuntimeWarning, match="repair="):
        run(mending, 3, checkpoint=tmp_path / "run.npz")
    for initial in (before, (before.x, before.f)):
        result = run(mending, 0, initial=initial)
        assert before.x.min() < 0.5 == result.x.min()
        np.testing.assert_allclose(result.f[:, 1], 1 - result.x[:, 0], rtol=1e-6)


@pytest.mark.parametrize("declared", [True, False])
def test_start_values_without_the_constraint_are_blamed_and_change_nothing(declared, tmp_path):
    def both(x):
        return {"f": plain_line(x), "g": [0.5 - x[0]]}

    options = {"constraints": lambda x: [0.5 - x[0]]} if declared else {}
    problem = jm.Problem(plain_line if declared else both, [0], [1], black_box=True, **options)
    x, fields = np.linspace(0, 1, 8)[:, None], dict(vars(problem))
    with pytest.raises(ValueError, match=r"initial=.*constraints"):
        run(problem, initial=(x, np.transpose(plain_line(x.T))), checkpoint=tmp_path / "run.npz")
    assert run(problem, checkpoint=tmp_path / "run.npz").x.min() >= 0.5
    assert vars(problem) == fields
