import jax
import numpy as np
import pytest
from scipy.spatial.distance import cdist

import jaxmoea as jm
from jaxmoea.kernels.strength import strength_fitness
from jaxmoea.operators.survival.distances import objective_points
from tests import oracles
from tests.candidates import N, candidates, kept, population, survival


def plain_survival(rows):
    beats = oracles.dominates(rows.f, rows.violation)
    distance = np.where(np.outer(rows.valid, rows.valid), cdist(rows.f, rows.f), np.inf)
    np.fill_diagonal(distance, np.inf)
    kth = np.sort(distance, axis=1)[:, int(len(rows) ** 0.5) - 1]
    fitness = beats.sum(axis=1) @ beats + 1 / (kth + 2)
    members = list(np.flatnonzero(fitness < 1))
    if len(members) < N:
        return np.argsort(fitness)[:N], fitness
    while len(members) > N:
        members.remove(min(members, key=lambda i: sorted(distance[i, members])))
    return members, fitness


def test_fitness_by_hand():
    # The strengths are 2, 1, 1 and 0, and the nearest neighbours √2, √2, √13 and 5 away.
    @jax.jit
    def fitness(rows):
        return strength_fitness(rows.f, rows.violation, rows.f.T, 1)

    found = fitness(population([[0, 1], [1, 2], [4, 0], [4, 6]]))
    expected = np.array([0, 2, 0, 4]) + 1 / (np.sqrt([2, 2, 13, 25]) + 2)
    np.testing.assert_allclose(found, expected, rtol=1e-6)


def test_survival_agrees_with_the_plain_version():
    survive = survival("spea2", normalize=False)
    for seed in range(120):
        rows = jax.device_get(candidates(seed))
        survivors, memory = survive(rows)
        expected, fitness = plain_survival(rows)
        np.testing.assert_allclose(memory.fitness, fitness[survivors.x[:, 0].astype(int)], 1e-5)
        if (fitness < 1).sum() >= N:
            assert kept(survivors) == expected
        else:  # two rows may tie for the last place
            np.testing.assert_allclose(np.sort(memory.fitness), fitness[expected], 1e-5)


def test_points_are_finite_and_free_of_units_on_request():
    rows = population([[0, 7, -3e38], [1e-6, 7, 3e38], [np.inf, 7, 0], [np.nan, 0, 0]])
    points = jax.jit(objective_points, static_argnums=1)(rows, True)
    np.testing.assert_allclose(points.T, [[0, 0, 0], [1, 0, 1], [1, 0, 0.5], [0, 0, 0.5]])


def test_k_must_leave_enough_neighbours():
    with pytest.raises(ValueError, match="at least 11"):
        jm.SPEA2(jm.get_problem("zdt1"), pop_size=10, k=10)
