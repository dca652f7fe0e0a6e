"""Finding equal rows."""

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float

from jaxmoea.kernels.dispatch import flags, kernel
from jaxmoea.kernels.sorting import changes, unsort


@kernel(lambda values, _, last: flags(len(values)))
def distinct_rows(
    values: Float[Array, "n k"], among: Bool[Array, " n"], *, last: bool
) -> Bool[Array, " n"]:
    """Of each set of equal rows `among`, the first, or else the `last`. NaN equals nothing."""
    values = jnp.where(among[:, None], values, jnp.nan)

    def by_column(order: Array, column: Array) -> tuple[Array, None]:
        return order[jnp.argsort(column[order], stable=True)], None

    index = jnp.arange(len(values))
    order = lax.scan(by_column, index[::-1] if last else index, values.T)[0]
    return among & unsort(changes(values[order]), order)
