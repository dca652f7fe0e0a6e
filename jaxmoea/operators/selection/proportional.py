"""Handing out a fixed number of places in proportion to weights."""

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike, Float, Int

from jaxmoea.kernels.platform import running, staged, take
from jaxmoea.kernels.random import Key, uniform
from jaxmoea.kernels.sorting import argsort


def apportion(weights: Float[Array, " size"], n: int, offset: ArrayLike = 0.5) -> Int[Array, " n"]:
    """The owners of `n` places, in ascending order; each gets its quota rounded up or down.

    The weights lie end to end under `n` evenly spaced pointers, the first at `offset` (from 0 to
    1) of a spacing. If all weights are 0, they count as equal.
    """
    weights = jnp.where(weights.max() > 0, weights, 1)
    # Sums of integers are exact, so a weight of 0 never gets a place.
    ends = running(jnp.add, (weights / weights.sum() * 2**30).astype(jnp.int32))
    pointers = ((lax.iota(weights.dtype, n) + offset) / n * ends[-1]).astype(jnp.int32)
    return jnp.searchsorted(ends, jnp.minimum(pointers, ends[-1] - 1), side="right").astype("int32")


def stochastic_remainder(key: Key, n: int, fitness: Float[Array, " size"]) -> Int[Array, " n"]:
    """`n` parents in random order, in proportion to fitness.

    Each row gets the whole part of its expected count, and one more with the fraction's chance.
    """
    offset_key, order_key = jax.random.split(key)
    chosen = staged(lambda: apportion(fitness, n, uniform(offset_key)))()
    return take(chosen, staged(lambda: argsort(uniform(order_key, (n,))))())
