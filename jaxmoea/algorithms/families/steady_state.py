"""Algorithms that breed one child for each direction in turn, and admit it at once."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Int

from jaxmoea.algorithms.families.directed import DirectedAlgorithm
from jaxmoea.core.options import choice, parameter, size
from jaxmoea.core.population import Population
from jaxmoea.core.state import State
from jaxmoea.kernels.native import native
from jaxmoea.kernels.platform import item, staged, with_item
from jaxmoea.kernels.random import Key, uniform
from jaxmoea.operators.directions.normalization import NORMALIZE
from jaxmoea.operators.survival.crowding import rows
from jaxmoea.operators.variation.crossover import sbx_genes, sbx_words
from jaxmoea.operators.variation.mutation import mutate_genes


class SteadyStateAlgorithm(DirectedAlgorithm):
    """An algorithm whose children can be parents within their own generation.

    No solution moves during a generation. The pool holds the N members and then the N children,
    and a subclass's roster says which of its rows are alive. `ask` has to breed all children
    from the members; `tell` then admits them one by one.

    Args:
        neighbors: The number of directions in a neighbourhood, its own included.
        p_neighbors: The probability that parents come from the neighbourhood, not from anywhere.
        theta: PBI's penalty on the distance from a direction.
        normalize: Divide the objectives by their ranges in the population. "auto" stops for
            good once the ranges are within a factor of ten, and is off above five objectives.
    """

    neighbors: int = size(20, minimum=2)
    p_neighbors: float = parameter(0.9, high=1)
    theta: float = parameter(5.0)
    normalize: str | bool = choice("auto", NORMALIZE)

    @property
    def memory_needed(self) -> float:
        return super().memory_needed + 20.0 * self.pop_size**2  # to find the neighbours

    # What a subclass supplies

    def roster(self, state: State) -> Any:
        """What changes from child to child, as it is before the first."""
        raise NotImplementedError

    def draw_mates(self, key: Key, state: State) -> Any:
        """All the randomness of choosing parents, a row for each child."""
        raise NotImplementedError

    def mates(self, roster: Any, draw: Any) -> tuple[Array, Array]:
        """The pool's rows of one child's parents."""
        raise NotImplementedError

    def admit(self, state: State, roster: Any, pool: Population, row: Array) -> Any:
        """The roster after meeting the child in this row of the pool."""
        raise NotImplementedError

    def conclude(self, state: State, roster: Any) -> tuple[Int[Array, " pop_size"], Any]:
        """The pool's surviving rows, and the next memory."""
        raise NotImplementedError

    # The generation

    def evolve(self, state: State) -> tuple[Population, Any, Population]:
        n = self.pop_size
        draws = self._draws(self.keys(state)[0], state)

        @native
        def next_child(i: Array, roster: Any, x: Array) -> Array:
            return self._child(roster, x, *jax.tree.map(lambda column: item(column, i), draws))

        def add_child(i: Array, carry: tuple[Any, Population]) -> tuple[Any, Population]:
            roster, pool = carry
            child = self.evaluate(next_child(i, roster, pool.x)[None])
            pool = jax.tree.map(lambda a, b: with_item(a, n + i, b) if b.size else a, pool, child)
            return self.admit(state, roster, pool, jnp.int32(n + i)), pool

        start = (self.roster(state), state.population.join(state.offspring))
        roster, pool = lax.fori_loop(np.int32(0), np.int32(n), add_child, start)
        survivors, memory = self.conclude(state, roster)
        return rows(pool, survivors), memory, pool[n:]

    def vary(self, key: Key, state: State) -> Array:
        breed = jax.vmap(self._child, in_axes=(None, None, 0, 0, 0))
        return breed(self.roster(state), state.population.x, *self._draws(key, state))

    def survive(self, key: Key, state: State, offspring: Population) -> tuple[Population, Any]:
        pool = state.population.join(offspring)
        roster = lax.fori_loop(
            np.int32(self.pop_size),
            np.int32(len(pool)),
            lambda row, roster: self.admit(state, roster, pool, jnp.int32(row)),
            self.roster(state),
        )
        survivors, memory = self.conclude(state, roster)
        return rows(pool, survivors), memory

    @staged
    def _draws(self, key: Key, state: State) -> tuple[Any, Array, Array]:
        mating_key, crossover_key, mutation_key = jax.random.split(key, 3)
        shape = (self.pop_size, self.problem.n_var)
        chance, u = uniform(mutation_key, (2, *shape))
        crossover = sbx_words(crossover_key, *shape, self.p_c)
        return self.draw_mates(mating_key, state), crossover, jnp.where(chance < self.p_m, u, 0)

    def _child(self, roster: Any, x: Array, draw: Any, crossover: Array, mutation: Array) -> Array:
        space = self.problem.space
        own, mate = (item(x, row) for row in self.mates(roster, draw))
        child = space.repair(sbx_genes(own, mate, crossover, space.genes(), self.eta_c, self.sbx))
        mutant = mutate_genes(child, mutation, space.genes(), self.eta_m)
        return space.repair(jnp.where(mutation > 0, mutant, child))
