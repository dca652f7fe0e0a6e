"""NSGA-II."""

import jax.numpy as jnp
from jaxtyping import Array

from jaxmoea.algorithms.families.genetic import GeneticAlgorithm
from jaxmoea.core.population import Population
from jaxmoea.core.state import State
from jaxmoea.kernels.crowding import Crowded, crowded_replacement
from jaxmoea.kernels.random import Key, subkeys
from jaxmoea.operators.selection.tournament import crowded_tournament
from jaxmoea.operators.survival.crowding import crowded_survival


class NSGA2(GeneticAlgorithm):
    """NSGA-II: elitist survival by rank and crowding distance.

    Deb, Pratap, Agarwal and Meyarivan, IEEE Transactions on Evolutionary Computation 6(2), 2002.
    A variant replaces `select`, `rates`, `vary` or `survive`.

    A generation takes O(N log N) time for two and three objectives, and O(M N² / 512) for more.
    Memory is linear in N.
    """

    def start(self, key: Key, population: Population) -> tuple[Population, Crowded]:
        return crowded_survival(population, self.pop_size)

    def select(self, key: Key, state: State) -> Array:
        """The parents' indices."""
        return crowded_tournament(key, self.n_parents, state.memory.rank, state.memory.crowding)

    def rates(self, state: State, parents: Array) -> dict[str, Array]:
        """Replacements for `p_c`, `eta_c`, `p_m` and `eta_m` in this generation."""
        return {}

    def vary(self, key: Key, state: State) -> Array:
        selection_key, breeding_key = subkeys(key)
        parents = self.select(selection_key, state)
        return self.breed(breeding_key, state.population.x, parents, **self.rates(state, parents))

    def survive(self, key: Key, state: State, offspring: Population) -> tuple[Population, Crowded]:
        return crowded_replacement(state.population, offspring)

    def diagnostics(self, state: State) -> dict[str, Array]:
        """The first front's size among the last 2N, and the repeats among the next parents."""
        parents = self.select(subkeys(self.keys(state)[0])[0], state)
        times_chosen = jnp.bincount(parents.ravel(), length=self.pop_size)
        return {
            "non_dominated": state.memory.non_dominated,
            "repeated_parents": (times_chosen > 1).sum(dtype=jnp.int32),
            "repeated_picks": parents.size - (times_chosen > 0).sum(dtype=jnp.int32),
        }
