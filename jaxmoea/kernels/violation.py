"""How far solutions are from feasible, and how many evaluations failed."""

import jax.numpy as jnp
from jaxtyping import Array, Float, Int

from jaxmoea.kernels.dispatch import floats, ints, kernel


@kernel(lambda f, _: floats(f, len(f)))
def total_violation(f: Float[Array, "n M"], g: Float[Array, "n k"]) -> Float[Array, " n"]:
    """The sum of the positive constraint values. It is infinite just for a row with a NaN."""
    failed = jnp.isnan(f).any(axis=1) | jnp.isnan(g).any(axis=1)
    total = jnp.minimum(jnp.maximum(g, 0).sum(axis=1), jnp.finfo(f.dtype).max)
    return jnp.where(failed, jnp.inf, total)


@kernel(lambda *_: ints(), updates={1: 0})
def count_failures(violation: Float[Array, " n"], earlier: Array | int) -> Int[Array, ""]:
    """The failed rows, and the `earlier` ones."""
    return earlier + (violation == jnp.inf).sum()
