"""NSGA's dummy fitness and fitness sharing."""

import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Bool, Float, Int

from jaxmoea.kernels.platform import staged, take
from jaxmoea.kernels.power import exp2, log2
from jaxmoea.operators.survival.distances import squared_distances


def niche_counts(
    points: Float[Array, "dimensions n"], rank: Int[Array, " n"], sigma: ArrayLike, alpha: ArrayLike
) -> Float[Array, " n"]:
    """The sum of 1 - (d/σ)^α over the rows of the same front within σ; a row itself adds 1."""
    squared = staged(squared_distances)(points, points)

    @staged
    def shares() -> Array:
        near = (rank[:, None] == rank) & (squared < sigma**2)
        share = jnp.where(near, 1 - exp2(log2(squared / sigma**2) * (alpha / 2)), 0)
        return jnp.where((rank[:, None] == rank) & (squared == 0), 1, share)

    return shares().sum(axis=1)


def shared_fitness(
    counts: Float[Array, " n"], rank: Int[Array, " n"], valid: Bool[Array, " n"], ratio: ArrayLike
) -> Float[Array, " n"]:
    """Each front's dummy fitness divided by the niche counts; 0 for invalid rows.

    The first front's is 1. Each next one's is `ratio` times the smallest shared value before it.
    """
    fall = ratio / jnp.ones_like(counts).at[rank].max(counts)
    dummy = jnp.cumprod(jnp.pad(fall[:-1], (1, 0), constant_values=1))
    return jnp.where(valid, take(dummy, rank) / counts, 0)
