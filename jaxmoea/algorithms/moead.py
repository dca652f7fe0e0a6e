"""MOEA/D."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float, Int

from jaxmoea.algorithms.families.steady_state import SteadyStateAlgorithm
from jaxmoea.core.options import choice, parameter
from jaxmoea.core.population import Population
from jaxmoea.core.state import State
from jaxmoea.kernels.native import native
from jaxmoea.kernels.platform import item, take
from jaxmoea.kernels.random import Key
from jaxmoea.operators.directions.das_dennis import neighbor_pairs, neighborhoods
from jaxmoea.operators.directions.normalization import (
    Point,
    Scale,
    first_scale,
    ideal_point,
    improved_ideal,
    next_scale,
    normalized,
)
from jaxmoea.operators.directions.scalarizing import pbi, tchebycheff


class Subproblems(NamedTuple):
    """MOEA/D's memory. Member i solves the subproblem of direction i."""

    ideal: Point
    scale: Scale
    neighborhoods: Int[Array, "pop_size neighbors"]


class _Roster(NamedTuple):
    row: Int[Array, " pop_size"]  # of each subproblem's solution, in the pool
    ideal: Point
    scale: Scale
    directions: Float[Array, "pop_size n_obj neighbors"]  # those of each neighbourhood


class MOEAD(SteadyStateAlgorithm):
    """MOEA/D: a scalar subproblem for each direction; a child replaces the neighbours it improves.

    Zhang and Li, IEEE Transactions on Evolutionary Computation 11(6), 2007. Less constraint
    violation wins before the scalar value counts.

    Args:
        scalarizing: "pbi" or "tchebycheff".
    """

    p_neighbors: float = parameter(1.0, high=1)
    scalarizing: str = choice("pbi", ("pbi", "tchebycheff"))

    def start(self, key: Key, population: Population) -> tuple[Population, Subproblems]:
        near = neighborhoods(jnp.asarray(self.directions), self.neighbors)
        scale = first_scale(population, self.normalize)
        return population, Subproblems(ideal_point(population), scale, near)

    def roster(self, state: State) -> _Roster:
        ideal, scale, near = state.memory
        return _Roster(
            row=lax.iota(jnp.int32, self.pop_size),
            ideal=ideal,
            scale=next_scale(scale, state.population, ideal, self.normalize),
            directions=take(self.unit_directions.T, near).mT,
        )

    def draw_mates(self, key: Key, state: State) -> Array:
        return neighbor_pairs(key, state.memory.neighborhoods, self.p_neighbors)[0]

    def mates(self, roster: _Roster, draw: Array) -> tuple[Array, Array]:
        return item(roster.row, draw[0]), item(roster.row, draw[1])

    def admit(self, state: State, roster: _Roster, pool: Population, row: Array) -> _Roster:
        @native
        def contest() -> tuple[Array, Array, Point]:
            own = row - self.pop_size
            near, directions = item(state.memory.neighborhoods, own), item(roster.directions, own)
            f, violation = item(pool.f, row), item(pool.violation, row)
            ideal = improved_ideal(roster.ideal, f, violation)

            def value(f: Array) -> Array:
                f = normalized(f, ideal, roster.scale.units)
                if self.scalarizing == "pbi":
                    return pbi(f, directions, self.theta)
                return tchebycheff(f, directions)

            rivals = take(roster.row, near)
            their_violation = take(pool.violation, rivals)
            no_worse = value(f) <= value(take(pool.f, rivals))
            wins = jnp.where(violation == their_violation, no_worse, violation < their_violation)
            return near, jnp.where(wins, row, rivals), ideal

        near, winners, ideal = contest()
        alive = roster.row.at[near].set(
            winners, mode="promise_in_bounds", unique_indices=True, wrap_negative_indices=False
        )
        return roster._replace(row=alive, ideal=ideal)

    def conclude(self, state: State, roster: _Roster) -> tuple[Array, Subproblems]:
        return roster.row, state.memory._replace(ideal=roster.ideal, scale=roster.scale)
