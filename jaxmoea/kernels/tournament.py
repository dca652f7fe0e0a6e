"""Binary tournaments, drawn with replacement. On a tie the first drawn wins."""

import jax.numpy as jnp
from jaxtyping import Array, Float, Int

from jaxmoea.kernels.dispatch import ints, kernel
from jaxmoea.kernels.random import Key, below, words


@kernel(lambda *_, n: ints(n))
def tournament(key: Key, score: Float[Array, " size"], *, n: int) -> Int[Array, " n"]:
    """`n` winners; the lower score wins."""
    a, b = below(words(key, (2, n)), len(score))
    return jnp.where(score[b] < score[a], b, a)


@kernel(lambda *_, n: ints(n))
def crowded_tournament(
    key: Key, rank: Int[Array, " size"], crowding: Float[Array, " size"], *, n: int
) -> Int[Array, " n"]:
    """`n` winners; the lower rank wins, and then the larger crowding distance."""
    a, b = below(words(key, (2, n)), len(rank))
    better = (rank[b] < rank[a]) | ((rank[b] == rank[a]) & (crowding[b] > crowding[a]))
    return jnp.where(better, b, a)
