"""The first NSGA."""

import numpy as np
from jaxtyping import Array, Float

from jaxmoea.algorithms.families.genetic import GeneticAlgorithm
from jaxmoea.algorithms.nsga.sharing import shared_fitness
from jaxmoea.core.options import choice, parameter
from jaxmoea.core.population import Population
from jaxmoea.core.state import State
from jaxmoea.kernels.random import Key, subkeys
from jaxmoea.kernels.sharing import niche_counts
from jaxmoea.operators.selection.proportional import stochastic_remainder
from jaxmoea.operators.survival.distances import objective_points
from jaxmoea.operators.survival.fronts import fronts

_NICHES = 10


class NSGA(GeneticAlgorithm):
    """NSGA: ranks, fitness sharing within each front, and no elitism.

    Srinivas and Deb, Evolutionary Computation 2(3), 1994, with real-coded variation. The defaults
    of the options below are reconstructions.

    Each front gets a dummy fitness, divided by its members' niche counts: sums of 1 - (d /
    `sigma_share`)^`alpha`. Parents are drawn in proportion to it by stochastic remainder selection,
    and the children replace them. `p_c` = 1 is a reconstruction too. A generation takes O(N²) time.

    Args:
        sharing: Where distances are measured: among the "objectives", divided by their ranges, or
            among the "variables", divided by the widths of their bounds, as in the 1994 paper.
        sigma_share: The sharing radius. None means 0.5 / 10^(1/dimensions), for about ten niches.
        alpha: The sharing function's exponent.
        front_ratio: A front's dummy fitness over the smallest shared value of the front before.
    """

    p_c: float = parameter(1.0, high=1)
    sharing: str = choice("objectives", ("objectives", "variables"))
    sigma_share: float = parameter(None)
    alpha: float = parameter(2.0)
    front_ratio: float = parameter(0.9, high=1)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.sigma_share is None:
            dimensions = self.problem.n_obj if self.sharing == "objectives" else self.problem.n_var
            self.settle(sigma_share=0.5 / _NICHES ** (1 / dimensions))

    def fitness(self, population: Population) -> Float[Array, " n"]:
        """The shared fitness; larger is better."""
        if self.sharing == "objectives":
            points = objective_points(population, normalize=True)
        else:
            space = self.problem.space
            lower, upper = space.genes()[:2] + np.outer([0.5, -0.5], space.genes()[2] > 0)
            points = (
                (space.to_genes(population.x) - lower) / np.where(upper > lower, upper - lower, 1)
            ).T
        ranks = fronts(population, len(population)).rank
        counts = niche_counts(points, ranks, self.sigma_share, self.alpha)
        return shared_fitness(counts, ranks, population.valid, self.front_ratio)

    def vary(self, key: Key, state: State) -> Array:
        selection_key, breeding_key = subkeys(key)
        fitness = self.fitness(state.population)
        parents = stochastic_remainder(selection_key, self.n_parents, fitness)
        return self.breed(breeding_key, state.population.x, parents)

    def survive(self, key: Key, state: State, offspring: Population) -> tuple[Population, None]:
        return offspring, None
