"""Fronts of a population under constrained domination."""

import jax.numpy as jnp
from jaxtyping import Array, Bool, Float, Int

from jaxmoea.core.population import Population
from jaxmoea.dominance import many_objectives, two_objectives
from jaxmoea.dominance.crowding import crowding
from jaxmoea.kernels.platform import running, take, unsort
from jaxmoea.kernels.sorting import argsort, changes, sort_key


def rank(population: Population, needed: int | None = None) -> Int[Array, " n"]:
    """The front of each row, from 0: feasible rows, then by violation, then failures and padding.

    With `needed`, ranking may stop at the front that completes that many rows. The rest then
    get some larger rank, below n.
    """
    return _rank_and_orders(population, needed)[0]


def first_front(population: Population) -> Bool[Array, " n"]:
    """The valid rows that nothing dominates."""
    return (rank(population, needed=1) == 0) & population.valid


def rank_and_crowding(
    population: Population, needed: int | None = None
) -> tuple[Int[Array, " n"], Float[Array, " n"]]:
    """`rank`, and the crowding distance within each front. The two share their sorting."""
    ranks, orders = _rank_and_orders(population, needed)
    if population.constrained:  # the orders do not cover the infeasible rows
        return ranks, crowding(population.f, ranks, population.valid)
    return ranks, crowding(population.f, ranks, population.valid, orders)


def dominance_matrix(population: Population) -> Bool[Array, "n n"]:
    """Entry (i, j) is true if row i dominates row j under constrained domination."""
    violation = population.violation
    no_worse = (violation == 0)[:, None] & (violation == 0)
    better = jnp.zeros_like(no_worse)
    for column in population.f.T:
        no_worse &= column[:, None] <= column
        better |= column[:, None] < column
    return (no_worse & better) | (violation[:, None] < violation)


def _rank_and_orders(population: Population, needed: int | None) -> tuple[Array, Array]:
    n, n_obj = population.f.shape
    needed = n if needed is None else min(needed, n)
    feasible = population.violation == 0
    # As NaN, every other row is equal to the rest of them and behind all feasible rows.
    keys = sort_key(jnp.where(feasible, population.f.T, jnp.nan))
    if n_obj <= 2:
        ranks, orders = two_objectives.rank(keys[0], keys[-1], needed)
    else:
        ranks, orders = many_objectives.rank(keys, needed)
    if population.constrained:
        order = argsort(population.violation)
        levels = running(jnp.add, changes(take(population.violation, order)).astype(jnp.int32))
        level = unsort(levels - 1 - feasible.any(), order)
        ranks = jnp.where(feasible, ranks, jnp.where(feasible, ranks, -1).max() + 1 + level)
    return ranks, orders[:n_obj]
