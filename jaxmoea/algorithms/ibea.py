"""IBEA."""

import functools
from typing import NamedTuple

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float

from jaxmoea.algorithms.families.genetic import GeneticAlgorithm
from jaxmoea.core.options import parameter
from jaxmoea.core.population import Population
from jaxmoea.core.state import State
from jaxmoea.kernels.blocks import map_rows
from jaxmoea.kernels.random import Key
from jaxmoea.kernels.rows import take_rows
from jaxmoea.kernels.sorting import argsort
from jaxmoea.operators.survival.distances import objective_points


class Losses(NamedTuple):
    loss: Float[Array, " n"]  # the paper's fitness, negated


class IBEA(GeneticAlgorithm):
    """IBEA: the member that the others come nearest to dominating goes, one at a time.

    Zitzler and Künzli, PPSN 2004: the adaptive form, with the additive ε indicator. Infeasible
    solutions rank behind all others by their violation.

    Args:
        kappa: The fitness's scaling factor. A smaller one heeds the nearest rival alone.
    """

    p_c: float = parameter(1.0, high=1)
    kappa: float = parameter(0.05, low=0.015)  # below it, float32 would overflow

    def start(self, key: Key, population: Population) -> tuple[Population, Losses]:
        return self._fittest(population)

    def vary(self, key: Key, state: State) -> Array:
        return self._breed_winners(key, state.population.x, state.memory.loss)

    def survive(self, key: Key, state: State, offspring: Population) -> tuple[Population, Losses]:
        return self._fittest(state.population.join(offspring))

    def _fittest(self, candidates: Population) -> tuple[Population, Losses]:
        n, feasible = self.pop_size, candidates.violation == 0
        points = objective_points(candidates, normalize=True, among=feasible)  # so c is 1
        index = jnp.arange(len(candidates))

        def harm(offsets: Float[Array, "M size"]) -> Array:
            """What a rival with these offsets from a point takes from its fitness."""
            return jnp.exp(-functools.reduce(jnp.maximum, offsets) / self.kappa)

        def losses(rows: Array, rivals: Array) -> Array:
            def loss(i: Array) -> Array:
                others = rivals & (index != rows[i])
                return harm(points - points[:, rows[i], None]).sum(where=others)

            return map_rows(loss, len(rows), len(index))

        def remove_worst(_: Array, loss: Array) -> Array:
            worst = loss.argmax()
            return jnp.where(index == worst, -jnp.inf, loss - harm(points[:, worst, None] - points))

        first = jnp.where(feasible, losses(index, feasible), -jnp.inf)
        kept = lax.fori_loop(0, feasible.sum() - n, remove_worst, first) > -jnp.inf
        best = argsort(jnp.where(feasible, jnp.where(kept, 0, jnp.inf), candidates.violation))[:n]
        loss = losses(best, kept)  # afresh, since subtracting has rounded the small ones away
        # The infeasible follow in their order, each with a greater loss than any before it.
        behind = (loss.max() + 1) * (2 + jnp.arange(n, dtype=loss.dtype))
        return take_rows(candidates, best), Losses(jnp.where(kept[best], loss, behind))
