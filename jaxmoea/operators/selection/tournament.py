"""Choosing parents."""

import jax.numpy as jnp
from jaxtyping import Array, Int, Shaped

from jaxmoea.kernels.platform import staged, take
from jaxmoea.kernels.random import Key, integers


def tournament(key: Key, n: int, *criteria: Shaped[Array, " size"]) -> Int[Array, " n"]:
    """The winners of `n` binary tournaments, drawn with replacement.

    The lower value of the first criterion wins, and each further one settles ties. After that
    the first drawn wins.
    """
    drawn = staged(lambda: integers(key, (2 * n,), len(criteria[0])))()
    winner = first = drawn[:n]
    for criterion in reversed(criteria):
        a, b = jnp.split(take(criterion, drawn), 2)
        winner = jnp.where(a < b, first, jnp.where(b < a, drawn[n:], winner))
    return winner


def crowded_tournament(key: Key, n: int, rank: Array, crowding: Array) -> Int[Array, " n"]:
    """NSGA-II's tournament: the lower rank wins, then the larger crowding distance."""
    return tournament(key, n, rank, -crowding)
