"""IBEA."""

from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxmoea.algorithms.families.genetic import GeneticAlgorithm
from jaxmoea.core.options import parameter
from jaxmoea.core.population import Population
from jaxmoea.core.state import State
from jaxmoea.kernels.blocks import map_rows
from jaxmoea.kernels.random import Key
from jaxmoea.kernels.rows import take_rows
from jaxmoea.kernels.sorting import argsort
from jaxmoea.kernels.truncation import truncated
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
        # Normalised, so the paper's c is 1.
        points = objective_points(candidates, normalize=True, among=feasible)

        def fitness(row: Array, others: Array) -> Array:
            epsilon = (points - points[:, row, None]).max(axis=0)
            return -jnp.where(others, jnp.exp(-epsilon / self.kappa), 0).sum()

        kept = truncated(fitness, feasible, jnp.maximum(feasible.sum() - n, 0), points.size)
        best = argsort(jnp.where(feasible, jnp.where(kept, 0, jnp.inf), candidates.violation))[:n]
        index = jnp.arange(len(kept))
        loss = map_rows(lambda i: -fitness(best[i], kept & (index != best[i])), n, points.size)
        # The infeasible follow in their order, each with a greater loss than any before it.
        behind = (loss.max() + 1) * (2 + jnp.arange(n, dtype=loss.dtype))
        return take_rows(candidates, best), Losses(jnp.where(kept[best], loss, behind))
