"""Loops that take a block of rows in each turn: memory stays linear, and the turns are few."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from jaxmoea.kernels.dispatch import default_platform, kernels_in_use

T = TypeVar("T")

BLOCK = 2**22  # pairs at once: enough to fill an accelerator


def workspace(rows: int) -> int:
    """At most about how many numbers the kernels hold for so many rows, beside their arguments."""
    if kernels_in_use() != "plain":
        return 0
    block = min(64 * rows**2, BLOCK)  # a pair takes up to 64 numbers
    # A TPU holds up to three blocks, and pads the last axis of some arrays to 128 numbers.
    return 3 * block + 2 * 128 * rows if default_platform() == "tpu" else block


def block_rows(width: int) -> int:
    """How many rows go into a block, if each takes `width` values."""
    return max(1, BLOCK // max(width, 1))


def map_rows(function: Callable[[Array], Any], n: int, width: int) -> Any:
    """`function(i)` for each i below `n`, stacked. Each call takes about `width` values."""
    blocks = -(-n // block_rows(width))
    if blocks <= 1:
        # Fused with a sum that follows, all pairs can become a GPU kernel that never compiles.
        return lax.optimization_barrier(jax.vmap(function)(jnp.arange(n, dtype=jnp.int32)))
    # The last block repeats a row, since a shorter one would be compiled again.
    rows = jnp.minimum(jnp.arange(blocks * -(-n // blocks), dtype=jnp.int32), n - 1)
    values = lax.map(jax.vmap(function), rows.reshape(blocks, -1))
    return jax.tree.map(lambda part: part.reshape(-1, *part.shape[2:])[:n], values)


def running(join: Callable[[Array, Array], Array], values: Array) -> Array:
    """Each value joined to all before it, in 2 √n turns. `join` must be associative.

    `lax.associative_scan` needs no turn, but its 2 log n copies of `join` take long to compile.
    """

    def in_turn(values: Array) -> Array:
        later = lax.scan(lambda *pair: (join(*pair),) * 2, values[0], values[1:])[1]
        return jnp.concatenate([values[:1], later])

    n, size = len(values), math.isqrt(len(values))
    blocks = jax.vmap(in_turn)(values[np.arange(n + -n % size).reshape(-1, size) % n])
    joined = jax.vmap(jax.vmap(join, (None, 0)))(in_turn(blocks[:, -1])[:-1], blocks[1:])
    return jnp.concatenate([blocks[:1], joined]).reshape(-1, *values.shape[1:])[:n]


def first_true(mask: Bool[Array, " n"], size: int) -> Int[Array, " size"]:
    """The first `size` true positions; where there are too few, the mask's length."""
    slot = jnp.where(mask, jnp.cumsum(mask, dtype=jnp.int32) - 1, size)
    nowhere = jnp.full(size, len(mask), jnp.int32)
    return nowhere.at[slot].set(lax.iota(jnp.int32, len(mask)), mode="drop")


def for_each(mask: Bool[Array, " n"], update: Callable[[T, Array], T], start: T) -> T:
    """`update(value, i)` for each true position in turn; made for masks with few of them."""

    def visit(carry: tuple[T, Array]) -> tuple[T, Array]:
        value, left = carry
        i = lax.argmax(left, 0, jnp.int32)
        return update(value, i), left.at[i].set(False)

    return lax.while_loop(lambda carry: carry[1].any(), visit, (start, mask))[0]


def for_batches(mask: Bool[Array, " n"], size: int, update: Callable[[T, Array], T], start: T) -> T:
    """`update(value, rows)` for `size` of the true positions at a time, filled up by `first_true`.

    The first batch comes before the loop, so usually that makes no turn.
    """

    def visit(carry: tuple[T, Array]) -> tuple[T, Array]:
        value, left = carry
        rows = first_true(left, size)
        return update(value, rows), left.at[rows].set(False, mode="drop")

    return lax.while_loop(lambda carry: carry[1].any(), visit, visit((start, mask)))[0]


def set_rows(table: T, rows: Int[Array, " k"], values: T) -> T:
    """The arrays with new values in those of a batch's rows that are real."""
    return jax.tree.map(lambda old, new: old.at[rows].set(new, mode="drop"), table, values)


def squared_distances(points: Float[Array, "M n"], point: Float[Array, " M"]) -> Float[Array, " n"]:
    """From one point to each column. They stay finite, so that infinity can mean "none"."""
    total = sum((row - value) ** 2 for row, value in zip(points, point, strict=True))
    return jnp.fmin(total, jnp.finfo(points.dtype).max)
