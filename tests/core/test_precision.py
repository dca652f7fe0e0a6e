"""A black box keeps float64. A JAX function keeps JAX's precision, and is told what that loses."""

import warnings

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxmoea as jm


def run(problem, generations=2, **options):
    return jm.minimize(jm.NSGA2(problem, pop_size=8), generations, **options)


def test_a_black_box_keeps_float64_and_changes_no_setting(tmp_path):
    def simulate(x):
        assert not jax.enable_x64.value
        return [1e8 + x[0], 1 - x[0]]

    problem = jm.Problem(simulate, [0], [1], black_box=True)
    run(problem, 1, checkpoint=tmp_path / "run.npz")
    result = run(problem, checkpoint=tmp_path / "run.npz")
    assert len(result.f) > 5 and result.failures == 0 and not jax.enable_x64.value
    np.testing.assert_array_equal(result.f[:, 0], 1e8 + result.x[:, 0])


def test_ask_and_tell_keep_float64(tmp_path):
    algorithm = jm.NSGA2(jm.Problem(lower=[1e8], upper=[1e8 + 1]), pop_size=8)
    state = algorithm.init(jax.random.key(0))
    for _ in range(2):
        x, state = algorithm.ask(state)
        jm.save(tmp_path / "waiting.npz", state)
        state = algorithm.tell(jm.load(tmp_path / "waiting.npz", algorithm), np.hstack([x, -x]))
    result = jm.Result.from_state(algorithm, state)
    assert len(result.f) > 5 and (result.f[:, 0] == result.x[:, 0]).all()


def test_large_integers_are_exact_or_refused():
    variables, seen = {"n": jm.Integer(10**8 + 1, 10**8 + 7)}, set()

    def simulate(design):
        seen.add(design["n"] - 10**8)
        return [design["n"], -design["n"]]

    run(jm.Problem(simulate, variables=variables, black_box=True), 5)
    assert len(seen) > 4 and seen <= set(range(1, 8))
    with pytest.raises(ValueError, match="x64"):
        jm.Problem(lambda d: [d["n"], -d["n"]], variables=variables)


@pytest.mark.parametrize(
    ("quantity", "objectives", "lower", "options"),
    [
        ("variable x1", lambda x: [x[0] - 1e6, x[1] - 1e6], 1e6, {}),
        ("f1", lambda x: [1e8 + x[0], 1 - x[0]], 0, {}),
        ("equality 1", lambda x: x, 0, {"equalities": lambda x: 3e5 * x.sum() - 250000.37}),
    ],
)
def test_float32_warns_once_of_what_it_cannot_resolve(quantity, objectives, lower, options):
    problem = jm.Problem(objectives, [lower] * 2, [lower + 1] * 2, **options)
    with pytest.warns(RuntimeWarning, match=f"cannot resolve.*{quantity}.*x64") as caught:
        jm.minimize_many(jm.NSGA2(problem, pop_size=8), 2, range(3))
    assert len(caught) == 1


def test_integers_that_wrap_around_are_reported_and_still_index():
    with pytest.warns(RuntimeWarning, match="overflow int32"):
        jm.Problem(lambda d: [d["n"] ** 3, -d["n"]], variables={"n": jm.Integer(1, 2000)})
    with warnings.catch_warnings(action="error"):
        problem = jm.Problem(
            lambda d: [jnp.arange(9.0)[d["n"]], d["n"] ** 3], variables={"n": jm.Integer(1, 8)}
        )
    assert problem.evaluate([[3]]).f.tolist() == [[3, 27]]


@pytest.mark.parametrize(("asked", "lowered"), [(None, True), ("bfloat16", False)])
def test_matrices_are_multiplied_in_full_float32_unless_asked_otherwise(asked, lowered):
    problem = jm.Problem(lambda x: np.eye(2) @ x, [0, 0], [1, 1])
    with jax.default_matmul_precision(asked):
        exported = jax.export.export(jax.jit(lambda x: problem.evaluate(x).f), platforms=["tpu"])
        assert ("HIGHEST" in exported(jnp.ones((3, 2))).mlir_module()) == lowered
