import functools

import jax
import jax.numpy as jnp
import numpy as np

import jaxmoea as jm
from jaxmoea.kernels.niching import best_of_each_niche, niche_winners, niching
from tests.candidates import kept, population, split

N, DRAWS = 12, 1500
KEYS = jax.random.split(jax.random.key(0), DRAWS)


def generated(seed):
    rng = np.random.default_rng(seed)
    rank = rng.integers(1 + seed % 3, size=2 * N, dtype=np.int32)
    niche = np.int32(rng.choice(N, 2 * N, p=rng.dirichlet(np.ones(N))))
    return rank, niche, rng.random(2 * N, np.float32)


def deb_and_jain(rng, rank, niche, distance):
    """Algorithm 4 of their paper."""
    chosen, waiting = split(rank)
    while len(chosen) < N:
        count = np.bincount(niche[chosen], minlength=N)
        open_niches = np.unique(niche[waiting])
        emptiest = open_niches[count[open_niches] == count[open_niches].min()]
        served = emptiest[rng.integers(len(emptiest))]
        members = [i for i in waiting if niche[i] == served]
        closest = min(members, key=distance.__getitem__)
        chosen.append(members[rng.integers(len(members))] if count[served] else closest)
        waiting.remove(chosen[-1])
    return chosen


def layer_by_layer(rng, rank, niche, score):
    chosen, waiting = split(rank)
    while len(chosen) < N:
        best = {niche[i]: i for i in sorted(waiting, key=lambda i: -score[i])}
        layer = rng.permutation(list(best.values()))
        chosen += list(layer)
        waiting = [i for i in waiting if i not in layer]
    return chosen[:N]


def assert_same_chances(rule, plain, cases):
    @jax.jit
    def draw(rank, *rest):
        last = jnp.sort(rank)[N - 1]
        arguments = (rank < last, rank == last, *rest)
        return jax.lax.map(lambda key: rule(key, *arguments, n=N, niches=N), KEYS)

    rng = np.random.default_rng(0)
    for case in map(generated, cases):
        ours, theirs = np.array(draw(*case)), np.array([plain(rng, *case) for _ in range(DRAWS)])
        assert (np.diff(np.sort(ours)) > 0).all()
        ours, theirs = (np.bincount(s.ravel(), minlength=2 * N) / DRAWS for s in (ours, theirs))
        np.testing.assert_allclose(ours, theirs, atol=0.07)
        np.testing.assert_array_equal(np.isin(ours, [0, 1]), np.isin(theirs, [0, 1]))


def test_niching_gives_each_row_the_chance_that_the_loop_does():
    assert_same_chances(niching, deb_and_jain, range(6))


def test_each_niche_gives_its_best_before_any_gives_a_second():
    assert_same_chances(best_of_each_niche, layer_by_layer, range(9))


def test_winners_by_two_criteria():
    compiled = jax.jit(functools.partial(niche_winners, niches=N))
    for first, niche, second in map(generated, range(30)):
        best, occupied = jax.device_get(compiled(niche, np.float32(first), second))
        expected = {niche[i]: i for i in np.lexsort([second, first])[::-1]}
        assert {j: best[j] for j in np.flatnonzero(occupied)} == expected


def test_niching_survival_keeps_a_row_on_each_direction_in_any_units():
    directions = jm.operators.reference_directions(3, 10)
    f = np.vstack([np.random.default_rng(0).dirichlet([9, 1, 1], 30), directions])
    rows = population(f * [1e-5, 1, 1e6] + [0, 3, 0])
    survivors = jm.operators.niching_survival(KEYS[0], rows, 10, directions)
    assert kept(survivors) == list(range(30, 40))
