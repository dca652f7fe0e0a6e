import jax
import numpy as np

from jaxmoea.kernels.grid import region_tournament, thinning_order
from tests import oracles
from tests.candidates import N, candidates, kept, survival

# Cells of three, two and one members, and a row that is not a member.
SMALL = np.array([[0, 9], [1, 8], [2, 7], [9, 0], [8, 1], [4, 4], [9, 9]]).T / 9
MEMBERS = np.arange(7) < 6


def plain_cells(f, divisions):
    width = np.where(np.ptp(f, axis=0) > 0, np.ptp(f, axis=0), 1)
    digits = np.minimum(((f - f.min(axis=0)) / width * divisions).astype(int), divisions - 1)
    return np.unique(digits, axis=0, return_inverse=True)[1].ravel()


def plain_thinning(rng, cell, size):
    members = np.arange(len(cell))
    while len(members) > size:
        crowd = np.bincount(cell[members])[cell[members]]
        members = np.delete(members, rng.choice(np.flatnonzero(crowd == crowd.max())))
    return members


def test_survival_leaves_the_cell_sizes_of_the_plain_version():
    survive = survival("pesa2", divisions=2)
    for seed in range(60):
        rows = jax.device_get(candidates(seed))
        front = np.flatnonzero(oracles.ranks(rows.f, rows.violation) == 0)
        found = kept(survive(rows, seed=seed)[0])
        assert len(set(found)) == len(found) and set(found) <= set(front)
        cell = plain_cells(rows.f[front], 2)
        expected = np.bincount(cell[plain_thinning(np.random.default_rng(0), cell, N)])
        sizes = np.bincount(cell[np.isin(front, found)])
        assert sorted(sizes[sizes > 0]) == sorted(expected[expected > 0])


def test_each_member_has_the_right_chance_to_survive():
    @jax.jit
    def orders(keys):
        return jax.vmap(lambda key: thinning_order(key, SMALL, MEMBERS, divisions=3))(keys)

    found = np.asarray(orders(jax.random.split(jax.random.key(0), 5000)))
    # Of four places each cell keeps one, and the two larger ones toss for the last.
    chances = np.bincount(found[:, :4].ravel(), minlength=7) / len(found)
    np.testing.assert_allclose(chances, [0.5, 0.5, 0.5, 0.75, 0.75, 1, 0], atol=0.025)


def test_the_tournament_is_between_cells():
    select = jax.jit(lambda key: region_tournament(key, SMALL, MEMBERS, n=20_000, divisions=3))
    chances = np.bincount(select(jax.random.key(0)), minlength=7) / 20_000
    np.testing.assert_allclose(chances, np.array([1, 1, 1, 4.5, 4.5, 15, 0]) / 27, atol=0.01)


def test_more_cells_than_an_integer_can_count():
    f = np.repeat(np.random.default_rng(0).random((10, 15)), 2, axis=0)
    order = thinning_order(jax.random.key(0), f.T, np.ones(20, bool), divisions=1000)
    assert sorted(order[:10] // 2) == list(range(10))  # each pair of copies is a cell of its own
