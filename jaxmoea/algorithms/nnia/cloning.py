"""NNIA's archive and its proportional cloning."""

import jax.numpy as jnp
from jaxtyping import Array, Int

from jaxmoea.core.population import Population
from jaxmoea.kernels.apportionment import apportion
from jaxmoea.operators.survival.crowding import crowding_among
from jaxmoea.operators.survival.fronts import first_front


def non_dominated_only(population: Population) -> Population:
    """The same rows, with the dominated ones turned into padding."""
    return population.masked(first_front(population))


def proportional_clones(active: Population, n: int) -> Int[Array, " n"]:
    """The originals of `n` clones, in proportion to the crowding distance among the valid rows.

    An infinite distance counts as twice the largest finite one. If that is 0, or there is none,
    the infinite ones share the clones equally.
    """
    distance = crowding_among(active.f, active.valid)
    largest = jnp.where(distance < jnp.inf, distance, 0).max()
    weights = jnp.where(distance < jnp.inf, distance, jnp.where(largest > 0, 2 * largest, 1))
    return apportion(weights, 0.5, n=n)
