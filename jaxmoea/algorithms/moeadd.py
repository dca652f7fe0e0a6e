"""MOEA/DD."""

from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array, Float, Int

from jaxmoea.algorithms.families.steady_state import SteadyStateAlgorithm
from jaxmoea.core.options import parameter
from jaxmoea.core.population import Population
from jaxmoea.core.state import State
from jaxmoea.kernels.neighborhoods import neighbor_pairs
from jaxmoea.kernels.random import Key, subkeys
from jaxmoea.kernels.scalarizing import Point
from jaxmoea.kernels.steady_state import Child, Pool
from jaxmoea.kernels.subregions import Seats, admit_to_subregion, feasible_ranks, subregion_mates
from jaxmoea.operators.directions.normalization import (
    Scale,
    first_scale,
    ideal_point,
    next_scale,
    origin_of,
)

_ANYWHERE = -1  # a subregion without members


class Subregions(NamedTuple):
    """MOEA/DD's memory."""

    ideal: Point
    scale: Scale
    neighborhoods: Int[Array, "pop_size neighbors"]
    subregion: Int[Array, " pop_size"]  # each member's direction
    rank: Int[Array, " pop_size"]  # among the feasible members; 0 for the others


class _Roster(NamedTuple):
    seats: Seats
    origin: Point
    scale: Scale
    neighborhoods: Int[Array, "pop_size neighbors"]
    directions: Float[Array, "n_obj pop_size"]


class MOEADD(SteadyStateAlgorithm):
    """MOEA/DD: each child joins the subregion of its direction, and one solution is removed.

    Dominance, crowding and PBI decide which: see `least_needed`. Li, Deb, Zhang and Kwong, IEEE
    Transactions on Evolutionary Computation 19(5), 2015.
    """

    eta_c: float = parameter(30.0)

    def start(self, key: Key, population: Population) -> tuple[Population, Subregions]:
        near = self.neighborhoods()
        ranks = feasible_ranks(population.f, population.violation)
        # The members are random, so this deals them to the subregions at random.
        one_each = jnp.arange(self.pop_size, dtype=jnp.int32)
        scale = first_scale(population, self.normalize)
        return population, Subregions(ideal_point(population), scale, near, one_each, ranks)

    def roster(self, state: State) -> _Roster:
        ideal, scale, near, subregion, rank = state.memory
        return _Roster(
            seats=Seats(subregion, rank, ideal),
            origin=origin_of(state.population, ideal),
            scale=next_scale(scale, state.population, ideal, self.normalize),
            neighborhoods=near,
            directions=self.unit_directions,
        )

    def draw_mates(self, key: Key, state: State) -> tuple[Array, Key]:
        rounds = 2 if state.population.constrained else 1
        lots_key, *keys = subkeys(key, 1 + rounds)
        drawn = [neighbor_pairs(key, state.memory.neighborhoods, self.p_neighbors) for key in keys]
        wanted = jnp.hstack([jnp.where(local, pair, _ANYWHERE) for pair, local in drawn])
        return wanted, lots_key

    def mates(self, pool: Pool, roster: _Roster, draws: tuple[Array, Key], turn: Array) -> Array:
        return subregion_mates(pool, roster.seats.subregion, turn, *draws)

    def admit(self, pool: Pool, roster: _Roster, child: Child) -> tuple[Pool, _Roster]:
        seats, origin, scale, _, directions = roster
        pool, seats = admit_to_subregion(
            pool, seats, child, directions, origin, scale.units, self.theta
        )
        return pool, roster._replace(seats=seats)

    def conclude(self, roster: _Roster) -> Subregions:
        subregion, rank, ideal = roster.seats
        return Subregions(ideal, roster.scale, roster.neighborhoods, subregion, rank)
