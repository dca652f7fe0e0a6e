"""Mating within small clusters of neighbours."""

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike, Bool, Float, Int

from jaxmoea.kernels.extrema import smallest
from jaxmoea.kernels.platform import running, staged, take, unsort
from jaxmoea.kernels.random import Key, integers
from jaxmoea.kernels.sorting import argsort
from jaxmoea.operators.survival.distances import distances_to_others


def average_distance_clusters(
    points: Float[Array, "M n"], valid: Bool[Array, " n"], reach: ArrayLike
) -> Int[Array, " n"]:
    """For each point, the first point of its cluster.

    Two points are linked if one is the other's nearest neighbour, or if they are no further apart
    than `reach` times the average distance to the nearest neighbour. Clusters are what is linked,
    directly or not. An invalid point stays alone.
    """
    squared = distances_to_others(points, valid)
    nearest = staged(smallest)(squared)
    counts = nearest < jnp.inf
    average = jnp.where(counts, jnp.sqrt(nearest), 0).sum() / jnp.maximum(counts.sum(), 1)
    limit = jnp.where(counts, jnp.maximum(nearest, (reach * average) ** 2), 0)
    linked = staged(lambda: (squared <= limit) | (squared <= limit[:, None]))()

    def spread(carry: tuple[Array, Array]) -> tuple[Array, Array]:
        label = carry[0]
        lowest = jnp.where(linked, label, label[:, None]).min(axis=1)
        lowest = take(label, jnp.minimum(lowest, label))
        return lowest, (lowest != label).any()

    start = (lax.iota(jnp.int32, len(valid)), jnp.array(True))
    return lax.while_loop(lambda carry: carry[1], spread, start)[0]


def cluster_tournament(
    key: Key, pairs: int, cluster: Int[Array, " n"], rank: Array, crowding: Array
) -> Int[Array, " 2*pairs"]:
    """Pairs of parents, the first half with the second, each from one cluster.

    A cluster is drawn in proportion to its size. A crowded tournament in it gives one parent, and
    another among its other members the second.
    """
    cluster_key, first_key, second_key = jax.random.split(key, 3)
    order = staged(argsort)(cluster)
    sizes = jnp.zeros_like(cluster).at[cluster].add(1)
    drawn = take(cluster, integers(cluster_key, (pairs,), len(cluster)))
    size, start = take(sizes, drawn), take(running(jnp.add, sizes) - sizes, drawn)

    @staged
    def winners(places: Array) -> Array:
        a, b = contenders = take(order, start + places)
        (rank_a, rank_b), (room_a, room_b) = take(rank, contenders), take(crowding, contenders)
        return jnp.where((rank_b < rank_a) | ((rank_b == rank_a) & (room_b > room_a)), b, a)

    first = winners(integers(first_key, (2, pairs), size))
    place = take(unsort(lax.iota(jnp.int32, len(order)), order), first) - start
    others = (place + 1 + integers(second_key, (2, pairs), jnp.maximum(size - 1, 1))) % size
    return jnp.concatenate([first, winners(others)])
