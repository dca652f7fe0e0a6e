"""Handing out a fixed number of places in proportion to weights."""

import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float, Int

from jaxmoea.kernels.dispatch import ints, kernel


@kernel(lambda *_, n: ints(n))
def apportion(weights: Float[Array, " size"], offset: ArrayLike, *, n: int) -> Int[Array, " n"]:
    """The owners of `n` places, in ascending order; each gets its quota rounded up or down.

    The weights lie end to end under `n` evenly spaced pointers, the first at `offset` (from 0 to
    1) of a spacing. If all weights are 0, they count as equal.
    """
    shares = jnp.where(weights.max() > 0, weights / weights.max(), 1)
    # Sums of integers are exact, so a weight of 0 never gets a place.
    ends = jnp.cumsum((shares * 2.0 ** (31 - len(weights).bit_length())).astype(jnp.int32))
    spacing = ends[-1].astype(weights.dtype) * (1 / n)
    pointers = ((jnp.arange(n, dtype=weights.dtype) + offset) * spacing).astype(jnp.int32)
    return jnp.searchsorted(ends, jnp.minimum(pointers, ends[-1] - 1), side="right")
