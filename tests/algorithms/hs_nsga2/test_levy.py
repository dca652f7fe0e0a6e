import jax
import numpy as np
import pytest
from scipy import stats

import jaxmoea as jm
from jaxmoea.algorithms.hs_nsga2.levy import levy_steps
from jaxmoea.core.space import Space
from jaxmoea.kernels.three_parent_crossover import three_parent_crossover

SAMPLES = 20_000
KEY = jax.random.key(0)
SPACE = Space.of(
    [jm.Real(-1e4, 1e4), jm.Real(-1e4, 1e4), jm.Real(0, 1), jm.Categorical([*"abcde"])]
)

steps = jax.jit(levy_steps, static_argnums=1)


def mantegna(rng, phi, delta):
    return phi * rng.normal(size=SAMPLES) / np.abs(rng.normal(size=SAMPLES)) ** (1 / delta)


def children(rate, eta):
    trio = np.float32([[9, 1, 1, 0], [2, 2, 0, 1], [1, 3, 0, 4]])
    trios, step = np.repeat([[0], [1], [2]], SAMPLES, 1), steps(jax.random.key(1), (SAMPLES,), 1.5)
    return np.asarray(three_parent_crossover(KEY, trio, trios, step, SPACE.genes(), rate, eta))


def test_steps_follow_mantegna():
    expected = mantegna(np.random.default_rng(0), 0.6965745, 1.5)
    assert stats.ks_2samp(steps(KEY, (SAMPLES,), 1.5), expected).pvalue > 0.01


def test_index_1_gives_the_cauchy_distribution():
    assert stats.kstest(steps(KEY, (SAMPLES,), 1.0), "cauchy").pvalue > 0.01


def test_equation_6():
    # The centroid is (4, 2), and (P1 - P2 - P3)/3 is (2, -4/3).
    scaled = (children(1.0, 2.0)[:, :2] - [4, 2]) / [2, -4 / 3]
    rng = np.random.default_rng(1)
    u = rng.random((SAMPLES, 2))
    spread = np.where(u <= 0.5, 2 * u, 1 / (2 - 2 * u)) ** (1 / 3) * rng.choice([-1, 1], u.shape)
    expected = mantegna(rng, 0.6965745, 1.5)[:, None] * np.where(
        rng.random(u.shape) < 0.5, 1, spread
    )
    assert (stats.ks_2samp(scaled, expected).pvalue > 0.01).all()

    # One step per child: it cancels from the ratio of two variables, which leaves the spreads.
    ratios = [np.round(both[:, 0] / both[:, 1], 2) for both in (scaled, expected)]
    assert stats.ks_2samp(*ratios).pvalue > 0.01


def test_bounds_choices_and_rate():
    x = children(1.0, 20.0)
    assert (x[:, 2].min(), x[:, 2].max()) == (0, 1)
    assert np.bincount(x[:, 3].astype(int)) / SAMPLES == pytest.approx(
        [1 / 3, 1 / 3, 0, 0, 1 / 3], abs=0.02
    )
    assert (children(0.3, 20.0) == [9, 1, 1, 0]).all(axis=1).mean() == pytest.approx(0.7, abs=0.02)
