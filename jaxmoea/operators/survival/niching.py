"""Survival by whole fronts, with the front that is split shared out among niches."""

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from jaxmoea.kernels.platform import running, staged, take, unsort
from jaxmoea.kernels.random import Key, uniform
from jaxmoea.kernels.sorting import argsort, changes, run_starts

Mask = Bool[Array, " candidates"]
Numbers = Int[Array, " candidates"]
Scores = Float[Array, " candidates"]


def split_fronts(rank: Numbers, n: int) -> tuple[Mask, Mask]:
    """The rows of the fronts that fit into `n` with room to spare, and those of the next."""
    sizes = jnp.zeros_like(rank).at[rank].add(1, wrap_negative_indices=False)
    last = (running(jnp.add, sizes) < n).sum(dtype=jnp.int32)
    return rank < last, rank == last


def place_in_niche(niche: Numbers, score: Scores) -> Numbers:
    """How many rows of the same niche come before each one, by rising score.

    Niches are numbered below the number of rows.
    """
    order = argsort(score, group=niche)
    place = lax.iota(jnp.int32, len(order)) - run_starts(changes(take(niche, order)))
    return unsort(place, order)


def fill_by_layers(key: Key, n: int, safe: Mask, split: Mask, layer: Numbers) -> Int[Array, " n"]:
    """`n` survivors: the `safe` rows, then `split` ones layer by layer, the last at random."""
    group = jnp.where(safe, 0, jnp.where(split, layer + 1, len(layer)))
    return argsort(uniform(key, layer.shape), group=group)[:n]


@staged
def niching(key: Key, n: int, rank: Numbers, niche: Numbers, distance: Scores) -> Int[Array, " n"]:
    """NSGA-III's `n` survivors.

    Deb and Jain repeatedly serve a niche with the fewest survivors: an empty one gets its member
    at the least `distance`, any other a random member. So a row's turn comes when its niche has
    as many survivors as there are rows ahead of it there, and two sorts replace the loop.
    """
    order_key, layer_key = jax.random.split(key)
    safe, split = split_fronts(rank, n)
    claim = jnp.where(safe, -1, jnp.where(split, distance, jnp.inf))
    first = claim == take(jnp.full_like(claim, jnp.inf).at[niche].min(claim), niche)
    turn = jnp.where(safe | split, jnp.where(first, 0, uniform(order_key, rank.shape)), 1)
    return fill_by_layers(layer_key, n, safe, split, place_in_niche(niche, turn))


@staged
def best_of_each_niche(
    key: Key, n: int, rank: Numbers, niche: Numbers, score: Scores
) -> Int[Array, " n"]:
    """`n` survivors. The split front gives each niche's best, then each one's second best, ..."""
    safe, split = split_fronts(rank, n)
    layer = place_in_niche(niche, jnp.where(split, score, jnp.inf))
    return fill_by_layers(key, n, safe, split, layer)


@staged
def winners(
    niche: Numbers, n: int, *criteria: Scores
) -> tuple[Int[Array, " n"], Bool[Array, " n"]]:
    """The best row of each of `n` niches, and whether it has any. An empty one names some row.

    The lower value of the first criterion wins, and each further one settles ties.
    """
    best = jnp.ones(niche.shape, bool)
    for values in criteria:
        least = jnp.full(n, jnp.inf, values.dtype).at[niche].min(jnp.where(best, values, jnp.inf))
        best &= values == take(least, niche)
    row = jnp.where(best, lax.iota(jnp.int32, len(niche)), -1)
    winner = jnp.full(n, -1, jnp.int32).at[niche].max(row)
    return jnp.maximum(winner, 0), winner >= 0
