"""MOEA/DD."""

from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array, Float, Int

from jaxmoea.algorithms.families.steady_state import SteadyStateAlgorithm
from jaxmoea.core.options import parameter
from jaxmoea.core.population import Population
from jaxmoea.core.state import State
from jaxmoea.kernels.neighborhoods import neighbor_pairs
from jaxmoea.kernels.niching import place_in_niche
from jaxmoea.kernels.random import Key, subkeys
from jaxmoea.kernels.rows import take_rows
from jaxmoea.kernels.scalarizing import Point, normalized, pbi
from jaxmoea.kernels.sorting import changes, order_by, start_of_run
from jaxmoea.kernels.steady_state import Child, Pool
from jaxmoea.kernels.subregions import Seats, admit_to_subregion, feasible_ranks, subregion_mates
from jaxmoea.operators.directions.angles import associate
from jaxmoea.operators.directions.normalization import (
    Scale,
    first_scale,
    ideal_point,
    next_scale,
    origin_of,
)
from jaxmoea.operators.survival.fronts import fronts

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

    A solution alone in its subregion stays even if it is dominated. While any is infeasible, the
    most violating one that is not alone goes, or else the most violating. A child takes O(M N)
    time, and as much for each rank that it changes; the ranks are sorted once a generation.

    Readings of the paper: each mating gives one child. The first members are dealt one to a
    subregion (PlatEMO assigns them by angle). A parent whose subregion is empty comes from
    anywhere. `update="generation"` is our variant; see `admit_all`.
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
        if self.update == "child":  # the state may come from `admit_all`, which ranks only some
            rank = feasible_ranks(state.population.f, state.population.violation)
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

    def admit_all(
        self, members: Population, roster: _Roster, children: Population
    ) -> tuple[Population, _Roster]:
        """All children join their subregions, and as many solutions are removed.

        As in `least_needed`, the infeasible go first, and the best of each subregion last. Of the
        rest the worst rank goes, from the most crowded subregions.
        """
        n, units, candidates = self.pop_size, roster.scale.units, members.join(children)
        ideal, feasible = ideal_point(children, roster.seats.ideal), candidates.violation == 0
        origin = jnp.where(ideal < jnp.inf, ideal, roster.origin)
        joined = associate(normalized(children.f, origin, units), roster.directions)[0]
        subregion = jnp.append(roster.seats.subregion, joined)
        rank = jnp.where(feasible, fronts(candidates, n).rank, 0)
        level = jnp.where(feasible, rank - 2 * n, candidates.violation)
        f = normalized(candidates.f, ideal, units)
        order = order_by(level, pbi(f, roster.directions[:, subregion], self.theta))

        valid = candidates.valid[order]
        place = place_in_niche(subregion[order], jnp.arange(2 * n), valid)
        tier = 2 * ~feasible[order] + ((place > 0) | ~valid)
        rows = order[order_by(tier * 2 * n + start_of_run(changes(level[order])), place)[:n]]
        seats = Seats(subregion[rows], rank[rows], ideal)
        return take_rows(candidates, rows), roster._replace(seats=seats)

    def conclude(self, roster: _Roster) -> Subregions:
        subregion, rank, ideal = roster.seats
        return Subregions(ideal, roster.scale, roster.neighborhoods, subregion, rank)
