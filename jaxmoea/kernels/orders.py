"""Crossovers and moves for permutations. Routes keep what is adjacent, schedules what is where."""

import enum

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float, Int

from jaxmoea.kernels.dispatch import floats, kernel
from jaxmoea.kernels.random import Key, below, words
from jaxmoea.kernels.sorting import unsort

_LONGEST_BLOCK = 3


class Crossing(enum.IntEnum):
    NONE = 0
    CYCLIC = 1  # Davis's OX: a window stays, and the rest follows it round in the mate's order
    LINEAR = 2  # Falkenauer and Bouffouix's LOX: the same, filled in from the first place
    EDGE = 3  # one step of Tao and Michalewicz's inver-over: a reversal adopts an edge of the mate


class Move(enum.IntEnum):
    NONE = 0
    REVERSAL = 1  # 2-opt
    SHIFT = 2  # a block of up to three goes elsewhere
    SWAP = 3


@kernel(lambda _, x, parents, __: floats(x, parents.shape[1], x.shape[1]))
def crossed_orders(
    key: Key, x: Float[Array, "size n"], parents: Int[Array, "2 m"], crossing: Int[Array, " m"]
) -> Float[Array, "m n"]:
    """A child for each column (parent, mate) of rows of `x`."""
    n = x.shape[1]
    place = jnp.arange(n)

    def child(own: Array, mate: Array, crossing: Array, word: Array) -> Array:
        found = unsort(place, own.astype(int))[mate.astype(int)]  # the mate's items in the parent
        first, last = _two_places(word, n)
        free, width = (found < first) | (found > last), last + 1 - first
        rank = jnp.cumsum(free) - 1
        cyclic = (last + 1 + (rank - rank[last] - 1) % jnp.maximum(n - width, 1)) % n
        goal = jnp.where(crossing == Crossing.CYCLIC, cyclic, rank + width * (rank >= first))
        filled = own.at[jnp.where(free, goal, n)].set(mate, mode="drop")

        # Of the mate's edges that the parent lacks, the first from a random place on.
        lacking = jnp.abs(jnp.diff(found)) > 1
        edge = jnp.where(lacking, (place[:-1] - first) % n, n).argmin()
        low, high = jnp.sort(found[edge + jnp.arange(2)]) + jnp.array([1, 0]) - below(word[2], 2)
        adopted = own[_reversed(place, low, jnp.where(lacking.any(), high, low))]
        return jnp.where(crossing == Crossing.EDGE, adopted, jnp.where(crossing > 0, filled, own))

    return jax.vmap(child)(x[parents[0]], x[parents[1]], crossing, words(key, (len(crossing), 3)))


@kernel(lambda _, x, __: floats(x, *x.shape), updates={1: 0})
def moved_orders(key: Key, x: Float[Array, "m n"], move: Int[Array, " m"]) -> Float[Array, "m n"]:
    """Each row after its move, between two random places."""
    place = jnp.arange(x.shape[1])

    def moved(own: Array, move: Array, word: Array) -> Array:
        first, last = _two_places(word, len(own))
        span, within = last + 1 - first, (first <= place) & (place <= last)
        block = 1 + below(word[2] >> 1, jnp.minimum(span - 1, _LONGEST_BLOCK))
        turn = jnp.where(word[2] & 1, block, span - block)
        shifted = jnp.where(within, first + (place - first + turn) % span, place)
        swapped = jnp.where((place == first) | (place == last), first + last - place, place)
        sources = [_reversed(place, first, last), shifted, swapped]
        return own[jnp.select([move == kind for kind in list(Move)[1:]], sources, place)]

    return jax.vmap(moved)(x, move, words(key, (len(move), 3)))


def _two_places(word: Array, n: int) -> tuple[Array, Array]:
    one, other = below(word[0], n), below(word[1], n - 1)
    other += other >= one
    return jnp.minimum(one, other), jnp.maximum(one, other)


def _reversed(place: Array, first: Array, last: Array) -> Array:
    return jnp.where((first <= place) & (place <= last), first + last - place, place)
