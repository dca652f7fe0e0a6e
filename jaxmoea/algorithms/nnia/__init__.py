"""NNIA, the non-dominated neighbour immune algorithm."""

import jax.numpy as jnp
from jaxtyping import Array

from jaxmoea.algorithms.families.genetic import GeneticAlgorithm
from jaxmoea.algorithms.nnia.cloning import non_dominated_only, proportional_clones
from jaxmoea.core.options import parameter, size
from jaxmoea.core.population import Population
from jaxmoea.core.state import State
from jaxmoea.kernels.random import Key, integers, subkeys
from jaxmoea.operators.survival.crowding import least_crowded


class NNIA(GeneticAlgorithm):
    """NNIA: only the least crowded non-dominated solutions breed, by cloning.

    Gong, Jiao, Du and Bo, Evolutionary Computation 16(2), 2008. The population is the archive of
    non-dominated solutions: `pop_size` rows, of which `population.valid` marks those in use.

    Active members are cloned in proportion to their crowding distance, and each clone is crossed
    with a random active member. Where few solutions are non-dominated, the archive can shrink to
    one point, and only mutation is left. Its cost has NSGA-II's order.

    Args:
        n_active: How many members breed, at most.
        n_clones: The children of each generation. The paper rounds each member's share up; here
            the shares are rounded to make exactly this many, because shapes are static.
    """

    p_c: float = parameter(1.0, high=1)
    n_active: int = size(20)
    n_clones: int = size(100)

    @property
    def n_offspring(self) -> int:
        return self.n_clones

    def start(self, key: Key, population: Population) -> tuple[Population, None]:
        return non_dominated_only(population), None

    def vary(self, key: Key, state: State) -> Array:
        mate_key, breeding_key = subkeys(key)
        active = least_crowded(state.population, self.n_active)
        clones = proportional_clones(active, self.n_clones)
        mates = integers(mate_key, clones.shape, jnp.maximum(active.valid.sum(), 1))
        return self.breed(breeding_key, active.x, jnp.concatenate([clones, mates]))

    def survive(self, key: Key, state: State, offspring: Population) -> tuple[Population, None]:
        front = non_dominated_only(state.population.join(offspring))
        return least_crowded(front, self.pop_size), None
