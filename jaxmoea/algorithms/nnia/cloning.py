"""NNIA's archive and its proportional cloning."""

import jax.numpy as jnp
from jaxtyping import Array, Bool, Float, Int

from jaxmoea.core.population import Population
from jaxmoea.dominance import crowding, first_front
from jaxmoea.kernels.platform import staged
from jaxmoea.kernels.sorting import argsort
from jaxmoea.operators.selection.proportional import apportion
from jaxmoea.operators.survival.crowding import rows


def least_crowded(population: Population, n: int) -> Population:
    """`n` rows: the valid ones by falling crowding distance, all taken as one front."""
    distance = _crowding(population.f, population.valid)
    return rows(population, staged(argsort)(jnp.where(population.valid, -distance, 1))[:n])


def non_dominated_only(population: Population) -> Population:
    """The same rows, with the dominated ones turned into padding."""
    return population.masked(first_front(population))


def proportional_clones(active: Population, n: int) -> Int[Array, " n"]:
    """The originals of `n` clones, in proportion to the crowding distance among the valid rows.

    An infinite distance counts as twice the largest finite one. If that is 0, or there is none,
    the infinite ones share the clones equally.
    """
    distance = _crowding(active.f, active.valid)
    largest = jnp.where(distance < jnp.inf, distance, 0).max()
    weights = jnp.where(distance < jnp.inf, distance, jnp.where(largest > 0, 2 * largest, 1))
    return staged(lambda: apportion(weights, n))()


def _crowding(f: Float[Array, "n M"], valid: Bool[Array, " n"]) -> Float[Array, " n"]:
    return crowding(f, jnp.zeros(len(f), jnp.int32), valid)
