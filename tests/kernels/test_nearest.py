import jax
import numpy as np
import pytest
from scipy.spatial.distance import cdist

import jaxmoea as jm
from jaxmoea.kernels.nearest import nearest


@pytest.mark.parametrize("family", ["cpu", "accelerator"])
def test_agrees_with_brute_force_and_the_first_wins_a_tie(family):
    rng = np.random.default_rng(0)
    points, centres = np.float32(rng.integers(-5, 6, (2, 64, 3)))
    centres[::7] = np.inf
    expected = cdist(points, centres).argmin(axis=1)
    with jm.use_kernels(family):
        np.testing.assert_array_equal(jax.jit(nearest)(points.T, centres.T), expected)
