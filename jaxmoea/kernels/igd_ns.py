"""MOEA/IGD-NS's reference set, and its truncation by the IGD-NS indicator."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from jaxmoea.kernels.extrema import first_smallest, first_true, smallest
from jaxmoea.kernels.loops import for_each, tight
from jaxmoea.kernels.platform import item, staged, take, with_item
from jaxmoea.operators.survival.distances import squared_distances


def widest_angles(
    points: Float[Array, "M n"], members: Bool[Array, " n"], size: int
) -> Bool[Array, " n"]:
    """At most `size` of the members: the largest in each objective, and then, one by one, the
    member whose smallest angle to those already kept is largest.
    """
    n_obj, n = points.shape
    extremes = first_smallest(jnp.where(members, -points, jnp.inf))

    # The chord between unit vectors orders angles as the cosine does, and resolves small ones.
    @staged
    def unit_vectors() -> Array:
        largest = jnp.abs(points).max(axis=0)
        scaled = points / jnp.where(largest > 0, largest, 1)
        return scaled / jnp.sqrt(jnp.maximum(sum(scaled**2), 1))

    def keep(carry: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        gap, turn, missing = carry  # the gap is -1 for what cannot be chosen
        new = jnp.where(turn < n_obj, item(extremes, turn), first_smallest(-gap))
        chord = sum((coordinate - item(coordinate, new)) ** 2 for coordinate in units)
        narrowed = jnp.where(lax.iota(jnp.int32, n) == new, -1, jnp.where(chord < gap, chord, gap))
        return narrowed, turn + 1, missing - item(is_new, jnp.minimum(turn, n_obj))

    units = unit_vectors()
    repeated = jnp.tril(extremes[:, None] == extremes, -1).any(axis=1)
    is_new = jnp.append(~repeated, True).astype(jnp.int32)
    overfull = members.sum() > size
    gap = jnp.where(members, jnp.inf, -1).astype(points.dtype)
    start = (gap, jnp.int32(0), overfull * jnp.int32(size))
    gap = tight(n, lambda: lax.while_loop(lambda carry: carry[2] > 0, keep, start)[0])
    return members & ((gap < 0) | ~overfull)


class _Served(NamedTuple):
    """Each reference point's two nearest members."""

    nearest: Int[Array, " r"]
    second: Int[Array, " r"]


def truncate_by_igd_ns(
    points: Float[Array, "M n"],
    members: Bool[Array, " n"],
    excess: Int[Array, ""],
    reference: Float[Array, "M r"],
    in_use: Bool[Array, " r"],
) -> Bool[Array, " n"]:
    """Remove `excess` members, each time the one whose removal leaves the smallest IGD-NS.

    IGD-NS is the sum of the distances from the reference points `in_use` to their nearest
    members, plus, for each member that is nearest to none, the distance to its nearest reference
    point. A removal renews only the reference points that had that member first or second.
    """
    n, n_reference = len(members), len(in_use)
    index, reference_index = lax.iota(jnp.int32, n), lax.iota(jnp.int32, n_reference)
    squared = staged(squared_distances)(reference, points)
    own = staged(lambda: jnp.sqrt(smallest(squared_distances(points, reference), in_use)))()
    own = jnp.where(in_use.any(), own, 0)

    def nearest_among(distances: Array, among: Array) -> Array:
        return first_true(
            jnp.where(among, distances, jnp.inf) == smallest(distances, among)[..., None]
        )

    def distance_to(member: Array) -> Array:
        return jnp.sqrt(take(squared.ravel(), reference_index * n + member))

    def change_on_removal(members: Array, served: _Served) -> Array:
        owner = jnp.where(in_use, served.nearest, n)
        detour = distance_to(served.second) - distance_to(served.nearest)
        loss = jnp.zeros_like(own).at[owner].add(detour, mode="drop")
        idle = members.at[owner].set(False, mode="drop")
        change = jnp.where(members, jnp.where(idle, -own, loss), jnp.inf)

        # An idle member that would inherit a reference point loses its penalty.
        inherits = in_use & take(idle, served.second)

        def spare(carry: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
            change, left, r = carry
            member, heir = item(served.nearest, r), item(served.second, r)
            left &= (served.nearest != member) | (served.second != heir)
            change = with_item(change, member, item(change, member) - item(own, heir))
            return change, left, first_true(left)

        start = (change, inherits, first_true(inherits))
        return lax.while_loop(lambda carry: carry[2] < n_reference, spare, start)[0]

    def remove_one(carry: tuple[Array, _Served, Array]) -> tuple[Array, _Served, Array]:
        members, served, excess = carry
        victim = first_smallest(change_on_removal(members, served))
        members &= index != victim
        stale = in_use & ((served.nearest == victim) | (served.second == victim))
        nearest = jnp.where(served.nearest == victim, served.second, served.nearest)

        def renew(second: Array, r: Array) -> Array:
            found = nearest_among(item(squared, r), members & (index != item(nearest, r)))
            return with_item(second, r, found)

        second = tight(max(n, n_reference), lambda: for_each(stale, renew, served.second))
        return members, _Served(nearest, second), excess - 1

    nearest = staged(nearest_among)(squared, members)
    second = staged(lambda: nearest_among(squared, members & (index != nearest[:, None])))()
    start = (members, _Served(nearest, second), excess)
    return lax.while_loop(lambda carry: carry[2] > 0, remove_one, start)[0]
