"""NSGA-II-DE."""

from typing import Any

from jaxmoea.algorithms.families.differential import DifferentialEvolution
from jaxmoea.core.population import Population
from jaxmoea.core.state import State
from jaxmoea.kernels.random import Key
from jaxmoea.operators.survival.crowding import crowded_survival


class NSGA2DE(DifferentialEvolution):
    """NSGA-II's survival, with differential evolution in place of its tournament and variation.

    As in section 1.3 of Jiang, Xu and Cheng, Control and Decision 34(1), 2019. It starts from the
    best N of 2N random solutions.

    There is no mutation, so a categorical variable's lost choices never come back. It costs what
    NSGA-II does.

    Reconstructions: trials join the parents in NSGA-II's survival, in place of the paper's eq. (3),
    and genes beyond a bound are clipped, on which it is silent. Its eq. (2), read literally, is
    `crossover="whole_vector"`.
    """

    @property
    def n_start(self) -> int:
        return 2 * self.pop_size

    def start(self, key: Key, population: Population) -> tuple[Population, Any]:
        return crowded_survival(population, self.pop_size)[0], None

    def survive(self, key: Key, state: State, offspring: Population) -> tuple[Population, Any]:
        return crowded_survival(state.population.join(offspring), self.pop_size)[0], None
