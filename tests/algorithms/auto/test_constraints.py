import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.optimize import minimize

import jaxmoea as jm
from jaxmoea.operators.variation.projection import along_equalities, project_onto_equalities

KEY = jax.random.key(0)


def behind_a_wall(x):
    """Feasible far from the front and next to it; between, the violation first grows."""
    g = x[1:].mean()
    return {"f": [x[0] + g, 1 - x[0] + g], "g": [(g - 0.05) * (0.4 - g)]}


def test_auto_crosses_an_infeasible_region_that_stops_nsga2():
    problem = jm.Problem(behind_a_wall, 0, [1] * 30)
    ours, theirs = (jm.minimize(kind(problem), 150) for kind in (jm.Auto, jm.NSGA2))
    assert ours.feasible and ours.f.sum(axis=1).max() < 1.11 and np.ptp(ours.f[:, 0]) > 0.9
    assert theirs.f.sum(axis=1).min() > 1.79


def test_projection_meets_equalities_within_the_bounds_and_leaves_whole_variables():
    variables = [jm.Real(0, 1)] * 5 + [jm.Real(1e-3, 10, log=True), jm.Integer(1, 3)]

    def equalities(x):
        total = x[:5].sum() - 1
        return [total, 2 * total, 10 * (x[5] * x[6] - x[0] ** 2 - 0.5)]

    problem = jm.Problem(lambda x: x[:2], variables=variables, equalities=equalities)
    x = problem.space.from_unit(jax.random.uniform(KEY, (200, 7)))
    moved = np.asarray(jax.jit(lambda x: project_onto_equalities(problem, x))(x))
    assert (problem.evaluate(moved).violation == 0).mean() > 0.95
    assert ((moved >= problem.lower) & (moved <= problem.upper)).all()
    np.testing.assert_array_equal(moved[:, 6], x[:, 6])


@pytest.mark.slow
def test_projection_onto_a_plane_is_orthogonal():
    problem = jm.Problem(lambda x: x[:2], -9, [9] * 4, equalities=lambda x: x.sum() - 1)
    x, direction = np.asarray(jax.random.uniform(KEY, (2, 9, 4)))
    both = jax.jit(
        lambda x: (project_onto_equalities(problem, x), along_equalities(problem, x, direction))
    )(x)
    np.testing.assert_allclose(both[0], x - x.mean(axis=1, keepdims=True) + 0.25, atol=2e-5)
    np.testing.assert_allclose(
        both[1], direction - direction.mean(axis=1, keepdims=True), atol=1e-5
    )


@pytest.mark.slow
def test_equalities_that_cannot_be_met_or_differentiated_end_infeasible():
    def looping(x):
        return jax.lax.while_loop(lambda v: v < 5, lambda v: 2 * v + 1, x[0])

    for equalities in (lambda x: jnp.sqrt(x[0] - 0.5) + 1, looping):
        problem = jm.Problem(lambda x: x, 0.5, [1, 1], equalities=equalities)
        result = jm.minimize(jm.Auto(problem, pop_size=8, pick="even"), 3)
        assert not result.feasible and np.isfinite(result.x).all()


@pytest.mark.parametrize(
    "instance", [0, *(pytest.param(i, marks=pytest.mark.slow) for i in (1, 2))]
)
def test_ten_weights_cover_their_front(instance):
    rng = np.random.default_rng(instance)
    mean, factors = rng.uniform(0.02, 0.2, 10), rng.normal(size=(10, 3)) / 10
    covariance = factors @ factors.T + np.diag(2 * mean**2)
    problem = jm.Problem(
        lambda w: [w @ covariance @ w, w @ mean],
        0,
        [1] * 10,
        maximize=[False, True],
        equalities=lambda w: w.sum() - 1,
    )
    budget = {"type": "eq", "fun": lambda w: w.sum() - 1}
    safest = minimize(
        lambda w: w @ covariance @ w,
        np.full(10, 0.1),
        bounds=[(0, 1)] * 10,
        constraints=budget,
        tol=1e-12,
    )
    results = jm.minimize_many(problem, 250, range(11))
    covered = [np.ptp(r.f[:, 1]) / (mean.max() - safest.x @ mean) for r in results]
    print(f"covers {np.median(covered):.3f}")
    assert np.median(covered) > 0.95
    assert np.median([(r.f[:, 0].min() - safest.fun) / np.ptp(r.f[:, 0]) for r in results]) < 0.005
    assert max(np.abs(r.x.sum(axis=1) - 1).max() for r in results) < 1.01e-4


@pytest.mark.slow
@pytest.mark.parametrize(
    ("suite", "size", "evaluations", "needed"), [("mw", 14, 60_000, 12), ("dascmop", 9, 300_000, 8)]
)
def test_within_three_times_the_igd_of_even_points(suite, size, evaluations, needed):
    """MW5, DAS-CMOP3 and DAS-CMOP6 are mostly single points, which even ones all but hit."""
    ratios = []
    for number in range(1, size + 1):
        problem = jm.get_problem(f"{suite}{number}")
        front = problem.pareto_front(2000)
        even = jm.metrics.igd(front[jm.spread_evenly(front, min(100, len(front)))], front)
        results = jm.minimize_many(jm.Auto(problem), seeds=range(11), max_evaluations=evaluations)
        igd = np.median([jm.metrics.igd(r.f, front) if r.feasible else np.inf for r in results])
        ratios.append(igd / max(even, 1e-9))
        print(f"{problem.name}: IGD {igd:.4f}, even points {even:.4f}", flush=True)
    assert sum(ratio <= 3 for ratio in ratios) >= needed
