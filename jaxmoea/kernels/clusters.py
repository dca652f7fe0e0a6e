"""Clustering by the average distance between neighbours. Points are columns."""

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike, Bool, Float, Int

from jaxmoea.kernels.blocks import map_rows, squared_distances
from jaxmoea.kernels.dispatch import ints, kernel


@kernel(lambda _, valid, __: ints(len(valid)))
def average_distance_clusters(
    points: Float[Array, "M n"], valid: Bool[Array, " n"], reach: ArrayLike
) -> Int[Array, " n"]:
    """For each point, the first point of its cluster.

    Two points are linked if one is the other's nearest neighbour, or if they are no further apart
    than `reach` times the average distance to the nearest neighbour. Clusters are what is linked,
    directly or not. An invalid point stays alone.
    """
    n, index = len(valid), jnp.arange(len(valid), dtype=jnp.int32)

    def to_others(i: Array) -> Array:
        others = valid[i] & valid & (index != i)
        return jnp.where(others, squared_distances(points, points[:, i]), jnp.inf)

    gap, neighbour = map_rows(lambda i: (to_others(i).min(), to_others(i).argmin()), n, n)
    counts = gap < jnp.inf
    neighbour = jnp.where(counts, neighbour, index)
    limit = (reach * jnp.sqrt(gap).sum(where=counts) / jnp.maximum(counts.sum(), 1)) ** 2

    def spread(carry: tuple[Array, Array]) -> tuple[Array, Array]:
        label = carry[0]

        def lowest_linked(i: Array) -> Array:
            linked = (to_others(i) <= limit) | (neighbour == i) | (index == neighbour[i])
            return jnp.where(linked, label, n).min(initial=label[i])

        lowest = label[map_rows(lowest_linked, n, n)]
        return lowest, (lowest != label).any()

    return lax.while_loop(lambda carry: carry[1], spread, (index, jnp.array(True)))[0]
