import itertools

import jax
import numpy as np
import pytest

import jaxmoea as jm
from jaxmoea.algorithms.auto.picking import may_prefer_hypervolume, pick_by_hypervolume, pick_evenly

T = np.linspace(0, 1, 400)
LINE, KNEE = np.column_stack([T, 1 - T]), np.column_stack([T, 1 - T]) ** 6


def picked(f, pick):
    pool = jm.Population.of(np.float32(f), np.float32(f), np.zeros((len(f), 0), np.float32))
    rows = jax.jit(pick_evenly, static_argnums=(1, 2))(pool, 12, 0.0)
    if jax.jit(may_prefer_hypervolume, static_argnums=(1, 2))(pool, 12, pick):
        rows = jax.jit(pick_by_hypervolume, static_argnums=2)(pool, rows, pick)
    assert len(set(rows.tolist())) == 12
    return sorted(rows.tolist())


@pytest.mark.parametrize(
    ("f", "expected"), [(KNEE, "even"), (LINE * [1, 1e4], "even"), (KNEE * [1, 1e4], "hypervolume")]
)
def test_evenness_gives_way_only_in_unlike_units_and_where_it_costs_much(f, expected):
    assert picked(f, "auto") == picked(f, expected)


def test_each_pick_is_the_better_by_its_own_measure():
    even, richest = (KNEE[picked(KNEE, pick)] for pick in ("even", "hypervolume"))
    assert jm.metrics.igd(even, KNEE) < jm.metrics.igd(richest, KNEE)
    assert jm.metrics.hypervolume(even, [1.1, 1.1]) < jm.metrics.hypervolume(richest, [1.1, 1.1])


@pytest.mark.parametrize("seed", range(3))
def test_the_pick_by_hypervolume_is_close_to_the_best_subset(seed):
    f = np.abs(np.random.default_rng(seed).normal(size=(15, 3)))
    f /= np.linalg.norm(f, axis=1, keepdims=True)
    box = (f - f.min(axis=0)) / np.ptp(f, axis=0)
    volumes = {
        rows: jm.metrics.hypervolume(box[list(rows)], [1.1] * 3)
        for rows in itertools.combinations(range(15), 12)
    }
    assert volumes[tuple(picked(f, "hypervolume"))] >= np.quantile(list(volumes.values()), 0.99)


@pytest.mark.slow
def test_the_recorded_front_is_the_result():
    problem = jm.get_problem("re34")
    result = jm.minimize(jm.Auto(problem), 100, record="front", record_every=50)
    np.testing.assert_array_equal(result.history["front"][-1], result.f)
    even = jm.minimize(jm.Auto(problem, pick="even"), 100).f
    point = jm.metrics.reference_point(problem.pareto_front(1000))
    assert jm.metrics.hypervolume(result.f, point) > 1.005 * jm.metrics.hypervolume(even, point)
