"""Algorithms that breed one child for each direction in turn, and admit it at once."""

import functools
from collections.abc import Callable
from dataclasses import replace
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
from jaxmoea.kernels.neighborhoods import neighborhoods
from jaxmoea.kernels.random import Key, subkeys
from jaxmoea.kernels.steady_state import Breeding, Child, Pool, halves, one_child, pool_of
from jaxmoea.operators.directions.normalization import NORMALIZE
from jaxmoea.operators.variation.crossover import SBX_FORMS

Turn = Callable[[Pool, Any, Child], tuple[Pool, Any, Array]]


class SteadyStateAlgorithm(DirectedAlgorithm):
    """An algorithm whose children can be parents within their own generation.

    The pool holds the N members and then the N children, and a subclass's roster whatever else
    it needs from child to child. `ask` has to breed all children from the members; `tell` then
    admits them one by one.

    Finding the neighbourhoods takes O(N²) time, once.

    Args:
        neighbors: The number of directions in a neighbourhood, its own included.
        p_neighbors: The probability that parents come from the neighbourhood, not from anywhere.
        theta: PBI's penalty on the distance from a direction.
        normalize: Divide the objectives by their ranges in the population. "auto" stops for
            good once the ranges are within a factor of ten, and is off above five objectives.
        update: "child" admits each child at once, as the papers do. "generation" breeds all
            children from the members and admits them together, which suits an accelerator.
    """

    neighbors: int = size(20, minimum=2)
    p_neighbors: float = parameter(0.9, high=1)
    theta: float = parameter(5.0)
    normalize: str | bool = choice("auto", NORMALIZE)
    update: str = choice("child", ("child", "generation"))

    # What a subclass supplies

    def roster(self, state: State) -> Any:
        """What `mates` and `admit` need, as it is before the first child."""
        raise NotImplementedError

    def draw_mates(self, key: Key, state: State) -> Any:
        """All the randomness of choosing this generation's parents."""
        raise NotImplementedError

    def mates(self, pool: Pool, roster: Any, draws: Any, turn: Array) -> Int[Array, " 2"]:
        """The members who are the parents in this turn."""
        raise NotImplementedError

    def admit(self, pool: Pool, roster: Any, child: Child) -> tuple[Pool, Any]:
        """The pool and the roster after one more child."""
        raise NotImplementedError

    def admit_all(
        self, members: Population, roster: Any, children: Population
    ) -> tuple[Population, Any]:
        """The members and the roster after all children at once."""
        raise NotImplementedError

    def conclude(self, roster: Any) -> Any:
        """The next memory."""
        raise NotImplementedError

    # The generation

    def neighborhoods(self) -> Int[Array, "pop_size neighbors"]:
        """The directions nearest to each."""
        size = min(self.neighbors, self.pop_size)
        return neighborhoods(jnp.asarray(self.directions, float).T, size=size)

    def turns(self, pool: Pool, roster: Any, draws: Any, breeding: Breeding) -> tuple[Array, Turn]:
        """The first child's variables, and what admits one child and breeds the next."""

        def child(pool: Pool, roster: Any, turn: Array) -> Array:
            parents = self.mates(pool, roster, draws, turn)
            return one_child(pool, turn, parents, breeding, form=SBX_FORMS[self.sbx])

        def take_turn(pool: Pool, roster: Any, last: Child) -> tuple[Pool, Any, Array]:
            pool, roster = self.admit(pool, roster, last)
            return pool, roster, child(pool, roster, jnp.minimum(last.turn + 1, self.pop_size - 1))

        return child(pool, roster, jnp.int32(0)), take_turn

    def evolve(self, state: State) -> tuple[Population, Any, Population]:
        if self.update == "generation":
            return super().evolve(state)
        mating_key, breeding_key = subkeys(self.keys(state)[0])
        rates = jnp.array([self.p_c, self.eta_c, self.p_m, self.eta_m], float)
        space, noise = self.problem.space, self.evaluation_key(state)
        breeding = Breeding(breeding_key, space.genes(), rates)
        pool = pool_of(replace(state.population, x=space.to_genes(state.population.x)))
        roster = self.roster(state)
        first, take_turn = self.turns(pool, roster, self.draw_mates(mating_key, state), breeding)

        def evaluate_and_admit(turn: Array, carry: tuple[Pool, Any, Array]) -> tuple:
            pool, roster, x = carry
            key = None if noise is None else subkeys(noise, 1, turn + 1)[0]
            values = self.evaluate(space.from_genes(x), key)
            return take_turn(pool, roster, Child(turn, x, values.f, values.g))

        pool, roster, _ = lax.fori_loop(
            np.int32(0), np.int32(self.pop_size), evaluate_and_admit, (pool, roster, first)
        )
        members, offspring = (
            replace(half, x=space.from_genes(half.x)) for half in halves(pool, state.population)
        )
        return members, self.conclude(roster), offspring

    def vary(self, key: Key, state: State) -> Array:
        mating_key, breeding_key = subkeys(key)
        pool, roster = pool_of(state.population), self.roster(state)
        mates = functools.partial(self.mates, pool, roster, self.draw_mates(mating_key, state))
        parents = jax.vmap(mates)(jnp.arange(self.pop_size))
        return self.breed(breeding_key, state.population.x, parents.T)

    def survive(self, key: Key, state: State, offspring: Population) -> tuple[Population, Any]:
        if self.update == "generation":
            members, roster = self.admit_all(state.population, self.roster(state), offspring)
            return members, self.conclude(roster)

        def admit(turn: Array, carry: tuple[Pool, Any]) -> tuple[Pool, Any]:
            values = offspring[turn[None]]
            return self.admit(*carry, Child(turn, values.x, values.f, values.g))

        start = (pool_of(state.population), self.roster(state))
        pool, roster = lax.fori_loop(np.int32(0), np.int32(self.pop_size), admit, start)
        return halves(pool, offspring)[0], self.conclude(roster)
