import jax
import numpy as np
import pytest
from pymoo.decomposition.pbi import PBI
from scipy.spatial.distance import cdist

from jaxmoea.kernels import scalarizing
from jaxmoea.operators.directions import angles

RNG = np.random.default_rng(0)
F, WEIGHTS = RNG.random((2, 50, 4))
UNIT = WEIGHTS / np.linalg.norm(WEIGHTS, axis=1, keepdims=True)


def test_pbi_agrees_with_pymoo():
    expected = PBI(theta=5).do(F, WEIGHTS, _type="one_to_one").ravel()
    np.testing.assert_allclose(jax.jit(scalarizing.pbi)(F.T, UNIT.T, 5), expected, 1e-5)


def test_tchebycheff_never_ignores_an_objective():
    f, weights = np.array([[3, 4], [0, 2.0]]), np.array([[0.6, 0.8], [1, 0]])
    np.testing.assert_allclose(jax.jit(scalarizing.tchebycheff)(f.T, weights.T), [3.2, 2e-6], 1e-6)


def test_association_is_by_the_smallest_angle():
    niche, direction = jax.jit(angles.associate)(F.T, UNIT.T)
    np.testing.assert_array_equal(niche, cdist(F, WEIGHTS, "cosine").argmin(axis=1))
    np.testing.assert_allclose(direction.T, UNIT[niche], 1e-6)


def test_angle_penalized_distance():
    turns = np.radians([0, 0.01, 30, 30, 90])
    directions = np.array([np.cos(turns), np.sin(turns)])
    gaps = jax.jit(angles.smallest_angles)(directions)
    np.testing.assert_allclose(np.degrees(gaps), [0.01, 0.01, 29.99, 29.99, 60], 1e-4)
    distance = jax.jit(angles.angle_penalized_distance)(
        np.array([3.0, 3.0]), directions[:, 4], np.radians(60), 2.0
    )
    assert distance == pytest.approx((1 + 2 * 45 / 60) * 18**0.5, rel=1e-6)
