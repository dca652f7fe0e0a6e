"""SPEA2."""

import math
from typing import NamedTuple

from jaxtyping import Array, Float

from jaxmoea.algorithms.families.genetic import GeneticAlgorithm
from jaxmoea.core.options import choice, parameter, size
from jaxmoea.core.population import Population
from jaxmoea.core.state import State
from jaxmoea.kernels.random import Key
from jaxmoea.kernels.rows import take_rows
from jaxmoea.kernels.strength import fittest
from jaxmoea.operators.survival.distances import objective_points


class Strength(NamedTuple):
    fitness: Float[Array, " n"]  # measured among all candidates; lower is better


class SPEA2(GeneticAlgorithm):
    """SPEA2: fitness from the dominators' strength, truncation by the nearest neighbours.

    Zitzler, Laumanns and Thiele, TIK report 103, ETH Zurich, 2001. The population is the archive.

    Fitness is the summed strength of a solution's dominators, plus a density. An overfull archive
    keeps losing the member whose sorted distances to the rest are lexicographically smallest. A
    generation takes O(k N²) time, in memory linear in N.

    Args:
        k: Density comes from the k-th nearest neighbour. None means ⌊√candidates⌋.
        normalize: Divide each objective by its range before measuring distances, which the paper
            does not.
    """

    p_c: float = parameter(1.0, high=1)
    k: int | None = size(None)
    normalize: bool = choice(True, (False, True))

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.k is not None and self.k >= self.pop_size:
            raise ValueError(f"k={self.k} needs a pop_size of at least {self.k + 1}; lower k.")

    def start(self, key: Key, population: Population) -> tuple[Population, Strength]:
        return self._archive(population)

    def vary(self, key: Key, state: State) -> Array:
        return self._breed_winners(key, state.population.x, state.memory.fitness)

    def survive(self, key: Key, state: State, offspring: Population) -> tuple[Population, Strength]:
        return self._archive(state.population.join(offspring))

    def _archive(self, candidates: Population) -> tuple[Population, Strength]:
        points = objective_points(candidates, self.normalize)
        k = self.k or math.isqrt(len(candidates))
        best, fitness = fittest(candidates.f, candidates.violation, points, k=k, size=self.pop_size)
        return take_rows(candidates, best), Strength(fitness)
