"""NSGA-II's crowding distance, and its order of merit."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float, Int

from jaxmoea.kernels.blocks import first_true
from jaxmoea.kernels.dispatch import floats, floats_like, ints, kernel
from jaxmoea.kernels.ranking import sort_fronts
from jaxmoea.kernels.rows import Rows, join_rows
from jaxmoea.kernels.sorting import changes, order_by, orders_by, take, unsort


class Crowded(NamedTuple):
    """What crowded survival learned about the survivors."""

    rank: Int[Array, " n"]
    crowding: Float[Array, " n"]  # measured among all candidates, as in Deb's NSGA-II
    non_dominated: Int[Array, ""]  # the size of the candidates' first front


@kernel(lambda f, *_: floats(f, len(f)))
def crowding(
    f: Float[Array, "n M"], rank: Int[Array, " n"], valid: Bool[Array, " n"]
) -> Float[Array, " n"]:
    """The distance that `crowding_distance` defines, among the valid rows of equal rank.

    Ranks lie from 0 to n - 1. Other rows get 0.
    """
    # Each objective of each front is a group. Flat indices take the fewest steps on a GPU, and
    # compile the fastest for a TPU.
    n, objective = len(f), np.arange(f.shape[1])[:, None]
    group, groups = jnp.where(valid, rank, n) + objective * (n + 1), len(objective) * (n + 1)
    values = f.T / 2  # so that no difference overflows
    sides = jnp.where(jnp.isfinite(values), values * np.array([1, -1])[:, None, None], jnp.inf)
    slots = group + groups * np.arange(2)[:, None, None]
    least = jax.ops.segment_min(sides.ravel(), slots.ravel(), 2 * groups)

    order = (orders_by(group, values, groups) + objective * n).ravel()
    before, after = (jnp.pad(order, 1, "edge")[i : i + len(order)] for i in (0, 2))
    group, values = group.ravel(), values.ravel()
    own = take(group, order)
    low, high = take(least, own), -take(least, own + groups)
    gap = jnp.clip(take(values, after), low, high) - jnp.clip(take(values, before), low, high)
    is_end = changes(own) | changes(own[::-1])[::-1]
    share = jnp.where(is_end, jnp.inf, jnp.where(gap > 0, gap / (high - low), 0))
    return jnp.where(valid, sum(unsort(share, order).reshape(-1, n)), 0)


@kernel(lambda f, _, n: (ints(n), Crowded(ints(n), floats(f, n), ints())))
def crowded_order(
    f: Float[Array, "size M"], violation: Float[Array, " size"], *, n: int
) -> tuple[Int[Array, " n"], Crowded]:
    """The best `n` rows, best first: by rising rank, and then by falling crowding distance."""
    merit = _merit(f, violation, n)
    best = order_by(merit.rank, -merit.crowding, n)[:n]
    return best, _of_rows(merit, best)


def _merit(f: Array, violation: Array, n: int) -> Crowded:
    """The rank and the crowding distance of every candidate."""
    rank, valid = sort_fronts(f, violation, n=n).rank, violation < jnp.inf
    return Crowded(rank, crowding(f, rank, valid), ((rank == 0) & valid).sum())


def _of_rows(merit: Crowded, rows: Array) -> Crowded:
    return merit._replace(rank=merit.rank[rows], crowding=merit.crowding[rows])


def _replacement_shapes(members: Any, _: Any) -> tuple[Any, Crowded]:
    n = len(members)
    return floats_like(members), Crowded(ints(n), floats(members.f, n), ints())


@kernel(_replacement_shapes, updates={i: i for i in range(4)})
def crowded_replacement(members: Rows, children: Rows) -> tuple[Rows, Crowded]:
    """The best of both by `crowded_order`, as many as there are members.

    A member that survives keeps its row, and children take the others, so few rows are copied.
    """
    n, candidates = len(members), join_rows(members, children)
    merit, index = _merit(candidates.f, candidates.violation, n), jnp.arange(len(candidates))
    rank, distance, _ = merit
    last = order_by(rank, -distance, n)[n - 1]
    stays = jnp.where(distance == distance[last], index <= last, distance > distance[last])
    stays = jnp.where(rank == rank[last], stays, rank < rank[last])

    # The k-th member that leaves makes room for the k-th child that stays.
    moves = stays == (index >= n)
    turn, movers = jnp.cumsum(moves, dtype=jnp.int32) - 1, first_true(moves, len(moves))
    rows = jnp.where(moves[:n], movers[turn[:n] + turn[n - 1] + 1], index[:n])
    return candidates[rows], _of_rows(merit, rows)
