"""IBEA."""

from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxmoea.algorithms.families.genetic import GeneticAlgorithm
from jaxmoea.core.options import parameter
from jaxmoea.core.population import Population
from jaxmoea.core.state import State
from jaxmoea.kernels.epsilon_fitness import least_losses
from jaxmoea.kernels.random import Key
from jaxmoea.kernels.ranges import value_range
from jaxmoea.kernels.rows import take_rows
from jaxmoea.kernels.sorting import argsort
from jaxmoea.operators.survival.distances import objective_points


class Losses(NamedTuple):
    loss: Float[Array, " n"]  # the paper's fitness, negated


class IBEA(GeneticAlgorithm):
    """IBEA: the member that the others come nearest to dominating goes, one at a time.

    Zitzler and Künzli, PPSN 2004: the adaptive form, with the additive ε indicator. Infeasible
    solutions rank behind all others by their violation.

    A generation takes O(M N²) time.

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
        loss = least_losses(points, feasible, self.kappa, n=n)
        best = argsort(jnp.where(feasible & (loss == jnp.inf), loss, candidates.violation))[:n]
        # The infeasible follow in their order, each with a greater loss than any before it.
        worst = value_range(loss[:, None], feasible)[1].clip(min=0)
        behind = (worst + 1) * (2 + jnp.arange(n, dtype=loss.dtype))
        return take_rows(candidates, best), Losses(jnp.minimum(loss[best], behind))
