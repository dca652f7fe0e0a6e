"""NSGA's fitness sharing. Points are columns."""

import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float, Int

from jaxmoea.kernels.blocks import map_rows, squared_distances
from jaxmoea.kernels.dispatch import floats, kernel


@kernel(lambda points, *_: floats(points, points.shape[1]))
def niche_counts(
    points: Float[Array, "dimensions n"], rank: Int[Array, " n"], sigma: ArrayLike, alpha: ArrayLike
) -> Float[Array, " n"]:
    """The sum of 1 - (d/σ)^α over the rows of the same front within σ; a row itself adds 1."""

    def count(i: Array) -> Array:
        distance = jnp.sqrt(squared_distances(points, points[:, i]))
        share = jnp.where(distance < sigma, 1 - (distance / sigma) ** alpha, 0)
        return jnp.where(distance == 0, 1, share).sum(where=rank == rank[i])

    return map_rows(count, len(rank), len(rank))
