"""JAX's strict modes check the user's code, and do not trip over ours."""

import contextlib

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxmoea as jm
from jaxmoea import operators as op
from tests.selection import algorithms, in_both_forms

MODES = {
    "numpy_rank_promotion": "raise",
    "numpy_dtype_promotion": "strict",
    "transfer_guard": "disallow",
    "legacy_prng_key": "error",
    "check_tracer_leaks": True,
    "enable_checks": True,
    "debug_key_reuse": True,
    "debug_nans": True,
}
BOX = [0] * 3, [1] * 3


@contextlib.contextmanager
def strictly(globally=False):
    with contextlib.ExitStack() as stack:
        for name, value in MODES.items():
            if globally:
                stack.callback(jax.config.update, f"jax_{name}", jax.config.values[f"jax_{name}"])
                jax.config.update(f"jax_{name}", value)
            else:
                stack.enter_context(getattr(jax, name)(value))
        yield


def outputs(x):
    return {"f": [x[0], 1 - x[0] + x[1:].sum()], "g": x[1] - 0.9}


def fronts_of_every_call(name, key, folder):
    def make(problem):
        return jm.get_algorithm(name, problem, pop_size=8)

    algorithm = make(jm.Problem(outputs, *BOX))
    x, state = algorithm.ask(algorithm.step(algorithm.init(key, 3)))
    rows = algorithm.problem.evaluate(x)
    state = algorithm.tell(state, rows.f, rows.g)
    algorithm.solutions(state), algorithm.diagnostics(state)
    jm.save(folder / "state.npz", state)
    by_hand = jm.Problem(None, *BOX, n_obj=2)
    campaign = jm.Campaign(by_hand, algorithm=make(by_hand), max_evaluations=40)
    for n in (8, 2):
        asked = campaign.ask(n)
        campaign.tell(asked.assign(f1=asked.x1, f2=1 - asked.x1 + asked.x2))
    results = [
        jm.Result.from_state(algorithm, jm.load(folder / "state.npz", algorithm)),
        jm.minimize(algorithm, 2),
        *jm.minimize_many(algorithm, 2, range(2)),
        jm.minimize(make(jm.Problem(outputs, *BOX, black_box=True, n_obj=2)), 2),
        campaign.result(),
    ]
    return [result.f for result in results]


@pytest.mark.parametrize("globally", [False, True])
def test_strict_modes_change_no_result(globally, tmp_path):
    key = jax.random.key(0)
    with strictly(globally):
        strict = fronts_of_every_call("nsga2", key, tmp_path)
    jax.tree.map(
        np.testing.assert_array_equal, strict, fronts_of_every_call("nsga2", key, tmp_path)
    )


@pytest.mark.filterwarnings("ignore:Gradient could not descend")
@in_both_forms
def test_every_algorithm_runs_in_strict_modes(name, family, tmp_path):
    key = jax.random.key(0)
    with strictly(), jm.use_kernels(family):
        assert all(len(front) for front in fronts_of_every_call(name, key, tmp_path))


@algorithms(["auto", "gradient"])
def test_a_batch_of_runs_uses_no_key_twice(name):
    """Under `vmap`, a branch that reads the state's key counts as using it up."""
    algorithm = jm.get_algorithm(name, jm.Problem(outputs, *BOX), pop_size=8)

    def run(key):
        return algorithm.solutions(algorithm.step(algorithm.step(algorithm.init(key, 3)))).f

    keys = jax.random.split(jax.random.key(0))
    with strictly():
        assert jax.jit(jax.vmap(run)).trace(keys).out_info.shape[0] == 2


@pytest.mark.parametrize("platform", ["cpu", "cuda"])
def test_a_users_own_jit_is_lowered_in_strict_modes(platform):
    key = jax.random.key(0)
    with strictly():
        algorithm = jm.NSGA2(jm.get_problem("dtlz2", shifted=True), pop_size=8)
        run = jax.jit(lambda key: algorithm.step(algorithm.init(key)).population)
        text = run.trace(key).lower(lowering_platforms=(platform,)).as_text()
    assert "tensor<8x3xf32>" in text


@pytest.mark.parametrize("family", ["cpu", pytest.param("accelerator", marks=pytest.mark.slow)])
def test_the_operators_in_strict_modes(family):
    key, problem = jax.random.key(0), jm.get_problem("zdt1", n_var=3)
    x = np.random.default_rng(0).random((6, 3))

    def call_each():
        rows = problem.evaluate(x)
        return [
            op.sbx(key, problem, x, [0, 1]),
            op.polynomial_mutation(key, problem, x),
            op.differential_evolution(key, problem, x),
            op.tournament(key, 4, x[:, 0]),
            op.crowded_tournament(key, 4, [0, 1], [0.5, 1]),
            op.crowded_survival(rows, 3),
            op.niching_survival(key, rows, 3, op.reference_directions(2, 3)),
            jm.crowding_distance(x, jm.non_dominated_rank(x)),
            jm.spread_evenly(x, 3),
        ]

    with jm.use_kernels(family):
        with strictly():
            strict = call_each()
        jax.tree.map(np.testing.assert_array_equal, strict, call_each())


def broadcasts(x):
    return (jnp.ones((2, 3)) * x).sum(axis=1)


def draws_twice(x, key):
    return [x[0] + jax.random.uniform(key), jax.random.uniform(key)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objectives": broadcasts}, "rank_promotion"),
        ({"objectives": lambda x: x * jnp.arange(3)}, "implicit dtype promotion"),
        ({"objectives": lambda x: x + jax.random.uniform(jax.random.PRNGKey(0))}, "Legacy uint32"),
        ({"objectives": lambda x: jnp.sqrt(x - 0.5)}, "nan"),
        ({"objectives": draws_twice, "stochastic": True}, "consumed"),
        ({"objectives": lambda x: jnp.sin(x), "black_box": True}, "host-to-device"),
        ({"objectives": outputs, "input_constraints": broadcasts}, "rank_promotion"),
        ({"objectives": outputs, "repair": lambda x: x * jnp.arange(3)}, "dtype promotion"),
    ],
)
def test_the_users_functions_are_still_checked(options, message):
    with strictly(), pytest.raises(Exception, match=message):
        jm.minimize(jm.NSGA2(jm.Problem(lower=BOX[0], upper=BOX[1], **options), pop_size=8), 1)
