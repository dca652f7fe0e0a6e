"""Descent through equinox and diffrax, and what it says where it cannot descend."""

import re
import warnings

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxmoea as jm

pytestmark = pytest.mark.xdist_group("gradient through libraries")


def decay(rates, start=1.0, **options):
    dx = pytest.importorskip("diffrax")
    term, control = dx.ODETerm(lambda t, y, k: -k * y), dx.PIDController(1e-3, 1e-5)
    y0 = start * jnp.ones_like(rates)
    return dx.diffeqsolve(
        term, dx.Tsit5(), 0, 1, 0.1, y0, rates, stepsize_controller=control, **options
    )


def test_the_one_call_descends_through_a_diffrax_solve(caplog):
    """The front is the segment from all 0.3 to all 0.6, whose hypervolume is 0.865 of the box."""

    def solved(targets):
        def errors(rates):
            return ((decay(rates).ys[0] - targets[:, None]) ** 2).mean(axis=1)

        return jm.minimize(jm.Problem(errors, 0, [3] * 60), max_evaluations=3000)

    result = solved(np.array([0.3, 0.6]))
    assert result.algorithm == "gradient"
    assert 0.8 < jm.metrics.hypervolume(result.f, [0.1, 0.1]) / 0.01 < 0.866
    with jax.log_compiles():
        assert solved(np.array([0.5, 0.5])).f.max() < 1e-3
    assert "Compiling" not in caplog.text


@pytest.mark.parametrize("start", [None, np.linspace(1, 25, 8)[:, None]])
def test_a_design_at_which_the_solver_gives_up_is_named(start):
    def objectives(rate):
        return [decay(rate, max_steps=32).ys[0, 0], -rate[0]]

    algorithm = jm.NSGA2(jm.Problem(objectives, [0], [400]), pop_size=8)
    with pytest.raises(RuntimeError, match=r"maximum number of solver steps.*throw=False") as error:
        jm.minimize(algorithm, 200, initial=start)
    rate = float(re.search(r"at x1=([\d.]+):", str(error.value))[1])
    assert decay(jnp.array([rate]), max_steps=32, throw=False).stats["num_steps"] == 32


def test_slopes_that_are_nan_get_one_warning():
    def objectives(x):
        g = 1 + jnp.linalg.norm(jnp.maximum(x[1:] - 2, 0)) + x[1:].mean()
        return [x[0], g - jnp.sqrt(x[0] * g)]

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        jm.minimize_many(jm.Gradient(jm.Problem(objectives, 0, [1] * 5), pop_size=12), 5, range(3))
    assert ["held NaN" in str(warning.message) for warning in caught] == [True]


def line(x, *_):
    return [x[0], 1 - x[0]]


def looped(x):
    return line(jax.lax.while_loop(lambda x: x[0] > 0.5, lambda x: x / 2, x))


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        ({"objectives": looped}, "while_loop"),
        ({"black_box": True}, "a black box"),
        ({"stochastic": True}, "stochastic"),
        ({"repair": jnp.abs}, "repair="),
        ({"variables": [jm.Integer(0, 9)]}, "no variable is continuous"),
    ],
)
def test_it_says_why_it_could_not_descend(problem, cause):
    problem = jm.Problem(**{"objectives": line, "variables": [jm.Real(0, 1)]} | problem)
    with pytest.warns(UserWarning, match=f"ran as Auto: .*{cause}"):
        jm.minimize(jm.Gradient(problem, pop_size=4), 0)


@pytest.mark.slow
@pytest.mark.parametrize("from_its_weights", [True, False])
def test_a_network_of_100_000_weights_is_ahead_of_twenty_runs_of_adam(from_its_weights):
    eqx, optax = map(pytest.importorskip, ("equinox", "optax"))
    x = jnp.asarray(np.random.default_rng(0).uniform(-1, 1, (64, 8)), jnp.float32)
    product = x[:, 1] * x[:, 2]
    targets = jnp.stack([jnp.sin(3 * x[:, 0]) + product, jnp.cos(2 * x[:, 3]) - product])
    network = eqx.nn.MLP(8, "scalar", 311, 2, key=jax.random.key(0))
    weights, rest = eqx.partition(network, eqx.is_array)

    def losses(weights):
        return ((jax.vmap(eqx.combine(weights, rest))(x) - targets) ** 2).mean(axis=1)

    @jax.jit
    def trained(share, rate):
        def step(_, held):
            slopes = jax.grad(lambda w: losses(w) @ jnp.array([share, 1 - share]))(held[0])
            change, moments = adam.update(slopes, held[1])
            return optax.apply_updates(held[0], change), moments

        adam = optax.adam(rate)
        return losses(jax.lax.fori_loop(0, 200, step, (weights, adam.init(weights)))[0])

    problem = jm.Problem(losses, -1, jax.tree.map(jnp.ones_like, weights))
    initial = weights if from_its_weights else None
    result = jm.minimize(problem, max_evaluations=12_000, initial=initial)
    assert problem.n_var > 100_000 and result.state.memory.descent.slopes.taken <= 20 * 200
    for rate in (1e-3, 3e-3, 1e-2):
        theirs = np.array([trained(share, rate) for share in np.linspace(0, 1, 20)])
        point = 1.1 * theirs.max(axis=0)
        volumes = [jm.metrics.hypervolume(f, point) for f in (result.f, theirs)]
        print(rate, volumes)
        assert volumes[0] >= volumes[1]
