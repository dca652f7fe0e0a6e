from dataclasses import replace

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.spatial.distance import cdist

import jaxmoea as jm
from tests.decomposition import unit
from tests.oracles import ranks

N = 10


def plain_archives(f, violation, directions):
    """Algorithms 2 and 3 of the paper, when both archives are the first N rows."""
    f = f - f.min(axis=0)
    niche = cdist(unit(f), unit(directions)).argmin(axis=1)
    score = (f / np.maximum(directions, 1e-4)[niche]).max(axis=1)
    feasible = np.flatnonzero(violation == 0)
    if len(feasible) < N:
        others = np.flatnonzero(violation > 0)
        rank = ranks(np.column_stack([violation, score])[others], np.zeros(len(others)))
        kept = [*feasible, *others[np.lexsort((violation[others], rank))]][:N]
    else:
        rank = ranks(f, violation)
        kept = list(np.flatnonzero(rank <= np.sort(rank)[N - 1]))
    while len(kept) > N:
        counts, worst = np.bincount(niche[kept]), []
        for full in np.flatnonzero(counts == counts.max()):
            own = np.array([i for i in kept if niche[i] == full])
            gaps = (cdist(f[own], f[own]) + np.diag([np.inf] * len(own))).min(axis=1)
            worst.append(max(own[gaps == gaps.min()], key=score.__getitem__))
        kept.remove(max(worst, key=score.__getitem__))
    diverse, left = [], list(np.argsort(score))
    for round_ in range(1, 3 * N):
        for i in np.flatnonzero(np.bincount(niche[kept], minlength=N) < round_):
            for row in [row for row in left if niche[row] == i][:1]:
                diverse.append(row)
                left.remove(row)
    return sorted(kept), sorted(diverse[:N])


def test_both_archives_against_a_plain_version():
    algorithm = jm.CTAEA(jm.Problem(lower=[0], upper=[99], n_obj=3), pop_size=N, normalize=False)
    start, names = algorithm.init(jax.random.key(0)), jnp.arange(2.0 * N)[:, None]
    for seed in range(30):
        rng = np.random.default_rng(seed)
        f = np.float32(rng.dirichlet(np.ones(3), 2 * N) * (1 + 0.3 * rng.random((2 * N, 1))))
        g = np.float32(rng.random((2 * N, 1)) - (0.9, 0.3)[seed % 2])
        state = algorithm.tell(replace(start, x=names[:N]), f[:N], g[:N])
        state = algorithm.tell(state, f[N:], g[N:], x=names[N:])
        found = tuple(
            sorted(rows.x.ravel().tolist()) for rows in (state.population, state.memory.archive)
        )
        assert found == plain_archives(f.astype(float), g.ravel().clip(0), algorithm.directions)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "runs"), [("mw3", 3), ("mw7", 3), ("mw11", 11)]
)  # its runs vary widely
def test_as_good_as_pymoos(name, runs):
    from pymoo import optimize, problems
    from pymoo.algorithms.moo.ctaea import CTAEA

    algorithm = jm.CTAEA(jm.get_problem(name), pop_size=50)
    peer, front = CTAEA(algorithm.directions), algorithm.problem.pareto_front(2000)
    theirs = [
        optimize.minimize(problems.get_problem(name), peer, ("n_gen", 400), seed=s).F
        for s in range(runs)
    ]
    ours = [result.f for result in jm.minimize_many(algorithm, 399, range(11))]
    ours, theirs = (np.median([jm.metrics.igd(f, front) for f in side]) for side in (ours, theirs))
    print(f"{name}: IGD {ours:.4f}, pymoo {theirs:.4f}")
    assert ours < 1.2 * theirs
