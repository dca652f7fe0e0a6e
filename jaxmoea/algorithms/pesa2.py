"""PESA-II."""

from jaxtyping import Array

from jaxmoea.algorithms.families.genetic import GeneticAlgorithm
from jaxmoea.core.options import parameter, size
from jaxmoea.core.population import Population
from jaxmoea.core.state import State
from jaxmoea.kernels.grid import region_tournament, thinning_order
from jaxmoea.kernels.random import Key, subkeys
from jaxmoea.kernels.rows import take_rows
from jaxmoea.operators.survival.distances import objective_points
from jaxmoea.operators.survival.fronts import first_front


class PESA2(GeneticAlgorithm):
    """PESA-II: an archive on a grid, where cells with few members breed more and lose less.

    Corne, Jerram, Knowles and Oates, GECCO 2001, in PlatEMO's form. The population is the archive
    of non-dominated solutions: `pop_size` rows, of which `population.valid` marks those in use.

    Tournaments are between occupied cells, and an overfull archive loses random members of its
    fullest cells, so the front's ends are not protected. The first mating uses the whole initial
    population. Its cost has NSGA-II's order.

    Args:
        divisions: The grid's cells along each objective.
    """

    p_c: float = parameter(1.0, high=1)
    divisions: int = size(10)

    def vary(self, key: Key, state: State) -> Array:
        selection_key, breeding_key = subkeys(key)
        archive = state.population
        points = objective_points(archive, normalize=True)
        parents = region_tournament(
            selection_key, points, archive.valid, n=self.n_parents, divisions=self.divisions
        )
        return self.breed(breeding_key, archive.x, parents)

    def survive(self, key: Key, state: State, offspring: Population) -> tuple[Population, None]:
        candidates = state.population.join(offspring)
        front = first_front(candidates)
        points = objective_points(candidates, normalize=True, among=front)
        order = thinning_order(key, points, front, divisions=self.divisions)
        return take_rows(candidates.masked(front), order[: self.pop_size]), None
