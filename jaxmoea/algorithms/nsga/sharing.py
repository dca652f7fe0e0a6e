"""NSGA's dummy fitness, shared among neighbours."""

import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Bool, Float, Int


def shared_fitness(
    counts: Float[Array, " n"], rank: Int[Array, " n"], valid: Bool[Array, " n"], ratio: ArrayLike
) -> Float[Array, " n"]:
    """Each front's dummy fitness divided by the niche counts; 0 for invalid rows.

    The first front's is 1. Each next one's is `ratio` times the smallest shared value before it.
    """
    fall = ratio / jnp.ones_like(counts).at[rank].max(counts)
    dummy = jnp.cumprod(jnp.pad(fall[:-1], (1, 0), constant_values=1))
    return jnp.where(valid, dummy[rank] / counts, 0)
