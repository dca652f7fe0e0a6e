"""Sharing out the front that does not fit among niches, which are numbered from 0."""

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float, Int

from jaxmoea.kernels.dispatch import flags, ints, kernel
from jaxmoea.kernels.random import Key, unit_interval, words
from jaxmoea.kernels.sorting import changes, order_by, start_of_run, unsort

Mask = Bool[Array, " size"]
Numbers = Int[Array, " size"]
Scores = Float[Array, " size"]


@kernel(lambda *_, n, niches: ints(n))
def niching(
    key: Key, safe: Mask, split: Mask, niche: Numbers, distance: Scores, *, n: int, niches: int
) -> Int[Array, " n"]:
    """NSGA-III's `n` survivors: algorithm 4 of Deb and Jain.

    They repeatedly serve a niche with the fewest survivors: an empty one gets its member at the
    least `distance`, any other a random member. So a row's turn comes when its niche has as many
    survivors as there are rows ahead of it there, and two sorts replace the loop.
    """
    claim = jnp.where(safe, -1, jnp.where(split, distance, jnp.inf))
    first = safe | (claim == jax.ops.segment_min(claim, niche, niches)[niche])
    lot = unit_interval(words(key, niche.shape, draw=1), distance.dtype)
    turn = jnp.where(safe, -1, jnp.where(first, 0, lot))
    return _fill_by_layers(key, safe, split, place_in_niche(niche, turn, safe | split), n)


@kernel(lambda *_, n, niches: ints(n))
def best_of_each_niche(
    key: Key, safe: Mask, split: Mask, niche: Numbers, score: Scores, *, n: int, niches: int
) -> Int[Array, " n"]:
    """`n` survivors. The split front gives each niche's best, then each one's second best, ..."""
    return _fill_by_layers(key, safe, split, place_in_niche(niche, score, split), n)


def place_in_niche(niche: Numbers, score: Scores, among: Mask) -> Numbers:
    """How many rows `among` of the same niche come before each one, by rising score."""
    order, index = order_by(2 * niche + ~among, score), jnp.arange(len(niche), dtype=jnp.int32)
    return unsort(index - start_of_run(changes(niche[order])), order)


def _fill_by_layers(key: Key, safe: Mask, split: Mask, layer: Numbers, n: int) -> Int[Array, " n"]:
    """The `safe` rows, and then `split` ones layer by layer, each in a random order."""
    group = jnp.where(safe, -1, jnp.where(split, layer, len(layer)))
    return order_by(group, words(key, layer.shape, draw=0))[:n]


@kernel(lambda *_, niches: (ints(niches), flags(niches)))
def niche_winners(
    niche: Numbers, violation: Scores, score: Scores, *, niches: int
) -> tuple[Int[Array, " niches"], Bool[Array, " niches"]]:
    """Each niche's best row, and whether it has any. An empty one names row 0.

    Less violation wins, then the lower score, and then the later row.
    """
    best = jnp.ones(niche.shape, bool)
    for values in (violation, score):
        least = jax.ops.segment_min(jnp.where(best, values, jnp.inf), niche, niches)
        best &= values == least[niche]
    winner = jax.ops.segment_max(jnp.where(best, jnp.arange(len(niche)), -1), niche, niches)
    return jnp.maximum(winner, 0), winner >= 0
