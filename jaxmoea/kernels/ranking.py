"""Non-dominated sorting under Deb's constrained domination."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from jaxmoea.kernels.blocks import block_rows
from jaxmoea.kernels.dispatch import flags, ints, kernel
from jaxmoea.kernels.sorting import changes, unsort


class Fronts(NamedTuple):
    """The fronts of some candidates, as far as they are needed to choose n of them."""

    rank: Int[Array, " size"]  # from 0; all that come after the split front share the next rank
    safe: Bool[Array, " size"]  # the rows of the fronts that fit with room to spare
    split: Bool[Array, " size"]  # those of the next front
    excess: Int[Array, ""]  # how many of these have to go


def dominates(one: Float[Array, "*n M"], other: Float[Array, "*n M"]) -> Bool[Array, "*n"]:
    """Nowhere worse, and somewhere better."""
    no_worse, better = jnp.bool_(True), jnp.bool_(False)
    for m in range(one.shape[-1]):
        no_worse &= one[..., m] <= other[..., m]
        better |= one[..., m] < other[..., m]
    return no_worse & better


@kernel(lambda f, _, n: Fronts(ints(len(f)), flags(len(f)), flags(len(f)), ints()))
def sort_fronts(f: Float[Array, "size M"], violation: Float[Array, " size"], *, n: int) -> Fronts:
    """Feasible rows rank by dominance. Behind them, each level of violation is a front."""
    if len(f) == 0:
        return Fronts(jnp.zeros(0), jnp.zeros(0), jnp.zeros(0), jnp.zeros(()))
    feasible = violation == 0
    rank, n_fronts = (_peel_two if f.shape[1] <= 2 else _peel_many)(f, feasible, n)

    order = jnp.argsort(violation)
    level = unsort(jnp.cumsum(changes(violation[order]) & ~feasible[order]) - 1, order)
    rank = jnp.where(feasible, rank, n_fronts + level)

    last = jnp.sort(rank)[n - 1]
    return Fronts(jnp.minimum(rank, last + 1), rank < last, rank == last, (rank <= last).sum() - n)


class _Peeling(NamedTuple):
    rank: Int[Array, " size"]
    left: Bool[Array, " size"]  # the rows without a front so far
    n_fronts: Int[Array, ""]

    @classmethod
    def of(cls, rows: Array) -> "_Peeling":
        return cls(jnp.zeros(len(rows), jnp.int32), rows, jnp.int32(0))

    def without(self, front: Array) -> "_Peeling":
        left = self.left & ~front
        return _Peeling(self.rank + left, left, self.n_fronts + 1)

    def unfinished(self, rows: Array, n: int) -> Array:
        return self.left.any() & (rows.sum() - self.left.sum() < n)


def _peel_two(f: Array, rows: Array, n: int) -> tuple[Array, Array]:
    """In the order of the first objective, a front is a running minimum of the second."""
    index = jnp.arange(len(f))
    order = jnp.lexsort((f[:, -1], f[:, 0]))
    f, rows = f[order], rows[order]
    place = unsort(index, jnp.argsort(f[:, -1], stable=True))
    # Copies do not dominate each other, so they all get the place of the first.
    place = place[lax.cummax(jnp.where(changes(f), index, 0))]

    def peel(state: _Peeling) -> _Peeling:
        return state.without(place == lax.cummin(jnp.where(state.left, place, len(f))))

    state = lax.while_loop(lambda state: state.unfinished(rows, n), peel, _Peeling.of(rows))
    return unsort(state.rank, order), state.n_fronts


def _peel_many(f: Array, rows: Array, n: int) -> tuple[Array, Array]:
    """Deb's fast non-dominated sort: a row's turn comes when its dominators have all gone."""

    def peel(carry: tuple[_Peeling, Array]) -> tuple[_Peeling, Array]:
        state, dominators = carry
        front = state.left & (dominators == 0)
        return state.without(front), dominators - _dominators_among(f, front)

    start = (_Peeling.of(rows), _dominators_among(f, rows))
    state = lax.while_loop(lambda carry: carry[0].unfinished(rows, n), peel, start)[0]
    return state.rank, state.n_fronts


def _dominators_among(f: Array, rows: Array) -> Int[Array, " size"]:
    """How many of these rows dominate each row, counted a block of them at a time."""
    size = min(len(f), block_rows(len(f)))
    listed = jnp.flatnonzero(rows, size=len(f) + size, fill_value=len(f))

    def add(block: Array, count: Array) -> Array:
        chosen = lax.dynamic_slice_in_dim(listed, block * size, size)
        rivals = f.at[chosen].get(mode="fill", fill_value=jnp.nan)
        return count + jax.vmap(dominates, (0, None))(rivals, f).sum(axis=0, dtype=jnp.int32)

    return lax.fori_loop(0, -(-rows.sum() // size), add, jnp.zeros(len(f), jnp.int32))
