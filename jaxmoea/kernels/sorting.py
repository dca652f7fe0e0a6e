"""Stable sorting. -0.0 equals 0.0, and NaN comes last."""

import jax.numpy as jnp
from jaxtyping import Array, Bool, Float, Int

from jaxmoea.kernels.dispatch import ints, kernel


@kernel(lambda values: ints(len(values)))
def argsort(values: Float[Array, " n"]) -> Int[Array, " n"]:
    """The rows by rising value."""
    return jnp.argsort(values, stable=True)


@kernel(lambda mask: ints(len(mask)))
def true_first(mask: Bool[Array, " n"]) -> Int[Array, " n"]:
    """The true rows and then the others, each in their order."""
    return jnp.argsort(~mask, stable=True)


def unsort(values: Array, order: Int[Array, " n"]) -> Array:
    """The array `a` with `a[order] == values`, for a permutation `order`."""
    return jnp.zeros_like(values).at[order].set(values, unique_indices=True)


def changes(values: Array) -> Bool[Array, " n"]:
    """True at the first row, and wherever a row differs from the one before."""
    differs = (values[1:] != values[:-1]).any(axis=tuple(range(1, values.ndim)))
    return jnp.append(True, differs)
