"""Choosing a kernel for the hardware, and steering XLA's CPU back end."""

import functools
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array

from jaxmoea.core.errors import unknown

T = TypeVar("T")

_FAMILIES = ("auto", "cpu", "accelerator")
_family = jax.make_user_context("auto")  # part of jit's cache key


def use_kernels(family: str) -> AbstractContextManager[None]:
    """Within this context, use the "cpu" or the "accelerator" kernels on any hardware.

    Both families give the same results. The default, "auto", takes the one for the device.
    """
    if family not in _FAMILIES:
        raise unknown("kernel family", family, _FAMILIES)
    return _family(family)


def chosen_family() -> str:
    """The argument of the innermost `use_kernels` of this thread."""
    return _family.value


def per_platform(cpu: Callable[..., T], accelerator: Callable[..., T], *args: Any) -> T:
    """`cpu(*args)` on a CPU and `accelerator(*args)` elsewhere, decided when lowering."""
    if _family.value == "auto":
        return lax.platform_dependent(*args, cpu=cpu, default=accelerator)
    return (cpu if _family.value == "cpu" else accelerator)(*args)


def staged(function: Callable[..., T]) -> Callable[..., T]:
    """Compile `function` apart from its caller on a CPU, with inputs and outputs in memory.

    Left alone, XLA fuses gathers and broadcasts into loops of arithmetic, which then do not
    vectorise. It never fuses across a conditional, so the function becomes a branch that is always
    taken. An optimisation barrier hides that from XLA on a CPU; elsewhere the condition is a
    constant and folds away.
    """

    @functools.wraps(function)
    def stage(*args: Any) -> T:
        shapes = []

        def taken() -> T:
            result = function(*args)
            shapes.append(jax.tree.map(lambda a: jax.ShapeDtypeStruct(a.shape, a.dtype), result))
            return result

        def never() -> T:
            return jax.tree.map(lambda a: lax.full(a.shape, 0, a.dtype), shapes[0])

        return lax.switch(_hidden_zero(), [taken, never])

    return stage


@jax.jit
def _hidden_zero() -> Array:
    zero = np.int32(0)
    return per_platform(lambda: lax.optimization_barrier(zero), lambda: jnp.asarray(zero))


def item(array: Array, index: Array) -> Array:
    """`array[index]` for an index known to be in range, cheap enough for a scalar loop."""
    return lax.dynamic_index_in_dim(array, index, keepdims=False, allow_negative_indices=False)


def with_item(array: Array, index: Array, value: Array) -> Array:
    """`array.at[index].set(value)` for an index known to be in range.

    XLA compiles a loop to one native function only if its body touches under 1 KB and has no
    scatter; otherwise each operation of each iteration is dispatched alone, 30 times slower.
    A value read before the update, and not used by it, makes XLA copy the array in every
    iteration: read after the update, for the next iteration.
    """
    return lax.dynamic_update_index_in_dim(array, value, index, 0, allow_negative_indices=False)


def take(array: Array, index: Array) -> Array:
    """`array[index]` for indices known to be in range, without the checks."""
    return array.at[index].get(mode="promise_in_bounds", wrap_negative_indices=False)


def unsort(values: Array, order: Array) -> Array:
    """The array `a` with `a[order] == values`, for a permutation `order`."""
    return (
        jnp.zeros_like(values)
        .at[order]
        .set(values, mode="promise_in_bounds", unique_indices=True, wrap_negative_indices=False)
    )


def running(combine: Callable[[Array, Array], Array], values: Array) -> Array:
    """Cumulative `combine` along the first axis, for an associative `combine` of integers.

    Zero must be its neutral element.
    """

    def sequential(values: Array) -> Array:
        def advance(total: Array, value: Array) -> tuple[Array, Array]:
            total = combine(total, value)
            return total, total

        return lax.scan(advance, jnp.zeros(values.shape[1:], values.dtype), values)[1]

    def doubling(values: Array) -> Array:
        index = lax.broadcasted_iota(jnp.int32, values.shape, 0)

        def widen(level: Array, totals: Array) -> Array:
            earlier = jnp.roll(totals, 1 << level, axis=0)
            return combine(jnp.where(index >= 1 << level, earlier, 0), totals)

        levels = np.int32((len(values) - 1).bit_length())
        return lax.fori_loop(np.int32(0), levels, widen, values)

    return per_platform(sequential, doubling, values)
