import jax
import numpy as np
import pytest

import jaxmoea as jm
from jaxmoea.algorithms.nsga.sharing import shared_fitness
from jaxmoea.kernels.sharing import niche_counts
from jaxmoea.operators.selection.proportional import stochastic_remainder
from tests import oracles
from tests.candidates import candidates

fitness = jax.jit(jm.NSGA.fitness)


def plain_fitness(points, ranks, sigma, alpha, ratio):
    shared, dummy = np.zeros(len(points)), 1
    for rank in range(ranks.max() + 1):
        front = points[ranks == rank]
        distance = np.linalg.norm(front[:, None] - front, axis=2)
        shared[ranks == rank] = dummy / np.maximum(1 - (distance / sigma) ** alpha, 0).sum(axis=1)
        dummy = ratio * shared[ranks == rank].min()
    return shared


def test_equations_1_to_4_by_hand():
    # The first two are 0.25 apart and share 1 - 0.5². The fourth is near, but in another front.
    points = np.float32([[0, 0.15, 1, 0.1], [1, 0.8, 0, 1]])
    rank = np.int32([0, 0, 0, 1])
    counts = jax.jit(niche_counts)(points, rank, 0.5, 2.0)
    np.testing.assert_allclose(counts, [1.75, 1.75, 1, 1], rtol=1e-5)
    shared = jax.jit(shared_fitness)(counts, rank, np.ones(4, bool), 0.7)
    np.testing.assert_allclose(shared, [4 / 7, 4 / 7, 1, 0.4], rtol=1e-5)


@pytest.mark.parametrize("sharing", ["objectives", "variables"])
def test_fitness_agrees_with_the_plain_version(sharing):
    problem = jm.Problem(lambda x: x.repeat(3), [0], [30])
    algorithm = jm.NSGA(problem, sharing=sharing, sigma_share=0.4, alpha=1.5, front_ratio=0.8)
    for seed in range(20):
        rows = jax.device_get(candidates(seed))
        valid = rows[rows.valid]
        points = valid.f / np.ptp(valid.f, axis=0) if sharing == "objectives" else valid.x / 30
        expected = plain_fitness(points, oracles.ranks(valid.f, valid.violation), 0.4, 1.5, 0.8)
        found = np.asarray(fitness(algorithm, rows))
        np.testing.assert_allclose(found[rows.valid], expected, rtol=1e-4)
        assert not found[~rows.valid].any()


def test_default_radius():
    problem = jm.get_problem("zdt1")
    assert jm.NSGA(problem).sigma_share == pytest.approx(0.158, abs=1e-3)
    assert jm.NSGA(problem, sharing="variables").sigma_share == pytest.approx(0.463, abs=1e-3)


def test_stochastic_remainder_rounds_each_expected_count():
    expected = np.float32([0, 3.3, 0.25, 2, 0, 4.45, 0])
    keys = jax.random.split(jax.random.key(0), 4000)
    parents = np.asarray(
        jax.jit(jax.vmap(lambda k: stochastic_remainder(k, 10, 7 * expected)))(keys)
    )
    counts = (parents[:, :, None] == np.arange(7)).sum(axis=1)
    assert ((counts == np.floor(expected)) | (counts == np.ceil(expected))).all()
    np.testing.assert_allclose(counts.mean(axis=0), expected, atol=0.03)
    np.testing.assert_allclose(np.bincount(parents[:, 0], minlength=7) / 400, expected, atol=0.3)
