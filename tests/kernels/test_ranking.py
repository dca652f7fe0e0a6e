import jax
import jax.numpy as jnp
import moocore
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import jaxmoea as jm
from jaxmoea.kernels.crowding import crowding
from jaxmoea.operators.survival.fronts import fronts
from tests import oracles
from tests.kernels.draws import STYLES, Draw

FAMILIES = ["cpu", "accelerator"]
SPECIAL = [-np.inf, -1.0, -0.0, 0.0, 1e-30, 1.0, 2.0, 3e38, np.inf]


def tied_sets(count, n, n_obj, seed=0):
    """Sets on coarse grids, some along a diagonal so that they have many fronts."""
    rng = np.random.default_rng(seed)
    for _ in range(count):
        levels = rng.choice([2, 3, 5, 10, n])
        drift = rng.integers(levels * 3, size=(n, 1)) * rng.integers(2)
        yield (rng.integers(levels, size=(n, n_obj)) + drift - 2).astype(np.float32)


def moocore_rank(f):
    ranks = moocore.pareto_rank(f)
    return ranks - ranks.min()


def population(f, g=None):
    f = jnp.asarray(f, float)
    return jm.Population.of(f, f, f[:, :0] if g is None else jnp.asarray(g, float))


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(
    ("n", "n_obj"), [(60, 2), (60, 3), pytest.param(300, 5, marks=pytest.mark.slow)]
)
def test_ranks_agree_with_moocore(family, n, n_obj):
    with jm.use_kernels(family):
        for f in tied_sets(200, n, n_obj):
            np.testing.assert_array_equal(jm.non_dominated_rank(f), moocore_rank(f))


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(
    ("n", "n_obj"), [(100, 2), (100, 3), pytest.param(3300, 3, marks=pytest.mark.slow)]
)
def test_early_stop_keeps_the_needed_fronts_exact(family, n, n_obj):
    with jm.use_kernels(family):
        partial = jax.jit(lambda f: fronts(population(f), n // 2).rank)
        for f in tied_sets(12, n, n_obj):
            exact, got = moocore_rank(f), np.asarray(partial(f))
            last = np.sort(exact)[n // 2 - 1]
            np.testing.assert_array_equal(np.minimum(got, last + 1), np.minimum(exact, last + 1))
            assert got.max() < n


def test_blocks_agree_with_moocore():
    for f in tied_sets(12, 4100, 4):
        np.testing.assert_array_equal(jm.non_dominated_rank(f), moocore_rank(f))


def test_a_large_set_with_many_ties():
    f = np.random.default_rng(0).integers(2000, size=(70_000, 2)).astype(np.float32)
    np.testing.assert_array_equal(jm.non_dominated_rank(f), moocore_rank(f))


@pytest.mark.parametrize("n_obj", [2, 3, 4])
def test_a_long_chain(n_obj, twins):
    chain = np.arange(50_000)
    np.testing.assert_array_equal(jm.non_dominated_rank(np.tile(chain[:, None], n_obj)), chain)


@jax.jit
def everything(f, g):
    members = population(f, g)
    rank = fronts(members, len(f)).rank
    return rank, crowding(f, rank, members.valid), members.violation


@pytest.mark.parametrize("n_constr", [0, 2])
@pytest.mark.parametrize("n_obj", [1, 2, 3])
@settings(max_examples=150, deadline=None, derandomize=True)
@given(data=st.data())
def test_special_values_and_constraints_agree_with_the_definition(n_obj, n_constr, data):
    def draw(width, values):
        return data.draw(
            arrays(
                np.float32,
                (9, width),
                elements=st.sampled_from(np.float32(values).tolist()),
                fill=st.nothing(),
            )
        )

    f, g = draw(n_obj, [*SPECIAL, np.nan]), draw(n_constr, [-1, -1, 0, 0, 1, 2, np.inf, np.nan])
    ranks, distance, violation = map(np.asarray, everything(f, g))
    valid = np.isfinite(violation)
    np.testing.assert_array_equal(valid, ~np.isnan(np.hstack([f, g])).any(axis=1))
    np.testing.assert_array_equal(ranks, oracles.ranks(f, violation))
    np.testing.assert_allclose(
        distance[valid], oracles.crowding(f[valid], ranks[valid]), 1e-5, 1e-30
    )
    assert (distance[~valid] == 0).all()


def test_weak_improvement_dominates_and_equal_rows_do_not():
    f = [[1, 2], [1, 3], [1, 2], [0.0, 5], [-0.0, 5]]
    assert jm.non_dominated_rank(f).tolist() == [0, 1, 0, 0, 0]


@pytest.mark.parametrize("n_obj", [2, 3])
def test_float64_input_is_not_rounded(n_obj):
    f = np.array([[1e8, 2, 0], [1e8 + 1, 1, 0]])[:, :n_obj]
    assert jm.non_dominated_rank(f).tolist() == [0, 0]
    assert not jax.config.jax_enable_x64


def test_constraint_values_rank_infeasible_rows_last():
    ranks = jm.non_dominated_rank([[0, 0], [1, 1], [2, 2], [3, 3]], g=[[2], [1], [0], [-1]])
    assert ranks.tolist() == [3, 2, 0, 1]


@pytest.mark.parametrize("n_obj", [2, 3])
def test_under_jit_and_vmap(n_obj):
    sets = np.stack(list(tied_sets(20, 40, n_obj)))
    both = jax.vmap(lambda f: (jm.non_dominated_rank(f), jm.crowding_distance(f)))
    ranks, distance = jax.jit(both)(sets)
    np.testing.assert_array_equal(ranks, [moocore_rank(f) for f in sets])
    np.testing.assert_allclose(distance, [oracles.crowding(f) for f in sets], rtol=1e-5)


def test_shapes_are_checked():
    assert jm.non_dominated_rank(np.zeros((0, 2))).shape == (0,)
    with pytest.raises(ValueError, match=r"one row per solution.*\(3,\)"):
        jm.non_dominated_rank([1, 2, 3])
    with pytest.raises(ValueError, match="same number"):
        jm.non_dominated_rank([[1, 2]], g=[[0], [0]])


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(1, 6000), st.integers(1, 6), st.sampled_from(STYLES[:3]), st.booleans())
def test_any_size_agrees_with_moocore(twins, n, n_obj, style, x64):
    f = Draw(n, style, n, n_obj, "float64" if x64 else "float32").values(n, n_obj)
    rank = jm.non_dominated_rank(f)
    np.testing.assert_array_equal(rank, moocore_rank(np.float64(f[:, [0, *range(n_obj)]])))
    np.testing.assert_allclose(jm.crowding_distance(f, rank), oracles.crowding(f, rank), 1e-5)


def test_subnormal_numbers_differ():
    assert jm.non_dominated_rank(np.float32([[1e-40, 0], [2e-40, 0]])).tolist() == [0, 1]
