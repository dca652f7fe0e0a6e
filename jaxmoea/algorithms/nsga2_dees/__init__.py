"""NSGA-II-DEES."""

from jaxmoea.algorithms.nsga2_de import NSGA2DE
from jaxmoea.algorithms.nsga2_dees.sparsity import sparse_rows
from jaxmoea.core.options import size
from jaxmoea.core.population import Population
from jaxmoea.core.state import State
from jaxmoea.kernels.random import Key
from jaxmoea.operators.survival.crowding import crowded_survival
from jaxmoea.operators.survival.expansion import distinct_front, pool_bytes, remembered, thinned
from jaxmoea.operators.survival.spreading import spread_rows


class NSGA2DEES(NSGA2DE):
    """NSGA-II-DE, whose result is thinned from the first fronts of its last generations.

    "Using population expansion and sparsity strategy to improve NSGA-II-DE algorithm", Control
    and Decision 34. The paper's thinning is for two objectives; more use `spread_evenly`.

    Whoever was a candidate in those generations is a member now, or lost in one of them. So the
    memory holds the latest losers, and the run's length need not be known.

    Args:
        expansion_generations: The paper's ExpGen. They count among the run's generations.
    """

    expansion_generations: int = size(50)

    @property
    def memory_needed(self) -> float:
        rows = self.expansion_generations * self.pop_size
        return super().memory_needed + pool_bytes(rows, self.problem.n_var)

    def start(self, key: Key, population: Population) -> tuple[Population, Population]:
        members = super().start(key, population)[0]
        return members, members.padding(self.expansion_generations * self.pop_size)

    def survive(
        self, key: Key, state: State, offspring: Population
    ) -> tuple[Population, Population]:
        n = self.pop_size
        best_first = crowded_survival(state.population.join(offspring), 2 * n)[0]
        return best_first[:n], remembered(state.memory, best_first[n:], state.generation)

    def pool(self, state: State) -> Population:
        """The expanded set, among padding: what the result is thinned from."""
        return distinct_front(state.population.join(state.memory))

    def solutions(self, state: State) -> Population:
        choose = sparse_rows if state.population.f.shape[1] == 2 else spread_rows
        return thinned(self.pool(state), self.pop_size, choose)
