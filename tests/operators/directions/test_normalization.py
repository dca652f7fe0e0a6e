import jax
import numpy as np
import pytest
from pymoo.algorithms.moo.nsga3 import HyperplaneNormalization

from jaxmoea.algorithms.nsga3 import first_hyperplane
from jaxmoea.kernels.hyperplane import fit_hyperplane
from jaxmoea.operators.directions.normalization import Scale, ideal_point, next_scale
from tests import oracles
from tests.candidates import front, population

first, fit = jax.jit(first_hyperplane), jax.jit(fit_hyperplane)


def fitted(f, g=None, plane=None):
    rows = population(f, g)
    rank = oracles.ranks(f, rows.violation)
    return jax.device_get(
        fit(first(rows) if plane is None else plane, rows.f, rows.violation, rank)
    )


def test_intercepts_agree_with_pymoo_over_generations():
    rng = np.random.default_rng(0)
    for _ in range(20):
        theirs, plane = HyperplaneNormalization(3), None
        for distance in (0.6, 0.3, 0.1):
            f = np.float32(front(rng, 60, 3) * rng.uniform(1, 1 + distance, (60, 1)))
            f[:3] = 1.7 * np.eye(3) + rng.uniform(0.01, 0.012, (3, 3)) * distance
            f[3] = 0.002 * distance, 0.002 * distance, 1.7
            theirs.update(np.float64(f), nds=oracles.ranks(f) == 0)
            plane = fitted(f, plane=plane)
            np.testing.assert_allclose(plane.ideal + plane.intercepts, theirs.nadir_point, 5e-3)


def test_intercepts_of_a_known_plane_in_any_units():
    on_plane = [[0.8, 0.1, 0.1], [0, 0.9, 0.1], [0.1, 0, 0.9], [0.5, 0.5, 0], [0.3, 0.3, 0.4]]
    units = np.array([1e-6, 1, 1e8])
    plane = fitted((np.array([*on_plane, [3, 3, 3]]) - 2) * units)
    np.testing.assert_allclose(plane.intercepts, units, 1e-5)


@pytest.mark.parametrize(
    ("f", "g", "expected"),
    [
        ([[0, 0, 1], [1, 1, 0]] * 3, 0, [1, 1, 1]),
        ([[0, 4, 7], [2, 0, 7]] * 3, 0, [2, 4, 1]),
        ([[5, 5, 5]] * 6, 0, [1, 1, 1]),
        ([[0, 0, 0], [2, 3, 4]] * 3, 0, [2, 3, 4]),
        ([[0, np.inf, 2], [3, 1, 0], [np.nan, 9, 9]] * 2, 0, [3, 1, 2]),
        ([[0, 0, 9], [9, 9, 0]] * 3, 1, [1, 1, 1]),
    ],
)
def test_degenerate_fronts_give_finite_positive_intercepts(f, g, expected):
    np.testing.assert_allclose(fitted(np.array(f), np.full((6, 1), g)).intercepts, expected, 1e-6)


@pytest.mark.parametrize(
    ("normalize", "expected"),
    [
        ("auto", [[1, 1], [2, 500], [1, 1], [1, 1]]),
        (True, [[1, 1], [2, 500], [2, 5], [2, 900]]),
    ],
)
def test_auto_scales_until_the_ranges_are_alike(normalize, expected):
    update = jax.jit(lambda scale, rows: next_scale(scale, rows, ideal_point(rows), normalize))
    scale = Scale(np.ones(2, np.float32), np.True_)
    for second, units in zip([np.nan, 500, 5, 900], expected, strict=True):
        scale = update(scale, population([[-1, second], [1, 0]]))
        np.testing.assert_array_equal(scale.units, units)
