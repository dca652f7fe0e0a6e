import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxmoea as jm
from jaxmoea.kernels.crowding import crowded_replacement
from jaxmoea.operators.survival.crowding import crowded_archive, crowded_survival
from tests import oracles


def generated(n_obj, n_constr, count=200):
    """Populations whose x is the row's number. The grid makes ties, and exact distances rare."""
    rng = np.random.default_rng(n_obj)
    for _ in range(count):
        f = rng.integers(rng.choice([3, 8, 1000]), size=(30, n_obj))
        g = rng.integers(-3, 3, size=(30, n_constr))
        yield jm.Population.of(*(jnp.asarray(a, float) for a in (np.arange(30)[:, None], f, g)))


@pytest.mark.parametrize("family", ["cpu", "accelerator"])
@pytest.mark.parametrize(("n_obj", "n_constr"), [(2, 0), (3, 1)])
def test_survivors_are_the_best_by_rank_then_crowding(family, n_obj, n_constr):
    with jm.use_kernels(family):
        survive = jax.jit(lambda candidates: crowded_survival(candidates, 13))
        for candidates in generated(n_obj, n_constr):
            survivors, crowded = jax.device_get(survive(candidates))
            rank = oracles.ranks(candidates.f, candidates.violation)
            distance = oracles.crowding(candidates.f, rank)
            rows, best = survivors.x[:, 0].astype(int), np.lexsort([-distance, rank])[:13]
            assert len(set(rows)) == 13 and crowded.non_dominated == (rank == 0).sum()
            for ours, plain in ((crowded.rank, rank), (crowded.crowding, distance)):
                np.testing.assert_allclose(ours, plain[rows], rtol=1e-6)
                np.testing.assert_allclose(ours, plain[best], rtol=1e-6)


def test_archive_holds_distinct_non_dominated_rows():
    update = jax.jit(lambda candidates: crowded_archive(candidates.padding(4), candidates))
    for candidates in generated(2, 0):
        archive = jax.device_get(update(candidates))
        f = np.asarray(candidates.f)
        front = set(map(tuple, f[oracles.ranks(f) == 0]))
        kept = list(map(tuple, archive.f[archive.valid]))
        assert len(set(kept)) == len(kept) == min(4, len(front))
        assert {min(front), max(front)} <= set(kept) <= front


def test_replacement_keeps_the_same_survivors_and_moves_no_member():
    for candidates in generated(3, 1, count=50):
        members, crowded = crowded_replacement(candidates[:15], candidates[15:])
        best, expected = crowded_survival(candidates, 15)
        rows, order = members.x[:, 0], np.argsort(best.x[:, 0])
        assert ((rows == np.arange(15)) | (rows >= 15)).all()
        np.testing.assert_array_equal(np.sort(rows), best.x[order, 0])
        np.testing.assert_array_equal(crowded.crowding[np.argsort(rows)], expected.crowding[order])
