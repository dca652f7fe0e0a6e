"""NSGA-III."""

from jaxmoea.algorithms.families.directed import DirectedAlgorithm
from jaxmoea.core.options import parameter
from jaxmoea.core.population import Population
from jaxmoea.core.state import State
from jaxmoea.dominance import rank
from jaxmoea.kernels.platform import staged
from jaxmoea.kernels.random import Key
from jaxmoea.operators.directions.normalization import (
    Hyperplane,
    first_hyperplane,
    fit_hyperplane,
    normalized,
)
from jaxmoea.operators.directions.scalarizing import along_and_across, associate
from jaxmoea.operators.survival.crowding import rows
from jaxmoea.operators.survival.niching import niching


class NSGA3(DirectedAlgorithm):
    """NSGA-III: NSGA-II with niches around reference directions in place of crowding distance.

    Deb and Jain, IEEE Transactions on Evolutionary Computation 18(4), 2014, parts I and II.
    """

    eta_c: float = parameter(30.0)

    def start(self, key: Key, population: Population) -> tuple[Population, Hyperplane]:
        return population, first_hyperplane(population)

    def survive(
        self, key: Key, state: State, offspring: Population
    ) -> tuple[Population, Hyperplane]:
        candidates = state.population.join(offspring)
        ranks = rank(candidates, needed=self.pop_size)
        plane = fit_hyperplane(state.memory, candidates, ranks == 0)
        f = staged(normalized)(candidates.f, plane.ideal, plane.intercepts)
        niche, direction = associate(f, self.unit_directions)
        distance = along_and_across(f, direction)[1]
        return rows(candidates, niching(key, self.pop_size, ranks, niche, distance)), plane
