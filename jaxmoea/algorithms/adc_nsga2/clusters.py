"""Mating within small clusters of neighbours."""

import jax.numpy as jnp
from jaxtyping import Array, Int

from jaxmoea.kernels.random import Key, integers, subkeys
from jaxmoea.kernels.sorting import argsort, unsort


def cluster_tournament(
    key: Key, pairs: int, cluster: Int[Array, " n"], rank: Array, crowding: Array
) -> Int[Array, " 2*pairs"]:
    """Pairs of parents, the first half with the second, each from one cluster.

    A cluster is drawn in proportion to its size. A crowded tournament in it gives one parent, and
    another among its other members the second.
    """
    cluster_key, first_key, second_key = subkeys(key, 3)
    order = argsort(cluster.astype(float))
    sizes = jnp.bincount(cluster, length=len(cluster))
    drawn = cluster[integers(cluster_key, (pairs,), len(cluster))]
    # A cluster is named after its first member, which is where it starts in the order.
    place = unsort(jnp.arange(len(order), dtype=jnp.int32), order)
    size, start = sizes[drawn], place[drawn]

    def winners(places: Array) -> Array:
        a, b = order[start + places]
        better = (rank[b] < rank[a]) | ((rank[b] == rank[a]) & (crowding[b] > crowding[a]))
        return jnp.where(better, b, a)

    first = winners(integers(first_key, (2, pairs), size))
    others = (place[first] - start + 1 + integers(second_key, (2, pairs), size - 1)) % size
    return jnp.concatenate([first, winners(others)])
