import jax
import numpy as np
import pytest

from jaxmoea.algorithms.nnia.cloning import proportional_clones
from tests import oracles
from tests.candidates import N, candidates, kept, population, survival

clones = jax.jit(proportional_clones, static_argnums=1)


def test_survival_agrees_with_the_plain_version():
    survive = survival("nnia")
    for seed in range(60):
        rows = jax.device_get(candidates(seed, ties=False))
        front = np.flatnonzero(oracles.ranks(rows.f, rows.violation) == 0)
        best = np.argsort(-oracles.crowding(rows.f[front]), kind="stable")[:N]
        assert kept(survive(rows)[0]) == sorted(front[best])


@pytest.mark.parametrize(
    ("first_objective", "quotas"),
    [
        ([0, 1, 2, 10, np.nan], np.array([3.6, 0.4, 1.8, 3.6, 0]) / 9.4 * 100),
        ([0, np.nan, np.nan, 10, np.nan], [50, 0, 0, 50, 0]),
        ([3, 3, 3, np.nan, np.nan], [50, 0, 50, 0, 0]),
        ([np.nan, 3, np.nan, np.nan, np.nan], [0, 100, 0, 0, 0]),
        ([np.nan] * 5, [20] * 5),
    ],
)
def test_clones_follow_the_crowding_distance(first_objective, quotas):
    f = np.array(first_objective)
    counts = np.bincount(clones(population(np.stack([f, -f], axis=1)), 100), minlength=5)
    assert counts.sum() == 100
    assert (np.abs(counts - quotas) < 1).all()
