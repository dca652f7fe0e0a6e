"""The one call measures a noisy front afresh."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxmoea as jm

SIGMA = 0.05
CALLS, HOOKS = [], []


def zdt1(x, xp=np):
    g = 1 + 9 * x[..., 1:].mean(axis=-1)
    return xp.stack([x[..., 0], g * (1 - xp.sqrt(x[..., 0] / g))], axis=-1)


NOISY = jm.Problem(
    lambda x, key: zdt1(x, jnp) + SIGMA * jax.random.normal(key, (2,)), 0, [1] * 5, stochastic=True
)


def simulate(x, key):
    CALLS.append(x.tolist())
    for hook in HOOKS:
        hook()
    noise = np.random.default_rng(np.array(jax.random.key_data(key))).normal(size=2)
    if noise[1] > 2:
        return None
    return {"f": [x[0], x[0] - x[1] + SIGMA * noise[0]], "g": [0.2 - x[0]], "extras": {"a": x[0]}}


BOX = jm.Problem(
    simulate, [0, 0], [1, 1], maximize=[False, True], black_box=True, stochastic=True, version=1
)

pytestmark = pytest.mark.filterwarnings("ignore:.*evaluations failed")


@pytest.fixture(autouse=True)
def fresh():
    CALLS.clear(), HOOKS.clear()


def test_the_values_are_unbiased_and_the_front_is_truly_better():
    limits = {"seeds": range(7), "max_evaluations": 10_000}
    measured, lucky = (jm.minimize_many(what, **limits) for what in (NOISY, jm.Auto(NOISY)))
    off, off_by_luck = (np.vstack([r.f - zdt1(r.x) for r in runs]) for runs in (measured, lucky))
    assert abs(off.mean()) < SIGMA / 4 and off_by_luck.mean() < -SIGMA and lucky[0].f_error is None
    errors = np.vstack([r.f_error for r in measured])
    assert np.sqrt((off**2).mean() / (errors**2).mean()) == pytest.approx(1, abs=0.15)
    better, worse = (
        np.median([jm.metrics.hypervolume(zdt1(r.x), [1.1, 1.1]) for r in runs])
        for runs in (measured, lucky)
    )
    assert better > worse and all(9900 < r.evaluations <= 10_000 for r in measured)


def test_noise_that_a_batch_shares_is_not_averaged_away():
    def shifted(x, key):
        return jnp.hstack([x, 1 - x]) + jax.random.normal(key)

    problem = jm.Problem(shifted, [0], [1], stochastic=True, batched=True)
    result = jm.minimize(problem, max_evaluations=10_000)
    assert result.f_error.min() > 0.15 and np.ptp(result.f_error) < 1e-4  # 8 rounds: about 0.35


@pytest.mark.parametrize("asynchronous", [False, True])
def test_a_black_box_pays_for_each_measurement_within_its_budget(asynchronous):
    result = jm.minimize(BOX, max_evaluations=600, asynchronous=asynchronous)
    every = result.all_evaluations()
    assert 590 < len(CALLS) == len(every) == result.evaluations <= 600
    assert result.failures == (every.failure != "").sum() > 0
    np.testing.assert_array_equal(result.f[:, 0], result.x[:, 0])
    np.testing.assert_array_equal(result.extras["a"], result.x[:, 0])
    assert result.feasible and result.x[:, 0].min() >= 0.2 and not result.f_error[:, 0].any()
    assert (np.abs(result.f[:, 1] - (result.x[:, 0] - result.x[:, 1])) < 3 * SIGMA).all()


def test_no_measurement_is_lost_or_made_twice(tmp_path):
    whole, calls = jm.minimize(BOX, max_evaluations=600), CALLS.copy()
    CALLS.clear()

    def crash():
        if len(CALLS) in (490, 560):  # while screening, and among the finalists
            raise KeyboardInterrupt

    HOOKS.append(crash)
    for _ in range(2):
        with pytest.raises(KeyboardInterrupt):
            jm.minimize(BOX, max_evaluations=600, checkpoint=tmp_path / "run.npz")
    for _ in range(2):
        resumed = jm.minimize(BOX, max_evaluations=600, checkpoint=tmp_path / "run.npz")
        np.testing.assert_array_equal(resumed.f, whole.f)
        assert len(CALLS) == len(calls) + 2


def test_a_raised_budget_is_kept_to(tmp_path):
    errors = []
    for budget in (600, 700, 2000):
        result = jm.minimize(BOX, max_evaluations=budget, checkpoint=tmp_path / "run.npz")
        assert budget - 60 < len(CALLS) == result.evaluations <= budget
        errors.append(result.f_error[:, 1].mean())
    assert errors[1] < errors[0]  # too little to search on, so the same finalists got it


def test_a_run_without_room_for_measurements_says_so(tmp_path):
    limits = {"max_evaluations": 10_000, "checkpoint": tmp_path / "run.npz"}
    named = jm.minimize(jm.Auto(NOISY), **limits)
    with pytest.warns(RuntimeWarning, match="luckiest"):
        np.testing.assert_array_equal(jm.minimize(NOISY, **limits).f, named.f)
    with pytest.warns(RuntimeWarning, match="luckiest"):
        stopped = jm.minimize(NOISY, 50, callback=lambda result: result.generations == 2)
    assert (stopped.evaluations, stopped.f_error) == (300, None)


def test_after_generations_the_measurements_add_a_quarter():
    result = jm.minimize(NOISY, 29)
    assert (result.generations, result.evaluations) == (29, 3747) and result.f_error.all()


@pytest.mark.slow
def test_a_costly_simulation_is_measured_too():
    result = jm.minimize(BOX, max_evaluations=60)
    assert (result.algorithm, len(CALLS)) == ("surrogate", 60) and result.f_error[:, 1].all()
