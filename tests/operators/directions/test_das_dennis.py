import jax
import numpy as np
import pytest
from pymoo.util.ref_dirs import get_reference_directions
from scipy.spatial.distance import cdist

from jaxmoea.kernels.neighborhoods import neighbor_pairs, neighborhoods
from jaxmoea.operators.directions.das_dennis import reference_directions


@pytest.mark.parametrize(
    ("n_obj", "asked", "size", "layers"),
    [  # the last five are Table I of Deb and Jain
        (2, 2, 2, [1]),
        (2, 100, 100, [99]),
        (3, 3, 3, [1]),
        (3, 9, 9, [2, 1]),
        (5, 500, 495, [8]),
        (3, 100, 91, [12]),
        (5, 212, 210, [6]),
        (8, 156, 156, [3, 2]),
        (10, 276, 275, [3, 2]),
        (15, 136, 135, [2, 1]),
    ],
)
def test_lattices_agree_with_pymoo(n_obj, asked, size, layers):
    expected = np.vstack(
        [
            get_reference_directions("das-dennis", n_obj, n_partitions=divisions, scaling=scaling)
            for divisions, scaling in zip(layers, [1.0, 0.5], strict=False)
        ]
    )
    found = reference_directions(n_obj, asked)
    assert len(found) == len(expected) == size
    assert cdist(expected, found).min(axis=1).max() < 1e-12


def test_neighborhoods_are_the_nearest_directions():
    directions = np.random.default_rng(0).dirichlet(np.ones(4), 30)
    expected = cdist(directions, directions).argsort(axis=1)[:, :6]
    np.testing.assert_array_equal(
        jax.jit(lambda w: neighborhoods(w.T, size=6))(directions), expected
    )


def test_pairs_are_distinct_uniform_and_local_at_the_given_rate():
    n = 6000
    near = np.int32((np.arange(n)[:, None] + np.arange(3)) % n)
    pairs, local = jax.device_get(jax.jit(neighbor_pairs)(jax.random.key(0), near, 0.75))
    local = local[:, 0]
    assert (pairs[:, 0] != pairs[:, 1]).all()
    assert local.mean() == pytest.approx(0.75, abs=0.02)
    offsets = (pairs - np.arange(n)[:, None]) % n
    counts = np.unique(offsets[local], axis=0, return_counts=True)[1]
    np.testing.assert_allclose(counts / local.sum(), np.full(6, 1 / 6), atol=0.02)
    assert pairs[~local].mean() == pytest.approx(n / 2, rel=0.05)
