import numpy as np
import pytest
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance

import jaxmoea as jm
from tests import oracles


def test_agrees_with_pymoo():
    for f in np.random.default_rng(0).random((20, 30, 3)):
        np.testing.assert_allclose(jm.crowding_distance(f), 3 * calc_crowding_distance(f), 1e-5)


@pytest.mark.parametrize("family", ["cpu", "accelerator"])
def test_each_front_is_measured_alone(family):
    with jm.use_kernels(family):
        for f in np.random.default_rng(1).integers(6, size=(200, 40, 3)):
            rank = oracles.ranks(f)
            for numbers in (rank, 70 * rank - 99):
                found = jm.crowding_distance(f, numbers)
                np.testing.assert_allclose(found, oracles.crowding(f, rank), 1e-6)


@pytest.mark.parametrize(
    ("f", "expected"),
    [
        ([[0, np.inf], [1, 2], [2, 1], [3, 0]], [np.inf, 2 / 3 + 1 / 2, 2 / 3 + 1, np.inf]),
        ([[0, 7], [1, 7], [3, 7], [4, 7]], [np.inf, 0.75, 0.75, np.inf]),
        ([[1, 1]] * 4, [np.inf, 0, 0, np.inf]),
        ([[0, 2], [np.nan, 9], [1, 1], [2, 0]], [np.inf, 0, 2, np.inf]),
    ],
)
def test_infinite_constant_and_missing_values(f, expected):
    np.testing.assert_allclose(jm.crowding_distance(f), expected, rtol=1e-6)
