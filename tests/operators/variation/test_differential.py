import itertools

import jax
import numpy as np
import pytest
from scipy import stats

import jaxmoea as jm
from jaxmoea.core.space import Space
from jaxmoea.kernels.differential import differential_trials, four_members

BOX = Space.box([0] * 8, [1] * 8)
N = 4000


def trials_of(rows, space, scale, cr, repair):
    """N trials of the same target, base, plus and minus."""
    x = np.broadcast_to(np.float32(rows).reshape(4, -1), (4, len(space.names)))
    members = np.repeat(np.arange(4, dtype=np.int32)[:, None], N, axis=1)
    return np.asarray(
        differential_trials(
            jax.random.key(0), x, members, space.genes(), scale, cr, repair == "bounce"
        )
    )


def test_three_others_are_distinct_and_uniform():
    keys = jax.random.split(jax.random.key(0), 3000)
    others = np.asarray(jax.jit(jax.vmap(lambda key: four_members(key, n=5)[1:]))(keys))
    for member in range(5):
        triples, counts = np.unique(others[:, :, member], axis=0, return_counts=True)
        assert set(map(tuple, triples)) == set(itertools.permutations({*range(5)} - {member}, 3))
        assert stats.chisquare(counts).pvalue > 1e-3


@pytest.mark.parametrize("cr", [0.0, 0.3, 1.0])
def test_a_trial_mixes_the_target_with_the_mutant(cr):
    children = trials_of([0.1, 0.5, 0.9, 0.3], BOX, 0.5, cr, "clip")
    from_mutant = np.isclose(children, 0.5 + 0.5 * (0.9 - 0.3))
    assert (from_mutant | (children == np.float32(0.1))).all()
    assert from_mutant.any(axis=1).all()
    np.testing.assert_allclose(from_mutant.mean(axis=0), 1 / 8 + 7 / 8 * cr, atol=0.03)


@pytest.mark.parametrize(("plus", "minus", "bound"), [(1, 0, 1), (0, 1, 0)])
def test_repairs(plus, minus, bound):
    rows = [0.25, 0.6, plus, minus]
    assert (trials_of(rows, BOX, 0.9, 1.0, "clip") == bound).all()
    bounced = trials_of(rows, BOX, 0.9, 0.3, "bounce")
    way = (bounced[bounced != 0.25] - 0.6) / (bound - 0.6)
    assert (bounced != bound).all()
    assert stats.kstest(way, "uniform").pvalue > 1e-3


def test_discrete_genes():
    choice = jm.Categorical([*"abcde"])
    space = Space.of([jm.Integer(0, 9), choice, choice])
    rows = [[0, 0, 0], [2, 1, 1], [9, 4, 4], [1, 4, 2]]
    assert (trials_of(rows, space, 0.4, 1.0, "clip") == [5, 1, 4]).all()


@pytest.mark.parametrize(
    ("crossover", "copies"), [("binomial", 0), ("unforced", 0.7**3), ("whole_vector", 0.7)]
)
def test_the_share_of_copies_follows_the_crossover(crossover, copies):
    x, problem = jax.random.uniform(jax.random.key(1), (N, 3)), jm.Problem(lower=-9, upper=[9] * 3)
    changed = np.asarray(
        jm.operators.differential_evolution(jax.random.key(0), problem, x, crossover=crossover) != x
    )
    assert (~changed).all(axis=1).mean() == pytest.approx(copies, abs=0.025)
    assert (changed.all(axis=1) == changed.any(axis=1)).all() == (crossover == "whole_vector")
