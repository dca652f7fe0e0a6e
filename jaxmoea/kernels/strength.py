"""SPEA2's fitness, and its truncation of an overfull archive."""

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float

from jaxmoea.core.population import Population
from jaxmoea.dominance import dominance_matrix
from jaxmoea.kernels.extrema import as_floats, as_integers, first_true, smallest
from jaxmoea.kernels.loops import for_each, tight
from jaxmoea.kernels.platform import item, per_platform, staged, with_item


def strength_fitness(
    population: Population, squared: Float[Array, "n n"], k: int
) -> Float[Array, " n"]:
    """R + 1/(σ + 2), below 1 exactly for the non-dominated, and infinite for invalid rows.

    R adds up how many rows each of a row's dominators dominates. σ is the distance to the k-th
    nearest other row, from the matrix of `distances_to_others`.
    """
    dominates = staged(lambda: dominance_matrix(population).astype(squared.dtype))()
    raw = jnp.matmul(dominates.sum(axis=1), dominates, precision="highest")
    density = 1 / (jnp.sqrt(kth_smallest(squared, k)) + 2)
    return jnp.where(population.valid, raw + density, jnp.inf)


def kth_smallest(values: Float[Array, "n columns"], k: int) -> Float[Array, " columns"]:
    """Of each column of non-negative values, counted from 1."""

    def insert(ascending: Array, row: Array) -> tuple[Array, None]:
        pushed_down = jnp.maximum(ascending[:-1], as_integers(row))
        return ascending.at[1:].set(jnp.minimum(ascending[1:], pushed_down)), None

    def by_insertion(values: Array) -> Array:
        empty = jnp.full((k + 1, values.shape[1]), jnp.inf, values.dtype).at[0].set(0)
        return as_floats(lax.scan(insert, as_integers(empty), values)[0][-1])

    return per_platform(by_insertion, lambda values: jnp.sort(values, axis=0)[k - 1], values)


def truncate_by_neighbours(
    squared: Float[Array, "n n"], members: Bool[Array, " n"], size: int
) -> Bool[Array, " n"]:
    """At most `size` of the members, from the matrix of `distances_to_others`.

    It keeps removing the member whose ascending list of distances to the remaining ones is
    lexicographically smallest, the earliest among equals. Only each member's nearest distance is
    stored, and renewed when that neighbour goes; later distances are found as ties need them.
    """
    n = len(members)
    index = lax.iota(jnp.int32, n)

    def remove_one(carry: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        members, nearest, excess = carry
        victim = _most_crowded(squared, members, nearest)
        members &= index != victim
        stale = members & (item(squared, victim) <= nearest)

        def renew(nearest: Array, i: Array) -> Array:
            return with_item(nearest, i, smallest(item(squared, i), members))

        return members, for_each(stale, renew, jnp.where(members, nearest, jnp.inf)), excess - 1

    nearest = jnp.where(members, staged(smallest)(squared, members), jnp.inf)
    start = (members, nearest, members.sum(dtype=jnp.int32) - size)
    return tight(n, lambda: lax.while_loop(lambda carry: carry[2] > 0, remove_one, start)[0])


def _most_crowded(squared: Array, members: Array, nearest: Array) -> Array:
    closest = smallest(nearest)
    tied = nearest == closest
    first = first_true(tied)

    def challenge(holder: Array, rival: Array) -> Array:
        lists = [jnp.where(members, item(squared, i), jnp.inf) for i in (rival, holder)]
        # Equal points have equal lists, which would be walked to their ends.
        level = jnp.where(item(lists[0], holder) == 0, jnp.inf, closest)
        return jnp.where(_precedes(lists[0], lists[1], level), rival, holder)

    return for_each(tied & (lax.iota(jnp.int32, len(tied)) > first), challenge, first)


def _precedes(one: Array, other: Array, level: Array) -> Array:
    """Whether `one`, if sorted, would come strictly before `other`. Both start at `level`."""

    def compare(carry: tuple[Array, Array]) -> tuple[Array, Array]:
        level = carry[0]
        surplus = ((one == level).astype(jnp.int32) - (other == level)).sum(dtype=jnp.int32)
        a, b = smallest(one, one > level), smallest(other, other > level)
        undecided = (surplus == 0) & (a == b)
        return jnp.where(undecided, a, jnp.inf), jnp.where(surplus == 0, a < b, surplus > 0)

    return lax.while_loop(lambda carry: carry[0] < jnp.inf, compare, (level, jnp.array(False)))[1]
