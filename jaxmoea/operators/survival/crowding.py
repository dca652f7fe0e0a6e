"""Choosing survivors by rank and crowding distance."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from jaxmoea.core.population import Population
from jaxmoea.dominance import crowding, first_front, rank_and_crowding
from jaxmoea.kernels.platform import staged, take, unsort
from jaxmoea.kernels.sorting import argsort


class Crowded(NamedTuple):
    """What crowded survival learned about the survivors."""

    rank: Int[Array, " n"]
    crowding: Float[Array, " n"]  # measured among all candidates, as in Deb's NSGA-II
    non_dominated: Int[Array, ""]  # the size of the candidates' first front


def crowded_survival(candidates: Population, n: int) -> tuple[Population, Crowded]:
    """The best `n` candidates, best first: whole fronts, then the least crowded of the next."""
    rank, distance = rank_and_crowding(candidates, needed=n)
    best = staged(lambda: argsort(-distance, group=rank)[:n])()
    non_dominated = ((rank == 0) & candidates.valid).sum(dtype=jnp.int32)
    return rows(candidates, best), Crowded(take(rank, best), take(distance, best), non_dominated)


@staged
def rows(population: Population, index: Int[Array, " n"]) -> Population:
    """`population[index]` for the hot loop; the indices must be in range."""
    return jax.tree.map(lambda column: take(column, index), population)


def first_copies(values: Float[Array, "n k"], among: Bool[Array, " n"]) -> Bool[Array, " n"]:
    """The rows of `among` that equal no earlier row of it. O(k n log n)."""
    values = jnp.where(among[:, None], values, jnp.nan)

    def by_column(order: Array, column: Array) -> tuple[Array, None]:
        return take(order, argsort(take(column, order))), None

    order = lax.scan(by_column, lax.iota(jnp.int32, len(values)), values.T)[0]
    in_order = take(values, order)
    distinct = jnp.pad((in_order[1:] != in_order[:-1]).any(axis=1), (1, 0), constant_values=True)
    return among & unsort(distinct, order)


def crowded_archive(archive: Population, newcomers: Population) -> Population:
    """The distinct non-dominated rows of both, cut to the archive's size by crowding distance."""
    candidates = archive.join(newcomers)
    kept = first_copies(candidates.f, first_front(candidates))
    distance = crowding(candidates.f, jnp.zeros(len(candidates), jnp.int32), kept)
    return rows(candidates.masked(kept), argsort(jnp.where(kept, -distance, 1))[: len(archive)])
