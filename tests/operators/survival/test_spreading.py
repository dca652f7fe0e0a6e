import itertools

import jax
import numpy as np
import pytest
from scipy.spatial.distance import pdist

import jaxmoea as jm
from jaxmoea.metrics.spread import pieces

# All sets have one of a few shapes, which share their compiled code.
SIZE, N = 3000, 60


def spread(f, n=N, **options):
    rows = np.asarray(jm.spread_evenly(f, n, **options))
    assert len(rows) == n and (np.diff(rows) > 0).all()
    return rows


def gaps(f):
    return np.linalg.norm(np.diff(f[np.argsort(f[:, 0])], axis=0), axis=1)


def lopsided(front, seed=0):
    """SIZE rows of a dense front, four times as many at one end as at the other."""
    odds = np.linspace(1, 4, len(front))
    return np.random.default_rng(seed).choice(front, SIZE, replace=False, p=odds / odds.sum())


def sphere(seed):
    f = np.abs(np.random.default_rng(seed).normal(size=(SIZE, 3))) * [1, 1, 3]
    return f / np.linalg.norm(f, axis=1, keepdims=True)


def keeps_extremes(f, rows):
    return (f[rows].min(axis=0) == f.min(axis=0)).all() & (f[rows].max(0) == f.max(0)).all()


@pytest.mark.parametrize("name", ["sch", "fon", "zdt1", "zdt2", "zdt3"])
def test_two_objectives_are_even_on_every_piece(name):
    front = jm.get_problem(name).pareto_front(20_000)
    f = lopsided(front)
    rows = spread(f)
    assert keeps_extremes(f, rows)
    assert jm.metrics.delta(f[rows], front, per_piece=True) < (0.05 if name == "zdt3" else 0.025)
    piece = pieces(front)[np.searchsorted(front[:, 0], f[rows, 0])]
    assert len(set(piece)) == (5 if name == "zdt3" else 1)


def test_a_small_curve_is_nearly_optimal():
    ratios = []
    for seed in range(40):
        t = (np.arange(16) + np.random.default_rng(seed).random(16)) / 16
        f = np.column_stack([t, (1 - t) ** 2])
        subsets = itertools.combinations(range(1, 15), 3)
        best = min(gaps(f[[0, *inner, 15]]).std() for inner in subsets)
        ratios.append(gaps(f[spread(f, 5)]).std() / best)
    assert np.mean(np.array(ratios) < 1.001) >= 0.8 and np.mean(ratios) < 1.1


def test_an_isolated_point_is_kept_and_wastes_nothing():
    t = np.r_[np.linspace(0, 1, 1500), 3, np.linspace(5, 5.5, 1499)]
    f = np.column_stack([t, -t])
    chosen = t[spread(f)]
    assert {0, 1, 3, 5, 5.5} <= set(chosen)
    inner = np.diff(chosen)[np.diff(chosen) < 1]
    assert inner.max() < 1.06 * inner.min()


@pytest.mark.parametrize("seed", range(3))
def test_a_surface_is_covered_whatever_the_density(seed):
    f, front = sphere(seed), jm.get_problem("dtlz2").pareto_front(3000)
    rows = spread(f)
    assert keeps_extremes(f, rows)
    cell = np.pi / 2 / N
    assert jm.metrics.igd(f[rows], front) < 1.15 * 0.377 * cell**0.5  # that of regular hexagons
    assert np.median(np.sort(pdist(f[rows]))[:N]) > 0.8 * cell**0.5


def test_a_surface_in_pieces():
    front = jm.get_problem("dtlz7").pareto_front(SIZE)
    patch = (front[:, :2] > 0.5) @ [1, 2]
    np.testing.assert_allclose(
        np.bincount(patch[spread(front)]) / N, np.bincount(patch) / SIZE, atol=0.07
    )


def test_a_degenerate_front_is_treated_as_the_curve_it_is():
    f = lopsided(jm.get_problem("dtlz5").pareto_front(20_000))
    spacing = gaps(f[spread(f)])
    assert spacing.std() < 0.03 * spacing.mean()


def test_a_cloud_keeps_its_extremes():
    f = np.random.default_rng(0).normal(size=(SIZE, 2))
    assert keeps_extremes(f, spread(f))


def test_units_are_ignored_on_request_and_offsets_always():
    t = np.linspace(0, 1, SIZE)
    f = np.column_stack([t, (1 - t) ** 4])
    other_units = f * [1e-6, 1e30] + [1e3, 0]
    assert gaps(f[spread(other_units, normalize=True)]).std() < 1e-3
    assert gaps(f[spread(other_units)]).std() > 1e-2
    assert gaps(f[spread(f + 1e9)]).std() < 1e-3


@pytest.mark.parametrize("distinct", [1, 3, 5, 6, 12])
def test_copies_and_then_failures_come_last(distinct):
    t = np.arange(16.0) % distinct
    f = np.column_stack([t, -t])
    f[0, 1] = np.inf if distinct == 12 else f[0, 1]
    f[-2:, 0] = np.nan
    rows = spread(f, 5)
    assert rows.max() < 14 and len(set(t[rows])) == min(distinct, 5)


@pytest.mark.slow
@pytest.mark.parametrize("n_obj", [1, 2, 5])
@pytest.mark.parametrize("n", [0, 1, 2, 3, 19, 20])
def test_any_count(n, n_obj):
    spread(np.random.default_rng(n).random((20, n_obj)), n)


@pytest.mark.slow
def test_under_jit_and_vmap():
    sets = np.stack([sphere(0), sphere(1)])
    for f, rows in zip(
        sets, jax.jit(jax.vmap(lambda f: jm.spread_evenly(f, N)))(sets), strict=True
    ):
        assert jm.metrics.igd(f[rows], f) == pytest.approx(jm.metrics.igd(f[spread(f)], f), 0.03)


def test_bad_input():
    with pytest.raises(ValueError, match="Cannot pick 4 of 3 rows"):
        jm.spread_evenly(np.eye(3), 4)
    with pytest.raises(ValueError, match="one row per solution"):
        jm.spread_evenly([1, 2, 3], 2)
    with pytest.raises(TypeError, match="whole number"):
        jm.spread_evenly(np.eye(3), 1.5)
