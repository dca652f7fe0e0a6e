"""Stable sorting. -0.0 equals 0.0, and NaN comes last."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from jaxmoea.kernels.dispatch import ints, kernel


@kernel(lambda values: ints(len(values)))
def argsort(values: Float[Array, " n"]) -> Int[Array, " n"]:
    """The rows by rising value."""
    return jnp.argsort(values, stable=True)


@kernel(lambda values: ints(*values.shape))
def column_orders(values: Float[Array, "n k"]) -> Int[Array, "n k"]:
    """`argsort` of each column."""
    return jnp.argsort(values, axis=0, stable=True)


@kernel(lambda _: ints())
def count_true(mask: Bool[Array, " n"]) -> Int[Array, ""]:
    """XLA would compile up to four loops for it."""
    return mask.sum()


@kernel(lambda mask: ints(len(mask)))
def true_first(mask: Bool[Array, " n"]) -> Int[Array, " n"]:
    """The true rows and then the others, each in their order."""
    index, ahead = jnp.arange(len(mask), dtype=jnp.int32), jnp.cumsum(mask, dtype=jnp.int32)
    return unsort(index, jnp.where(mask, ahead - 1, ahead[-1] + index - ahead))


def sort_key(values: Array) -> Array:
    """Whole numbers in the same order as these values."""
    if values.dtype == jnp.uint32:
        return lax.bitcast_convert_type(values ^ np.uint32(2**31), jnp.int32)
    if not jnp.issubdtype(values.dtype, jnp.floating):
        return values.astype(jnp.int32) if values.dtype == bool else values
    whole = jnp.iinfo(f"int{8 * values.dtype.itemsize}")
    bits = lax.bitcast_convert_type(values, whole.dtype)
    key = jnp.where(values == 0, 0, jnp.where(bits < 0, bits ^ whole.max, bits))
    return jnp.where(jnp.isnan(values), whole.max, key)


def order_by(major: Array, minor: Array, bound: int | None = None) -> Int[Array, " n"]:
    """The rows by rising `major` value, and then by rising `minor` value.

    It saves time on a CPU to say that `major` holds whole numbers from 0 to a `bound`.
    """
    keys, on_cpu = (sort_key(major), sort_key(minor)), partial(order_by_digits, bound=bound)
    return lax.platform_dependent(*keys, cpu=on_cpu, default=order_by_comparing)


def order_by_comparing(major: Array, minor: Array) -> Int[Array, " n"]:
    """One sort. A large one takes seconds to compile for a TPU, but equal ones compile once."""
    return lax.sort((major, minor, lax.iota(jnp.int32, len(major))), 0, False, num_keys=3)[-1]


def order_by_digits(major: Array, minor: Array, bound: int | None) -> Int[Array, " n"]:
    """A radix sort. On a CPU, XLA sorts bare numbers over ten times as fast as anything else."""
    n, words = len(major), [*_words(minor), *_words(major)]
    order, spare = lax.iota(jnp.int32, n), max(n - 1, 1).bit_length()  # bits that hold a place
    bits = 8 * minor.itemsize + (8 * major.itemsize if bound is None else bound.bit_length())
    for lowest in range(0, bits, 32 - spare):
        word, shift = divmod(lowest, 32)
        digit = words[word] >> shift
        if shift and word + 1 < len(words):
            digit |= words[word + 1] << (32 - shift)
        packed = take(digit, order) << spare | lax.iota(jnp.uint32, n)
        order = take(order, lax.sort(packed, is_stable=False) & np.uint32(2**spare - 1))
    return order


def _words(key: Array) -> list[Array]:
    """Unsigned 32-bit words in the same order, the least significant first."""
    bits = 8 * key.dtype.itemsize
    key = key ^ jnp.iinfo(key.dtype).min
    return [(key >> shift).astype(jnp.uint32) for shift in range(0, bits, 32)]


def take(values: Array, rows: Array) -> Array:
    """`values[rows]` without checks, for rows that are in range."""
    return values.at[rows].get(mode="promise_in_bounds", wrap_negative_indices=False)


def orders_by(major: Array, minor: Array, bound: int) -> Int[Array, "k n"]:
    """`order_by` for each row of the keys. A TPU takes them in turn, to reuse that one sort."""

    def in_turn(*keys: Array) -> Array:
        return lax.map(lambda row: order(*row), keys)

    keys, order = jnp.broadcast_arrays(major, minor), partial(order_by, bound=bound)
    return lax.platform_dependent(*keys, tpu=in_turn, default=jax.vmap(order))


def start_of_run(first: Bool[Array, " n"]) -> Int[Array, " n"]:
    """For each position, the latest one up to it that is `first`."""
    return lax.cummax(jnp.where(first, lax.iota(jnp.int32, len(first)), 0))


def unsort(values: Array, order: Int[Array, " n"]) -> Array:
    """The array `a` with `a[order] == values`, for a permutation `order`."""
    return jnp.zeros_like(values).at[order].set(values, unique_indices=True)


def changes(values: Array) -> Bool[Array, " n"]:
    """True at the first row, and wherever a row differs from the one before."""
    differs = (values[1:] != values[:-1]).any(axis=tuple(range(1, values.ndim)))
    return jnp.pad(differs, (1, 0), constant_values=True)
