import functools
from dataclasses import replace

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxmoea as jm
from tests.kernels.test_pruning import areas, one_at_a_time, shifted_distances
from tests.oracles import ranks

N = 14


def plain_survivors(f, violation):
    """The parents are the first N rows."""
    parents = np.sort(f[:N], axis=0)
    points = (f - parents[0]) / (parents[int(0.9 * (N - 1))] - parents[0])
    copied = np.triu((f[:, None] == f).all(axis=2) & (violation == 0), 1).any(axis=1)
    rank = ranks(np.where(copied[:, None], np.inf, f), violation)
    last = np.sort(rank)[N - 1]
    safe, front = np.flatnonzero(rank < last), rank == last
    excess = len(safe) + front.sum() - N
    if f.shape[1] == 2:
        return [*safe, *one_at_a_time(lambda f: areas(f, 0.05), points, front, excess)]
    fair = points + 0.01 * points.sum(axis=1, keepdims=True)
    corners = np.where(front[:, None], fair, np.inf).argmin(axis=0) if len(safe) <= N - 3 else ()
    return [*safe, *one_at_a_time(shifted_distances, points, front, excess, corners)]


@pytest.mark.parametrize("n_obj", [2, pytest.param(3, marks=pytest.mark.slow)])
def test_survival_against_a_plain_version(n_obj):
    algorithm = jm.Auto(jm.Problem(lower=[0], upper=[99], n_obj=n_obj), pop_size=N)
    start = algorithm.init(jax.random.key(0))
    names = jnp.arange(2.0 * N)[:, None]
    for seed in range(40):
        rng = np.random.default_rng(seed)
        f = rng.dirichlet(np.ones(n_obj), 2 * N) * (1 + rng.random((2 * N, 1)) * 0.03 * (seed % 4))
        f = np.float32(f * np.logspace(-3, 5, n_obj))
        f[-2:] = f[:2]
        g = np.float32(rng.random((2 * N, 1)) - 0.9)
        state = algorithm.tell(replace(start, x=names[:N]), f[:N], g[:N])
        survivors = algorithm.tell(state, f[N:], g[N:], x=names[N:]).population.x.ravel()
        assert sorted(survivors) == sorted(plain_survivors(f, g.ravel().clip(0)))


def test_the_pool_stays_small_for_large_populations():
    problem = jm.get_problem("zdt1")
    kept = [jm.Auto(problem, pop_size=n).expansion_generations for n in (20, 100, 400, 5000)]
    assert kept == [100, 100, 25, 10]


@functools.cache
def fronts(algorithm, problem, seeds=20, **options):
    algorithm = jm.get_algorithm(algorithm, jm.get_problem(problem, **options))
    return [r.f for r in jm.minimize_many(algorithm, seeds=range(seeds), max_evaluations=50_000)]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["sch", "fon", "pol", "kur", *(f"zdt{i}" for i in "12346")])
def test_two_objectives(name):
    problem = jm.get_problem(name)
    front, found = problem.pareto_front(5000), fronts("auto", name)
    delta = np.median([jm.metrics.delta(f, front, per_piece=True) for f in found])
    ideal = jm.metrics.igd(problem.pareto_front(100), front)
    ratio = np.median([jm.metrics.igd(f, front) for f in found]) / ideal
    print(f"{name}: Δ {delta:.3f}, IGD {ratio:.3f} times that of 100 even points")
    assert delta <= (0.10 if name in ("pol", "kur") else 0.05)
    assert ratio <= 1.05 or name not in ("zdt1", "zdt2", "zdt4", "zdt6")


@pytest.mark.slow
def test_three_and_five_objectives():
    ratios = []
    for n_obj in (3, 5):
        for name in (f"dtlz{i}" for i in range(1, 8)):
            front = jm.get_problem(name, n_obj=n_obj).pareto_front(5000)
            ours, *rivals = (
                np.median([jm.metrics.igd(f, front) for f in fronts(algorithm, name, n_obj=n_obj)])
                for algorithm in ("auto", "nsga2", "nsga3", "moeadd")
            )
            ratios.append(ours / min(rivals))
            print(f"{name}, M = {n_obj}: {ours:.4f}, rivals {np.round(rivals, 4)}", flush=True)
    assert sum(ratio <= 1.05 for ratio in ratios) >= 12


@pytest.mark.slow
def test_ten_objectives_converge():
    assert np.median(np.linalg.norm(np.vstack(fronts("auto", "dtlz3", 5, n_obj=10)), axis=1)) < 1.1


@pytest.mark.slow
def test_neither_units_nor_the_optimums_place_matter():
    zdt1, units = jm.get_problem("zdt1", shifted=True), np.array([1e-6, 1e8])
    problem = jm.Problem(lambda x: zdt1.evaluate(x).f * units, zdt1.lower, zdt1.upper, batched=True)
    results = jm.minimize_many(jm.Auto(problem), seeds=range(20), max_evaluations=50_000)
    front = zdt1.pareto_front(5000)
    moved = np.median([jm.metrics.igd(result.f / units, front) for result in results])
    assert moved <= 1.05 * np.median([jm.metrics.igd(f, front) for f in fronts("auto", "zdt1")])
    assert all(((r.x > problem.lower) & (r.x < problem.upper)).all() for r in results)


@pytest.mark.slow
def test_finds_a_whole_binary_front_without_knowing_when_it_stops():
    def leading_ones_trailing_zeros(x):
        return jnp.array([jnp.cumprod(x).sum(), jnp.cumprod(1 - x[::-1]).sum()])

    problem = jm.Problem(leading_ones_trailing_zeros, variables=[jm.Binary()] * 20, maximize=True)
    result = jm.minimize(jm.Auto(problem), patience=100, record="share_sbx", record_every=10)
    assert result.f.tolist() == [[20 - i, i] for i in range(21)]
    assert result.history["share_sbx"].min() >= 0.05
