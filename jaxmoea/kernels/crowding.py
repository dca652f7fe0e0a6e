"""NSGA-II's crowding distance, and its order of merit."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float, Int

from jaxmoea.kernels.dispatch import floats, ints, kernel
from jaxmoea.kernels.ranking import sort_fronts
from jaxmoea.kernels.rows import Rows, join_rows
from jaxmoea.kernels.sorting import changes, unsort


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

    Other rows get 0.
    """

    def share(values: Array) -> Array:
        order = jnp.lexsort((values, rank, valid))
        first = changes(rank[order]) | changes(valid[order])
        front = jnp.cumsum(first) - 1
        values = values[order] / 2  # so that no difference overflows
        finite = jnp.isfinite(values)
        low = jax.ops.segment_min(jnp.where(finite, values, jnp.inf), front, len(f))[front]
        high = jax.ops.segment_max(jnp.where(finite, values, -jnp.inf), front, len(f))[front]

        values = jnp.clip(values, low, high)
        gap = jnp.roll(values, -1) - jnp.roll(values, 1)
        inner = jnp.where(gap > 0, gap / (high - low), 0)
        return unsort(jnp.where(first | jnp.roll(first, -1), jnp.inf, inner), order)

    return jnp.where(valid, sum(jax.vmap(share)(f.T)), 0)


@kernel(lambda f, _, n: (ints(n), Crowded(ints(n), floats(f, n), ints())))
def crowded_order(
    f: Float[Array, "size M"], violation: Float[Array, " size"], *, n: int
) -> tuple[Int[Array, " n"], Crowded]:
    """The best `n` rows, best first: by rising rank, and then by falling crowding distance."""
    rank, valid = sort_fronts(f, violation, n=n).rank, violation < jnp.inf
    distance = crowding(f, rank, valid)
    best = jnp.lexsort((-distance, rank))[:n]
    return best, Crowded(rank[best], distance[best], ((rank == 0) & valid).sum())


def _replaced(members: Any, _: Any) -> tuple[Any, Crowded]:
    shapes = jax.tree.map(lambda part: floats(part, *part.shape), members)
    return shapes, Crowded(ints(len(members)), floats(members.f, len(members)), ints())


@kernel(_replaced, updates={i: i for i in range(4)})
def crowded_replacement(members: Rows, children: Rows) -> tuple[Rows, Crowded]:
    """The best of both by `crowded_order`, as many as there are members.

    A member that survives keeps its row, and children take the others, so few rows are copied.
    """
    n, candidates = len(members), join_rows(members, children)
    best, (rank, distance, non_dominated) = crowded_order(candidates.f, candidates.violation, n=n)
    place = jnp.full(len(candidates), -1).at[best].set(jnp.arange(n))
    vacant = jnp.flatnonzero(place[:n] < 0, size=n, fill_value=n)
    rows = jnp.arange(n).at[vacant].set(n + jnp.flatnonzero(place[n:] >= 0, size=n), mode="drop")
    return candidates[rows], Crowded(rank[place[rows]], distance[place[rows]], non_dominated)
