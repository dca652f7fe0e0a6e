"""MOEA/D."""

from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array, Int

from jaxmoea.algorithms.families.steady_state import SteadyStateAlgorithm, Turn
from jaxmoea.core.options import choice, parameter
from jaxmoea.core.population import Population
from jaxmoea.core.state import State
from jaxmoea.kernels.neighbor_replacement import Neighbors, replace_and_breed, replace_neighbors
from jaxmoea.kernels.neighborhoods import neighbor_directions, neighbor_pairs
from jaxmoea.kernels.niching import niche_winners
from jaxmoea.kernels.random import Key
from jaxmoea.kernels.rows import take_rows
from jaxmoea.kernels.scalarizing import Point, normalized, pbi, tchebycheff
from jaxmoea.kernels.steady_state import Breeding, Child, Pool, bred_ahead
from jaxmoea.operators.directions.normalization import (
    Scale,
    first_scale,
    ideal_point,
    lagging_scale,
)
from jaxmoea.operators.variation.crossover import SBX_FORMS


class Subproblems(NamedTuple):
    """MOEA/D's memory. Member i solves the subproblem of direction i."""

    ideal: Point
    scale: Scale
    neighborhoods: Int[Array, "pop_size neighbors"]


class _Roster(NamedTuple):
    memory: Subproblems
    neighbors: Neighbors


class MOEAD(SteadyStateAlgorithm):
    """MOEA/D: a scalar subproblem for each direction; a child replaces the neighbours it improves.

    Zhang and Li, IEEE Transactions on Evolutionary Computation 11(6), 2007. Less constraint
    violation wins before the scalar value counts. Children are bred ahead but not evaluated
    ahead: those whose parents change before their turn would waste evaluations.

    A child takes O(M · neighbors) time. With `update="generation"`, the ideal point takes all
    children first. On DTLZ4 one child can take over a neighbourhood.

    Args:
        scalarizing: "pbi" or "tchebycheff".
        normalize: Divide the objectives by their ranges, which the paper does not. "auto" does
            for up to five objectives.
    """

    p_neighbors: float = parameter(1.0, high=1)
    scalarizing: str = choice("pbi", ("pbi", "tchebycheff"))

    def start(self, key: Key, population: Population) -> tuple[Population, Subproblems]:
        near = self.neighborhoods()
        scale = first_scale(population, self.normalize)
        return population, Subproblems(ideal_point(population), scale, near)

    def roster(self, state: State) -> _Roster:
        ideal, scale, near = state.memory
        scale = lagging_scale(scale, state, ideal) if self.normalize else scale
        directions = neighbor_directions(self.unit_directions, near)
        neighbors = Neighbors(near, directions, scale.units, jnp.asarray(self.theta, float))
        return _Roster(Subproblems(ideal, scale, near), neighbors)

    def draw_mates(self, key: Key, state: State) -> Array:
        return neighbor_pairs(key, state.memory.neighborhoods, self.p_neighbors)[0]

    def mates(self, pool: Pool, roster: _Roster, draws: Array, turn: Array) -> Array:
        return draws[turn]

    def admit(self, pool: Pool, roster: _Roster, child: Child) -> tuple[Pool, _Roster]:
        memory, neighbors = roster
        by_pbi = self.scalarizing == "pbi"
        pool, ideal = replace_neighbors(pool, memory.ideal, child, neighbors, by_pbi=by_pbi)
        return pool, _Roster(memory._replace(ideal=ideal), neighbors)

    def turns(
        self, pool: Pool, roster: _Roster, draws: Array, breeding: Breeding
    ) -> tuple[Array, Turn]:
        by_pbi, form = self.scalarizing == "pbi", SBX_FORMS[self.sbx]
        ahead = bred_ahead(pool, draws, breeding, form=form)

        def take_turn(pool: Pool, roster: _Roster, last: Child) -> tuple[Pool, _Roster, Array]:
            memory, neighbors = roster
            arguments = pool, memory.ideal, last, neighbors, draws, ahead, breeding
            pool, ideal, x = replace_and_breed(*arguments, by_pbi=by_pbi, form=form)
            return pool, _Roster(memory._replace(ideal=ideal), neighbors), x

        return ahead[self.pop_size, None], take_turn

    def admit_all(
        self, members: Population, roster: _Roster, children: Population
    ) -> tuple[Population, _Roster]:
        """Each subproblem takes the best of its member and the children that are offered to it."""
        (ideal, scale, near), index = roster.memory, jnp.arange(self.pop_size)
        ideal, candidates = ideal_point(children, ideal), members.join(children)
        rows = jnp.append(index, jnp.repeat(self.pop_size + index, near.shape[1]))
        subproblem = jnp.append(index, near)
        f = normalized(candidates.f, ideal, scale.units)[:, rows]
        weights = self.unit_directions[:, subproblem]
        value = (
            pbi(f, weights, self.theta) if self.scalarizing == "pbi" else tchebycheff(f, weights)
        )
        best = niche_winners(subproblem, candidates.violation[rows], value, niches=self.pop_size)[0]
        memory = Subproblems(ideal, scale, near)
        return take_rows(candidates, rows[best]), roster._replace(memory=memory)

    def conclude(self, roster: _Roster) -> Subproblems:
        return roster.memory
