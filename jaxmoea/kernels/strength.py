"""SPEA2's fitness, and its truncation of an overfull archive. Points are columns."""

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from jaxmoea.kernels.blocks import for_batches, map_rows, set_rows, squared_distances
from jaxmoea.kernels.dispatch import floats, ints, kernel
from jaxmoea.kernels.ranking import dominates

Mask = Bool[Array, " n"]

_RENEWED = 4  # at once; few rows have the same nearest neighbour


@kernel(lambda f, *_, k, size: (ints(size), floats(f, size)))
def fittest(
    f: Float[Array, "n M"],
    violation: Float[Array, " n"],
    points: Float[Array, "M n"],
    *,
    k: int,
    size: int,
) -> tuple[Int[Array, " size"], Float[Array, " size"]]:
    """The rows of the next archive, best first, and their fitness."""
    fitness = strength_fitness(f, violation, points, k)
    removed = (fitness < 1) & ~truncated_by_neighbours(points, fitness < 1, size)
    best = jnp.argsort(jnp.where(removed, jnp.inf, fitness), stable=True)[:size]
    return best, fitness[best]


def strength_fitness(f: Array, violation: Array, points: Array, k: int) -> Float[Array, " n"]:
    """R + 1/(σ + 2), below 1 exactly for the non-dominated, and infinite for invalid rows.

    R adds up how many rows each of a row's dominators dominates. σ is the distance to the k-th
    nearest other row.
    """
    n, feasible, valid = len(f), violation == 0, violation < jnp.inf

    def strength_of(i: Array) -> Array:
        beaten = (feasible[i] & feasible & dominates(f[i], f)) | (violation[i] < violation)
        return beaten.sum(dtype=f.dtype)

    strength = map_rows(strength_of, n, n)

    def fitness_of(i: Array) -> Array:
        rivals = (feasible[i] & feasible & dominates(f, f[i])) | (violation < violation[i])
        sigma = jnp.sqrt(-lax.top_k(-_to_others(points, valid, i), k)[0][-1])
        return jnp.where(rivals, strength, 0).sum() + 1 / (sigma + 2)

    return jnp.where(valid, map_rows(fitness_of, n, 8 * n), jnp.inf)


def truncated_by_neighbours(points: Float[Array, "M n"], members: Mask, size: int) -> Mask:
    """At most `size` of the members.

    It keeps removing the member whose ascending list of distances to the remaining ones is
    lexicographically smallest, the earliest among equals. Only each member's nearest neighbour is
    stored, and renewed when that one goes.
    """

    def nearest(members: Mask, i: Array) -> tuple[Array, Array]:
        squared = _to_others(points, members, i)
        return squared.min(), lax.argmin(squared, 0, jnp.int32)

    def remove_one(carry: tuple[Mask, tuple[Array, Array]]) -> tuple[Mask, tuple[Array, Array]]:
        members, (gap, neighbour) = carry
        gap = jnp.where(members, gap, jnp.inf)
        tied = (gap == gap.min()).at[neighbour[gap.argmin()]].set(True)
        victim = _most_crowded(points, members, tied)
        members = members.at[victim].set(False)

        def renew(known: tuple[Array, Array], rows: Array) -> tuple[Array, Array]:
            return set_rows(known, rows, jax.vmap(nearest, (None, 0))(members, rows))

        stale = members & (neighbour == victim)
        return members, for_batches(stale, _RENEWED, renew, (gap, neighbour))

    start = (members, map_rows(lambda i: nearest(members, i), len(members), len(members)))
    return lax.while_loop(lambda carry: carry[0].sum() > size, remove_one, start)[0]


def _to_others(points: Array, among: Mask, i: Array) -> Float[Array, " n"]:
    others = among & (jnp.arange(len(among)) != i)
    return jnp.where(others, squared_distances(points, points[:, i]), jnp.inf)


def _most_crowded(points: Array, members: Mask, tied: Mask) -> Array:
    def challenge(holder: tuple[Array, Array], rivals: Array) -> tuple[Array, Array]:
        row, least = holder
        lists = jnp.sort(jax.vmap(_to_others, (None, None, 0))(points, members, rivals))
        for rival, distances in zip(rivals, lists, strict=True):
            first = (distances != least).argmax()
            wins = (distances[first] < least[first]) & (rival < len(tied))
            row, least = jnp.where(wins, rival, row), jnp.where(wins, distances, least)
        return row, least

    return for_batches(tied, 2, challenge, (jnp.int32(0), jnp.full_like(points[0], jnp.inf)))[0]
