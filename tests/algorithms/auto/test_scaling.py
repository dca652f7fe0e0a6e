import jax
import numpy as np
import pytest

import jaxmoea as jm


def test_the_frame_ignores_outliers_and_rows_that_do_not_count():
    steps = np.arange(24.0)
    f = np.column_stack([steps, np.where(steps == 5, 8, 2), np.full(24, 7), np.full(24, np.inf)])
    f[20, 0], f[21, 0], f[22] = 1e30, -np.inf, np.nan
    f = np.float32(f)
    population = jm.Population.of(f, f, f[:, :0]).masked(steps < 23)
    origin, units = jax.jit(scaling.robust_frame)(population)
    np.testing.assert_array_equal(origin, [0, 2, 7, 0])
    np.testing.assert_array_equal(units, [18, 6, 1, 1])


@pytest.mark.parametrize("seed", range(5))
def test_advance_is_the_additive_epsilon(seed):
    rng = np.random.default_rng(seed)
    old, new, among = rng.random((3, 9)), rng.random((3, 20)), rng.random(9) < seed / 4
    leads = (old[:, among, None] - new[:, None]).max(axis=0)
    expected = leads.min(axis=0).clip(0) if among.any() else np.zeros(20)
    np.testing.assert_allclose(jax.jit(scaling.advances)(old, among, new), expected, atol=1e-6)
