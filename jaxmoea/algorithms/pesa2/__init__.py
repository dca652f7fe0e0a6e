"""PESA-II."""

import jax
from jaxtyping import Array

from jaxmoea.algorithms.families.genetic import GeneticAlgorithm
from jaxmoea.algorithms.pesa2.grid import occupied_cells, region_tournament, thinning_order
from jaxmoea.core.options import parameter, size
from jaxmoea.core.population import Population
from jaxmoea.core.state import State
from jaxmoea.dominance import first_front
from jaxmoea.kernels.random import Key
from jaxmoea.operators.survival.crowding import rows


class PESA2(GeneticAlgorithm):
    """PESA-II: an archive on a grid, where cells with few members breed more and lose less.

    Corne, Jerram, Knowles and Oates, GECCO 2001, in PlatEMO's form. The population is the archive
    of non-dominated solutions: `pop_size` rows, of which `population.valid` marks those in use.

    Args:
        divisions: The grid's cells along each objective.
    """

    p_c: float = parameter(1.0, high=1)
    divisions: int = size(10)

    def vary(self, key: Key, state: State) -> Array:
        selection_key, breeding_key = jax.random.split(key)
        archive = state.population
        cells = occupied_cells(archive, archive.valid, self.divisions)
        parents = region_tournament(selection_key, self.n_parents, cells)
        return self.breed(breeding_key, archive.x, parents)

    def survive(self, key: Key, state: State, offspring: Population) -> tuple[Population, None]:
        candidates = state.population.join(offspring)
        front = first_front(candidates)
        order = thinning_order(key, occupied_cells(candidates, front, self.divisions))
        return rows(candidates.masked(front), order[: self.pop_size]), None
