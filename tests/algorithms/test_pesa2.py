import jax
import numpy as np

from jaxmoea.kernels.grid import region_tournament, thinning_order
from tests import oracles
from tests.candidates import N, candidates, kept, population, survival

# Cells of three, two and one members, and a row that is not a member.
SMALL = population([[0, 9], [1, 8], [2, 7], [9, 0], [8, 1], [4, 4], [50, 50]])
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
        cells = occupied_cells(SMALL, MEMBERS, 3)
        return jax.vmap(lambda key: thinning_order(key, cells))(keys)

    found = np.asarray(orders(jax.random.split(jax.random.key(0), 5000)))
    # Of four places each cell keeps one, and the two larger ones toss for the last.
    chances = np.bincount(found[:, :4].ravel(), minlength=7) / len(found)
    np.testing.assert_allclose(chances, [0.5, 0.5, 0.5, 0.75, 0.75, 1, 0], atol=0.025)


def test_the_tournament_is_between_cells():
    select = jax.jit(lambda key: region_tournament(key, 20_000, occupied_cells(SMALL, MEMBERS, 3)))
    chances = np.bincount(select(jax.random.key(0)), minlength=7) / 20_000
    np.testing.assert_allclose(chances, np.array([1, 1, 1, 4.5, 4.5, 15, 0]) / 27, atol=0.01)


def test_more_cells_than_an_integer_can_count():
    f = np.repeat(np.random.default_rng(0).random((10, 15)), 2, axis=0)
    cells = jax.jit(lambda rows: occupied_cells(rows, rows.valid, 1000))(population(f))
    np.testing.assert_array_equal(cells.cell, plain_cells(np.float32(f), 1000))
