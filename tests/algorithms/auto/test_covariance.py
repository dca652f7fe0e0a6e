import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxmoea as jm
from jaxmoea.algorithms.auto import covariance
from jaxmoea.algorithms.auto.adaptation import Distribution

RNG = np.random.default_rng(0)
ROTATIONS, CENTRES = np.linalg.qr(RNG.normal(size=(2, 10, 10)))[0], RNG.uniform(-3, 3, (2, 10))
AXES = ROTATIONS * np.geomspace(1, 1000, 10)[:, None]


def test_a_distribution_learns_an_ellipsoid_as_fast_as_pycma():
    """That needs about 4,000 evaluations for the same target."""
    rng, hessian = np.random.default_rng(1), AXES[0].T @ AXES[0]
    with jax.enable_x64(True):
        learned, adapted = Distribution.sphere(jnp.ones(10), 1.0), jax.jit(Distribution.adapted)
        for _ in range(500):
            x = np.asarray(learned.samples(rng.normal(size=(10, 10))))
            learned = adapted(learned, x[np.argsort(((x @ AXES[0].T) ** 2).sum(axis=1))])
        mean, _, factor, inverse, *_ = jax.device_get(learned)
    assert mean @ hessian @ mean < 1e-8
    assert np.linalg.cond(factor.T @ hessian @ factor) < 30  # of a million
    np.testing.assert_allclose(inverse @ factor, np.eye(10), atol=1e-3)


def test_a_long_run_begins_as_a_short_one_and_then_finds_what_that_has_lost():
    problem = jm.get_problem("uf9")
    plain, learning = (jm.Auto(problem, covariance=covariance) for covariance in (False, True))
    short = jm.minimize(learning, 250)
    np.testing.assert_array_equal(short.x, jm.minimize(plain, 250).x)
    with pytest.raises(ValueError, match="covariance=True"):
        jm.minimize(plain, 260, state=short.state)
    ours, theirs = (
        np.median([jm.metrics.igd(r.f, problem.pareto_front(1000)) for r in runs])
        for runs in (jm.minimize_many(own, 999, range(5)) for own in (problem, plain))
    )
    assert ours < 0.15 < theirs


@pytest.mark.parametrize(("name", "active"), [("zdt1", True), ("dtlz3", False)])
def test_they_wait_until_the_front_has_stalled(name, active):
    algorithm = jm.Auto(jm.get_problem(name, n_var=30), pop_size=40, covariance=True)
    assert jm.minimize(algorithm, 350).state.memory.strategies.active == active


@pytest.mark.filterwarnings("ignore:.*evaluations failed")
def test_they_take_constraints_failures_and_mixed_variables(monkeypatch, tmp_path):
    def design(d):
        cost = ((d["x"] - 0.3) ** 2).sum() + d["n"] + jnp.where(d["x"][0] > 0.8, jnp.nan, 0)
        return {"f": [cost, jnp.where(d["x"][1] > 0.9, jnp.inf, -d["y"])], "g": [0.4 - d["x"][2]]}

    for name, value in {"FIRST_GENERATION": 4, "_PERIOD": 4, "_STALLED": 9, "_REVIVED": 9}.items():
        monkeypatch.setattr(covariance, name, value)
    variables = {"x": jm.Real(0, 1, shape=3), "y": jm.Real(1, 9, log=True), "n": jm.Integer(1, 9)}
    algorithm = jm.Auto(jm.Problem(design, variables=variables), pop_size=40, covariance=True)
    jm.minimize(algorithm, 30, checkpoint=tmp_path / "run.npz")
    result = jm.minimize(algorithm, 80, checkpoint=tmp_path / "run.npz")
    np.testing.assert_array_equal(result.x, jm.minimize(algorithm, 80).x)
    np.testing.assert_allclose(result.f[-1], [1.01, -9], atol=1e-3)
    children = np.asarray(result.state.offspring.x)
    assert algorithm.problem.space.contains(children).all()
    assert (children[covariance._places(40), -1] == 1).mean() >= 0.5


@pytest.mark.parametrize(
    ("name", "pop_size", "cause"), [("zdt1", 39, "at least 40"), ("tsp", 100, "real variables")]
)
def test_what_they_cannot_take_is_refused(name, pop_size, cause):
    with pytest.raises(ValueError, match=cause):
        jm.Auto(jm.get_problem(name), pop_size=pop_size, covariance=True)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["uf8", "uf9"])
def test_the_one_call_keeps_the_whole_front(name):
    problem = jm.get_problem(name)
    results = jm.minimize_many(problem, seeds=range(11), max_evaluations=100_000)
    igd = np.sort([jm.metrics.igd(result.f, problem.pareto_front(2000)) for result in results])
    print(igd.round(3))
    assert igd[8] < 0.15
