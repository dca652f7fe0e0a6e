"""Non-dominated sorting under Deb's constrained domination."""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from jaxmoea.kernels.blocks import block_rows, first_true, map_rows
from jaxmoea.kernels.dispatch import flags, ints, kernel
from jaxmoea.kernels.sorting import changes, order_by, sort_key, start_of_run, unsort

_BLOCK_SHARE = 16  # most fronts are small, and a block costs the same however full it is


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
    # Feasible rows come first, in the order of their objectives, and the others by violation.
    feasible = violation == 0
    major, minor = jnp.where(feasible, f[:, 0], jnp.nan), jnp.where(feasible, f[:, -1], violation)
    order = order_by(major, minor)
    f, violation, feasible = f[order], violation[order], feasible[order]
    level = jnp.cumsum(changes(violation) & ~changes(feasible), dtype=jnp.int32)
    peeled = (_peel_two if f.shape[1] <= 2 else _peel_many)(f, feasible, n)

    last = peeled.n_fronts - 1 + level[n - 1]
    rank = unsort(jnp.minimum(peeled.rank + level, last + 1), order)
    return Fronts(rank, rank < last, rank == last, (rank <= last).sum() - n)


class _Peeling(NamedTuple):
    """The infeasible rows count as one front, which follows all others."""

    rank: Int[Array, " size"]  # `n_fronts` for the rows that are left
    n_fronts: Int[Array, ""]

    @classmethod
    def of(cls, f: Array) -> "_Peeling":
        return cls(jnp.zeros(len(f), jnp.int32), jnp.int32(0))

    @property
    def left(self) -> Bool[Array, " size"]:
        return self.rank == self.n_fronts

    def without(self, front: Array) -> "_Peeling":
        return _Peeling(self.rank + (self.left & ~front), self.n_fronts + 1)

    def unfinished(self, n: int) -> Array:
        return (~self.left).sum(dtype=jnp.int32) < min(n, len(self.rank))


def _peel_two(f: Array, feasible: Array, n: int) -> _Peeling:
    """In the order of the first objective, a front is a running minimum of the second."""
    second = sort_key(jnp.where(feasible, f[:, -1], jnp.nan))
    none = sort_key(jnp.array(jnp.nan, f.dtype))
    # Copies do not dominate each other, so each is compared with the rows before the first.
    first = start_of_run(changes(f[:, 0]) | changes(second))

    def peel(state: _Peeling) -> _Peeling:
        least = lax.cummin(jnp.where(state.left, second, none))
        return state.without((first == 0) | (second < least[first - 1]) | (least[-1] == none))

    return lax.while_loop(lambda state: state.unfinished(n), peel, _Peeling.of(f))


def _peel_many(f: Array, feasible: Array, n: int) -> _Peeling:
    """Deb's fast non-dominated sort: a row's turn comes when its dominators have all gone.

    A turn takes a block of the latest front off the counts. The last front needs none.
    """
    size = min(len(f), max(1, block_rows(len(f)) // _BLOCK_SHARE))
    f = jnp.where(feasible[:, None], f, jnp.nan)

    def next_front(state: _Peeling, dominators: Array) -> Array:
        front = state.left & feasible & (dominators == 0)
        return jnp.where(front.any(), front, state.left)

    def peel(carry: tuple[_Peeling, Array, Array]) -> tuple[_Peeling, Array, Array]:
        state, dominators, counted = carry
        block = first_true(counted, size)
        rivals = f.at[block].get(mode="fill", fill_value=jnp.nan)
        dominators -= dominates(rivals[:, None], f).sum(axis=0, dtype=jnp.int32)
        counted = counted.at[block].set(False, mode="drop")
        front, waits = next_front(state, dominators), counted.any()
        state = jax.tree.map(functools.partial(jnp.where, waits), state, state.without(front))
        return state, dominators, jnp.where(waits, counted, front)

    dominators = map_rows(lambda i: dominates(f, f[i]).sum(dtype=jnp.int32), len(f), len(f))
    front = next_front(_Peeling.of(f), dominators)
    start = (_Peeling.of(f).without(front), dominators, front)
    return lax.while_loop(lambda carry: carry[0].unfinished(n), peel, start)[0]
