import jax
import numpy as np

import jaxmoea as jm
from jaxmoea.kernels.subregions import least_needed, subregion_mates
from tests import oracles
from tests.decomposition import UNEVALUATED, N, generations, lowered, on_host, pbi, unit


def plain_removal(subregion, rank, value):
    """Algorithms 4 and 5 of Li, Deb, Zhang and Kwong."""

    def most_crowded(rows):
        regions = [np.flatnonzero(subregion == subregion[i]) for i in rows]
        return max(regions, key=lambda members: (len(members), value[members].sum()))

    last = np.flatnonzero(rank == rank.max())
    if rank.max() > 0 and len(members := most_crowded(last)) > 1:
        return last[0] if len(last) == 1 else members[value[members].argmax()]
    return max(most_crowded(range(len(rank))), key=lambda i: (rank[i], value[i]))


def plain_moeadd(algorithm, state, pool):
    """The subregion of each surviving row of the pool."""
    directions, ideal = algorithm.directions, state.memory.ideal
    alive = dict(enumerate(state.memory.subregion))
    for child in range(N, 2 * N):
        ideal = lowered(ideal, pool, [child])
        alive[child] = (unit(directions) @ np.maximum(pool.f[child] - ideal, 0)).argmax()
        rows, subregion = np.array(list(alive.items())).T
        violation = pool.violation[rows]
        if violation.any():
            exposed = (np.bincount(subregion)[subregion] > 1) & (violation > 0)
            loser = np.lexsort([violation, exposed | np.isinf(violation)])[-1]
        else:
            value = np.array([pbi(pool.f[i] - ideal, directions[j]) for i, j in alive.items()])
            loser = plain_removal(subregion, oracles.ranks(pool.f[rows]), value)
        del alive[rows[loser]]
    return alive


def assert_agrees(algorithm, state, pool, after):
    expected = {(*pool.f[i], j) for i, j in plain_moeadd(algorithm, state, pool).items()}
    f, feasible = after.population.f, after.population.violation == 0
    assert set(zip(*f.T, after.memory.subregion, strict=True)) == expected
    np.testing.assert_array_equal(after.memory.rank[feasible], oracles.ranks(f[feasible]))


def test_removal_agrees_with_a_plain_version():
    rng, compiled = np.random.default_rng(0), jax.jit(least_needed)
    for _ in range(500):
        subregion = rng.integers(rng.integers(1, N), size=N, dtype=np.int32)
        subregion[:4] = N + np.arange(4)
        rank = np.unique(rng.geometric(rng.uniform(0.3, 1), N), return_inverse=True)[1]
        value = rng.random(N, np.float32)
        crowd = np.bincount(subregion)[subregion]
        assert compiled(subregion, crowd, rank, value) == plain_removal(subregion, rank, value)


def test_tell_agrees_with_a_version_that_sorts_for_every_child():
    algorithm = jm.MOEADD(UNEVALUATED, pop_size=N, normalize=False)
    for seed in range(8):
        for generation in generations(algorithm, seed):
            assert_agrees(algorithm, *generation)


def test_step_agrees_with_it_too():
    algorithm = jm.MOEADD(jm.get_problem("dtlz2"), pop_size=N, normalize=False, p_m=1.0)
    state = algorithm.init(jax.random.key(0))
    for _ in range(10):
        after = algorithm.step(state)
        assert_agrees(algorithm, *on_host(state, after))
        state = after


def plain_generation(algorithm, state, pool):
    """The survivors if all children join at once, and one solution after another is removed."""
    ideal = lowered(state.memory.ideal, pool, range(N, 2 * N))
    f, violation = np.maximum(pool.f - ideal, 0), pool.violation
    subregion = np.append(state.memory.subregion, (f[N:] @ unit(algorithm.directions).T).argmax(1))
    rank = oracles.ranks(pool.f, violation)
    rank = np.where(violation == 0, np.minimum(rank, np.sort(rank)[N - 1] + 1), 0)
    alive = [i for i in range(2 * N) if violation[i] < np.inf]

    def merit(i):
        return violation[i], rank[i], pbi(f[i], algorithm.directions[subregion[i]])

    def dispensability(i):
        crowd = sum(subregion[j] == subregion[i] and merit(j) < merit(i) for j in alive)
        return violation[i] > 0, crowd > 0, violation[i], rank[i], crowd, merit(i)

    while len(alive) > N:
        alive.remove(max(alive, key=dispensability))
    return {(*pool.f[i], subregion[i]) for i in alive}


def test_a_generation_at_once_agrees_with_a_plain_version():
    algorithm = jm.MOEADD(UNEVALUATED, pop_size=N, normalize=False, update="generation")
    for seed in range(8):
        for state, pool, after in generations(algorithm, seed):
            found = set(zip(*after.population.f.T, after.memory.subregion, strict=True))
            assert found == plain_generation(algorithm, state, pool)


def test_a_run_may_go_on_child_by_child():
    problem, options = jm.get_problem("dtlz2"), {"pop_size": N, "normalize": False, "p_m": 1.0}
    algorithm = jm.MOEADD(problem, **options)
    at_once = jm.MOEADD(problem, update="generation", **options)
    for seed in range(10):
        state = at_once.step(at_once.init(jax.random.key(seed)))
        assert_agrees(algorithm, *on_host(state, algorithm.step(state)))


def test_a_parent_is_any_member_of_its_subregion_or_else_any_at_all():
    subregion = np.int32([3, 1, 4, 3, 3, 0])
    pool, turns = np.zeros((12, 3), np.float32), np.arange(1500)
    draw = jax.jit(jax.vmap(subregion_mates, (None, None, 0, None, None)))
    for wanted, allowed in [(3, subregion == 3), (2, subregion >= 0)]:
        parents = draw(pool, subregion, turns, np.full((1500, 2), wanted), jax.random.key(0))
        share = np.bincount(parents.ravel(), minlength=6) / parents.size
        np.testing.assert_allclose(share, allowed / allowed.sum(), rtol=0.12)
