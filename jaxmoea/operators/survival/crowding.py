"""Choosing survivors by rank and crowding distance."""

import jax.numpy as jnp
from jaxtyping import Array, Bool, Float

from jaxmoea.core.population import Population
from jaxmoea.kernels.crowding import Crowded, crowded_order, crowding
from jaxmoea.kernels.rows import take_rows
from jaxmoea.kernels.sorting import argsort
from jaxmoea.operators import arguments
from jaxmoea.operators.arguments import public_operator
from jaxmoea.operators.survival.fronts import distinct_front


@public_operator
def crowded_survival(candidates: Population, n: int) -> tuple[Population, Crowded]:
    """NSGA-II's best `n` candidates, best first: whole fronts, then the least crowded of the next.

    The second result has the survivors' `rank` and `crowding`, as measured among all candidates,
    and the size of the first front, `non_dominated`. Infeasible rows rank behind feasible ones by
    their violation, and failures and padding last.
    """
    n = arguments.survivors(n, candidates)
    best, crowded = crowded_order(candidates.f, candidates.violation, n=n)
    return take_rows(candidates, best), crowded


def scored_survival(
    candidates: Population, n: int, rank: Array, score: Array
) -> tuple[Population, Crowded]:
    """`crowded_survival` with another measure, of which more is better, in crowding's place."""
    by_score = argsort(-score)
    best = by_score[argsort(rank[by_score].astype(score.dtype))[:n]]
    non_dominated = ((rank == 0) & candidates.valid).sum(dtype=jnp.int32)
    return take_rows(candidates, best), Crowded(rank[best], score[best], non_dominated)


def crowding_among(f: Float[Array, "n M"], rows: Bool[Array, " n"]) -> Float[Array, " n"]:
    """The crowding distance of these rows, all taken as one front; 0 for the others."""
    return crowding(f, jnp.zeros(len(f), jnp.int32), rows)


def least_crowded(population: Population, n: int) -> Population:
    """`n` rows: the valid ones by falling crowding distance, and then padding."""
    distance = crowding_among(population.f, population.valid)
    return take_rows(population, argsort(jnp.where(population.valid, -distance, 1))[:n])


def crowded_archive(archive: Population, newcomers: Population) -> Population:
    """The distinct non-dominated rows of both, cut to the archive's size by crowding distance."""
    candidates = archive.join(newcomers)
    return least_crowded(candidates.masked(distinct_front(candidates)), len(archive))
