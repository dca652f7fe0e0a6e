"""SPEA2."""

import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxmoea.algorithms.families.genetic import GeneticAlgorithm
from jaxmoea.core.options import choice, parameter, size
from jaxmoea.core.population import Population
from jaxmoea.core.state import State
from jaxmoea.kernels.platform import staged, take
from jaxmoea.kernels.random import Key
from jaxmoea.kernels.sorting import argsort
from jaxmoea.kernels.strength import strength_fitness, truncate_by_neighbours
from jaxmoea.operators.selection.tournament import tournament
from jaxmoea.operators.survival.crowding import rows
from jaxmoea.operators.survival.distances import distances_to_others, objective_points


class Strength(NamedTuple):
    fitness: Float[Array, " n"]  # measured among all candidates; lower is better


class SPEA2(GeneticAlgorithm):
    """SPEA2: fitness from the dominators' strength, truncation by the nearest neighbours.

    Zitzler, Laumanns and Thiele, TIK report 103, ETH Zurich, 2001. The population is the archive.

    Args:
        k: Density comes from the k-th nearest neighbour. None means ⌊√candidates⌋.
        normalize: Divide each objective by its range before measuring distances.
    """

    p_c: float = parameter(1.0, high=1)
    k: int | None = size(None)
    normalize: bool = choice(False, (False, True))

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.k is not None and self.k >= self.pop_size:
            raise ValueError(f"k={self.k} needs a pop_size of at least {self.k + 1}; lower k.")

    @property
    def memory_needed(self) -> float:
        return (
            super().memory_needed + 4 * jnp.result_type(float).itemsize * (2 * self.pop_size) ** 2
        )

    def start(self, key: Key, population: Population) -> tuple[Population, Strength]:
        return population, Strength(self._fitness_and_distances(population)[0])

    def vary(self, key: Key, state: State) -> Array:
        selection_key, breeding_key = jax.random.split(key)
        parents = tournament(selection_key, self.n_parents, state.memory.fitness)
        return self.breed(breeding_key, state.population.x, parents)

    def survive(self, key: Key, state: State, offspring: Population) -> tuple[Population, Strength]:
        candidates = state.population.join(offspring)
        fitness, squared = self._fitness_and_distances(candidates)
        removed = (fitness < 1) & ~truncate_by_neighbours(squared, fitness < 1, self.pop_size)
        best = staged(argsort)(jnp.where(removed, jnp.inf, fitness))[: self.pop_size]
        return rows(candidates, best), Strength(take(fitness, best))

    def _fitness_and_distances(self, population: Population) -> tuple[Array, Array]:
        points = objective_points(population, self.normalize)
        squared = distances_to_others(points, population.valid)
        return strength_fitness(population, squared, self.k or math.isqrt(len(population))), squared
