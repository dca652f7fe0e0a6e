"""NSGA-II-DEES."""

import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxmoea.algorithms.nsga2_de import NSGA2DE
from jaxmoea.algorithms.nsga2_dees.sparsity import sparse_rows
from jaxmoea.core.options import choice, size
from jaxmoea.core.population import Population
from jaxmoea.core.state import State
from jaxmoea.kernels.random import Key
from jaxmoea.kernels.rows import take_rows
from jaxmoea.kernels.sorting import true_first
from jaxmoea.kernels.spreading import spread_rows
from jaxmoea.operators.directions.normalization import NORMALIZE
from jaxmoea.operators.survival.crowding import crowded_survival
from jaxmoea.operators.survival.distances import objective_points
from jaxmoea.operators.survival.expansion import DISPARITY, replace_oldest
from jaxmoea.operators.survival.fronts import distinct_front


class NSGA2DEES(NSGA2DE):
    """NSGA-II-DE, whose result is thinned from the first fronts of its last generations.

    Jiang, Xu and Cheng, Control and Decision 34(1), 2019. The paper's thinning is for two
    objectives; more use `spread_evenly`.

    Whoever was a candidate in those generations is a member now, or lost in one of them. So the
    memory holds the latest losers, and the run's length need not be known.

    The pool is cleared of copies and dominated rows. The paper's thinning can leave a gap, and so
    can this one. Its loop is bounded at 50 rounds, after which crowding distance cuts the latest
    choice that was too large. It costs memory for `expansion_generations` N more solutions, and one
    thinning for each result.

    Args:
        expansion_generations: The paper's ExpGen. They count among the run's generations, so
            `generations` is the paper's MaxGen + ExpGen.
        normalize: Scale every objective to the same range before thinning, which the paper does
            not. "auto" does if their ranges differ by more than a factor of 20.
    """

    expansion_generations: int = size(50)
    normalize: str | bool = choice("auto", NORMALIZE)

    @property
    def memory_needed(self) -> float:
        rows = self.expansion_generations * self.pop_size
        return super().memory_needed + self.bytes_for(rows)

    def start(self, key: Key, population: Population) -> tuple[Population, Population]:
        members = super().start(key, population)[0]
        return members, members.padding(self.expansion_generations * self.pop_size)

    def survive(
        self, key: Key, state: State, offspring: Population
    ) -> tuple[Population, Population]:
        n = self.pop_size
        best_first = crowded_survival(state.population.join(offspring), 2 * n)[0]
        members, losers = (take_rows(best_first, half) for half in np.arange(2 * n).reshape(2, n))
        return members, replace_oldest(state.memory, losers, state.generation)

    def pool(self, state: State) -> Population:
        """The expanded set, among padding: what the result is thinned from."""
        everyone = self._remembered(state)
        return everyone.masked(distinct_front(everyone))

    def solutions(self, state: State) -> Population:
        pool, n, disparity = self.pool(state), self.pop_size, DISPARITY[self.normalize]
        if pool.f.shape[1] != 2:
            return take_rows(
                pool, spread_rows(pool.f, pool.valid, disparity, 0.0, n=n, front=False)
            )
        points = objective_points(pool)
        ranges = jnp.ptp(points, axis=1)
        unlike = disparity * ranges.min() < ranges.max()
        points = jnp.where(unlike, objective_points(pool, normalize=True), points)
        picked = lax.cond(
            pool.valid.sum() > n,
            lambda: sparse_rows(points.T, pool.valid, n),
            lambda: true_first(pool.valid)[:n],
        )
        return take_rows(pool, picked)

    def _remembered(self, state: State) -> Population:
        return state.population.join(state.memory)
