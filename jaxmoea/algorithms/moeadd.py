"""MOEA/DD."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float, Int

from jaxmoea.algorithms.families.steady_state import SteadyStateAlgorithm
from jaxmoea.core.options import parameter
from jaxmoea.core.population import Population
from jaxmoea.core.state import State
from jaxmoea.dominance.incremental import all_ranks, ranks_with, ranks_without
from jaxmoea.kernels.loops import tight
from jaxmoea.kernels.native import native
from jaxmoea.kernels.nearest import nearest
from jaxmoea.kernels.platform import item, take, with_item
from jaxmoea.kernels.random import Key, words
from jaxmoea.kernels.subregions import least_needed, most_violating
from jaxmoea.operators.directions.das_dennis import neighbor_pairs, neighborhoods
from jaxmoea.operators.directions.normalization import (
    Point,
    Scale,
    first_scale,
    ideal_point,
    improved_ideal,
    next_scale,
    normalized,
    origin_of,
)
from jaxmoea.operators.directions.scalarizing import pbi, unit


class Subregions(NamedTuple):
    """MOEA/DD's memory."""

    ideal: Point
    scale: Scale
    neighborhoods: Int[Array, "pop_size neighbors"]
    subregion: Int[Array, " pop_size"]  # each member's direction
    rank: Int[Array, " pop_size"]  # among the feasible members; 0 for the others


class _Roster(NamedTuple):
    """N + 1 seats. A child takes the vacant one, and whoever is removed leaves the next."""

    vacant: Int[Array, ""]
    row: Int[Array, " seats"]  # in the pool
    f: Float[Array, "n_obj seats"]  # NaN unless feasible
    violation: Float[Array, " seats"]
    rank: Int[Array, " seats"]
    subregion: Int[Array, " seats"]  # -1 if vacant
    direction: Float[Array, "n_obj seats"]
    crowd: Int[Array, " seats"]
    ideal: Point
    origin: Point
    scale: Scale
    all_directions: Float[Array, "n_obj pop_size"]


class MOEADD(SteadyStateAlgorithm):
    """MOEA/DD: each child joins the subregion of its direction, and one solution is removed.

    Dominance, crowding and PBI decide which: see `least_needed`. Li, Deb, Zhang and Kwong, IEEE
    Transactions on Evolutionary Computation 19(5), 2015.
    """

    eta_c: float = parameter(30.0)

    def start(self, key: Key, population: Population) -> tuple[Population, Subregions]:
        near = neighborhoods(jnp.asarray(self.directions), self.neighbors)
        ranks = native(all_ranks)(_feasible(population.f.T, population.violation))
        # The members are random, so this deals them to the subregions at random.
        one_each = lax.iota(jnp.int32, self.pop_size)
        scale = first_scale(population, self.normalize)
        return population, Subregions(ideal_point(population), scale, near, one_each, ranks)

    def roster(self, state: State) -> _Roster:
        n, memory = self.pop_size, state.memory
        seated = state.population.join(state.population.padding(1))
        subregion = jnp.pad(memory.subregion, (0, 1), constant_values=-1)
        return _Roster(
            vacant=jnp.int32(n),
            row=lax.iota(jnp.int32, n + 1),
            f=_feasible(seated.f.T, seated.violation),
            violation=seated.violation,
            rank=jnp.pad(memory.rank, (0, 1)),
            subregion=subregion,
            direction=self.unit_directions[:, subregion],
            crowd=jnp.zeros(n, jnp.int32).at[memory.subregion].add(1)[subregion],
            ideal=memory.ideal,
            origin=origin_of(state.population, memory.ideal),
            scale=next_scale(memory.scale, state.population, memory.ideal, self.normalize),
            all_directions=self.unit_directions,
        )

    def draw_mates(self, key: Key, state: State) -> tuple[Array, Array]:
        rounds = 2 if state.population.constrained else 1
        lots_key, *keys = jax.random.split(key, 1 + rounds)
        drawn = [neighbor_pairs(key, state.memory.neighborhoods, self.p_neighbors) for key in keys]
        wanted = jnp.hstack([jnp.where(local, pair, self.pop_size) for pair, local in drawn])
        return wanted, jax.random.split(lots_key, wanted.shape)

    def mates(self, roster: _Roster, draw: tuple[Array, Array]) -> tuple[Array, Array]:
        seats = [_random_member(roster.subregion, *pick) for pick in zip(*draw, strict=True)]
        if len(seats) == 4:  # two tournaments on violation
            seats = [
                jnp.where(item(roster.violation, b) < item(roster.violation, a), b, a)
                for a, b in zip(seats[:2], seats[2:], strict=True)
            ]
        return item(roster.row, seats[0]), item(roster.row, seats[1])

    def admit(self, state: State, roster: _Roster, pool: Population, row: Array) -> _Roster:
        def exchange() -> _Roster:
            full = _seat(roster, row, item(pool.f, row), item(pool.violation, row))
            return _vacate(full, self._loser(full))

        return tight(self.pop_size + 1, exchange)

    def conclude(self, state: State, roster: _Roster) -> tuple[Array, Subregions]:
        seats = lax.iota(jnp.int32, self.pop_size)
        seats = jnp.where(seats == roster.vacant, self.pop_size, seats)
        return take(roster.row, seats), state.memory._replace(
            ideal=roster.ideal,
            scale=roster.scale,
            subregion=take(roster.subregion, seats),
            rank=take(roster.rank, seats),
        )

    def _loser(self, roster: _Roster) -> Array:
        def among_feasible() -> Array:
            f = normalized(roster.f.T, roster.ideal, roster.scale.units)
            value = pbi(f, roster.direction, self.theta)
            return least_needed(roster.subregion, roster.crowd, roster.rank, value)

        return lax.cond(
            (roster.violation > 0).any(),
            lambda: most_violating(roster.crowd, roster.violation),
            among_feasible,
        )


def _feasible(f: Array, violation: Array) -> Array:
    return jnp.where(violation == 0, f, jnp.nan)


def _random_member(subregion: Array, wanted: Array, key: Key) -> Array:
    """The seat of a random member of the wanted subregion, or, if it has none, of any."""
    seat = lax.iota(jnp.int32, len(subregion))
    seat_bits = 2 ** len(subregion).bit_length() - 1
    lot = (words(key, seat.shape) >> 2).astype(jnp.int32) & ~seat_bits | seat
    lot = jnp.where(subregion == wanted, lot + 2**30, lot)
    return jnp.where(subregion < 0, 0, lot).max() & seat_bits


def _seat(roster: _Roster, row: Array, f: Point, violation: Array) -> _Roster:
    """The roster with a child in the vacant seat."""
    ideal = improved_ideal(roster.ideal, f, violation)
    origin = jnp.where(ideal < jnp.inf, ideal, roster.origin)
    own = nearest(unit(normalized(f, origin, roster.scale.units)), roster.all_directions)

    def seated(values: Array, value: Array) -> Array:
        return lax.dynamic_update_index_in_dim(values, value, roster.vacant, values.ndim - 1)

    subregion = seated(roster.subregion, own)
    objectives = seated(roster.f, _feasible(f, violation))
    return roster._replace(
        row=seated(roster.row, row),
        f=objectives,
        violation=seated(roster.violation, violation),
        rank=ranks_with(objectives, roster.rank, roster.vacant),
        subregion=subregion,
        direction=seated(roster.direction, roster.all_directions[:, own]),
        crowd=_recount(roster.crowd, subregion, own),
        ideal=ideal,
    )


def _vacate(roster: _Roster, seat: Array) -> _Roster:
    """The roster without the solution in this seat."""
    f, rank = ranks_without(roster.f, roster.rank, seat)
    crowd = roster.crowd - (roster.subregion == item(roster.subregion, seat))
    subregion = with_item(roster.subregion, seat, jnp.int32(-1))
    return roster._replace(vacant=seat, f=f, rank=rank, subregion=subregion, crowd=crowd)


def _recount(crowd: Array, subregion: Array, changed: Array) -> Array:
    inside = subregion == changed
    return jnp.where(inside, inside.sum(dtype=jnp.int32), crowd)
