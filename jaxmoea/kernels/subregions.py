"""MOEA/DD's mating and update: algorithms 3 to 5 of Li, Deb, Zhang and Kwong."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from jaxmoea.kernels.blocks import map_rows, squared_distances
from jaxmoea.kernels.dispatch import floats, ints, kernel
from jaxmoea.kernels.random import Key, below, split_key, words
from jaxmoea.kernels.ranking import dominates, sort_fronts
from jaxmoea.kernels.scalarizing import Point, improved_ideal, normalized, pbi, unit
from jaxmoea.kernels.steady_state import Child, Pool

Mask = Bool[Array, " n"]
Numbers = Int[Array, " n"]
Values = Float[Array, " n"]

_FRONTS_PER_TURN = 8  # they share one comparison of all pairs


class Seats(NamedTuple):
    """What is known of the members, while the children come one by one."""

    subregion: Numbers
    rank: Numbers  # among the feasible members; 0 for the others
    ideal: Point


@kernel(lambda *_: ints(2))
def subregion_mates(
    pool: Pool, subregion: Numbers, turn: Int[Array, ""], wanted: Int[Array, "n k"], key: Key
) -> Int[Array, " 2"]:
    """This turn's parents: a random member of each wanted subregion, or, if it has none, of any.

    If four are wanted, they meet in two tournaments on violation.
    """
    inside = subregion == wanted[turn, :, None]
    inside |= ~inside.any(axis=1, keepdims=True)
    place = below(words(split_key(key, turn, n=1)[0], (len(inside),)), inside.sum(axis=1))
    drawn = (inside.cumsum(axis=1) > place[:, None]).argmax(axis=1)
    a, b = drawn[:2], drawn[-2:]
    return jnp.where(pool[b, -1] < pool[a, -1], b, a)


def _shapes(pool: Pool, seats: Seats, *_: Any) -> tuple[Any, Seats]:
    n = len(seats.rank)
    return floats(pool, *pool.shape), Seats(ints(n), ints(n), floats(pool, len(seats.ideal)))


@kernel(_shapes, updates={i: i for i in range(4)})
def admit_to_subregion(
    pool: Pool,
    seats: Seats,
    child: Child,
    directions: Float[Array, "n_obj n"],
    origin: Point,
    units: Point,
    theta: Array | float,
) -> tuple[Pool, Seats]:
    """The child joins its subregion, and takes the seat of the one solution that is removed.

    Directions start from `origin` until there is an ideal point.
    """
    n, own = len(seats.rank), child.row()
    ideal = improved_ideal(seats.ideal, child.f[0], own[-1])
    ray = unit(normalized(child.f[0], jnp.where(ideal < jnp.inf, ideal, origin), units))
    subregion = jnp.append(seats.subregion, squared_distances(directions, ray).argmin())
    crowd = jnp.bincount(subregion, length=n)[subregion]

    rows = jnp.vstack([pool[:n], own])
    f, violation = child.objectives(rows), rows[:, -1]
    value = pbi(normalized(f, ideal, units), directions[:, subregion], theta)
    f = jnp.where(violation[:, None] == 0, f, jnp.nan)  # the others take no part in dominance
    rank = jnp.append(seats.rank, _rank_behind(f[:n], seats.rank, f[n]))
    rank = _update_ranks(f, rank, f[n], rank[n])
    loser = jnp.where(
        (violation > 0).any(),
        most_violating(crowd, violation),
        least_needed(subregion, crowd, rank, value),
    )
    rank = _update_ranks(f.at[loser].set(jnp.nan), rank, f[loser], rank[loser] + 1)
    rows, subregion, rank = (part.at[loser].set(part[n])[:n] for part in (rows, subregion, rank))
    return pool.at[:n].set(rows).at[n + child.turn].set(own), Seats(subregion, rank, ideal)


def feasible_ranks(f: Float[Array, "n n_obj"], violation: Values) -> Numbers:
    return jnp.where(violation == 0, sort_fronts(f, violation, n=len(f)).rank, 0)


def _rank_behind(f: Float[Array, "n n_obj"], rank: Numbers, point: Point) -> Array:
    return jnp.where(dominates(f, point), rank + 1, 0).max()


def _update_ranks(f: Float[Array, "n n_obj"], rank: Numbers, point: Point, level: Array) -> Numbers:
    """The ranks after a point has come or gone, which may move rows from that `level` on.

    Only rows that it dominates move, by one front, and only if some in the front before did.
    """
    behind = dominates(point, f)

    def advance(rank: Numbers) -> Numbers:
        return map_rows(lambda i: _rank_behind(f, rank, f[i]), len(f), len(f))

    def move(carry: tuple[Numbers, Array, Array]) -> tuple[Numbers, Array, Array]:
        new, level, _ = carry
        for _ in range(_FRONTS_PER_TURN):
            old, new = new, advance(new)
        return new, level + _FRONTS_PER_TURN, (new != old).any()

    def may_move(carry: tuple[Numbers, Array, Array]) -> Array:
        return carry[2] & (behind & (rank == carry[1])).any()

    return lax.while_loop(may_move, move, (rank, level, jnp.array(True)))[0]


def least_needed(subregion: Numbers, crowd: Numbers, rank: Numbers, pbi: Values) -> Array:
    """The solution to remove from a feasible population; `crowd` is its subregion's size.

    One that is alone in its subregion stays, dominated or not. If the last front has any other,
    the most crowded of its subregions loses its largest PBI value, or the front's only member.
    If not, the most crowded subregion of all loses the largest PBI value of its worst rank. Of
    equally crowded subregions, the one with the largest sum of PBI values counts.
    """
    last = rank == rank.max()
    exposed = _largest(crowd, last) > 1
    among = last | ~exposed
    total = jax.ops.segment_sum(pbi, subregion, len(pbi))[subregion]
    most_crowded = _index_of_largest(total, among & (crowd == _largest(crowd, among)))
    inside = subregion == subregion[most_crowded]
    any_rank = exposed & (last.sum() > 1)
    return _index_of_largest(pbi, inside & (any_rank | (rank == _largest(rank, inside))))


def most_violating(crowd: Numbers, violation: Values) -> Array:
    """The infeasible solution to remove; a lone one only if there is no other.

    A failed evaluation has no such protection.
    """
    exposed = (violation > 0) & (crowd > 1) | (violation == jnp.inf)
    return _index_of_largest(violation, exposed | ~exposed.any())


def _largest(values: Array, among: Mask) -> Array:
    return jnp.where(among, values, -1).max()


def _index_of_largest(values: Values, among: Mask) -> Array:
    return jnp.where(among, values, -1).argmax()
