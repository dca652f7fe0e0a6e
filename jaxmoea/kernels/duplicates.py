"""Finding equal rows."""

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float

from jaxmoea.kernels.dispatch import flags, kernel
from jaxmoea.kernels.random import mix_bits, words
from jaxmoea.kernels.sorting import changes, order_by, sort_key, unsort


@kernel(lambda values, _, last: flags(len(values)))
def distinct_rows(
    values: Float[Array, "n k"], among: Bool[Array, " n"], *, last: bool
) -> Bool[Array, " n"]:
    """Of each set of equal rows `among`, the first, or else the `last`. NaN equals nothing."""
    values = jnp.where(among[:, None], values, jnp.nan)[:: -1 if last else 1]
    # One sort by 64 bits of a hash brings equal rows together, however many columns they have.
    bits = lax.bitcast_convert_type(sort_key(values), jnp.uint32).reshape(len(values), -1)
    salts = words(jnp.zeros(2, jnp.uint32), (2, 1, bits.shape[1]))
    order = order_by(*mix_bits(mix_bits(bits + salts) ^ salts).sum(axis=2, dtype=jnp.int32))
    return among & unsort(changes(values[order]), order)[:: -1 if last else 1]
