"""The variables as the variation operators see them."""

import enum

import jax.numpy as jnp
from jaxtyping import Array, Float

# The rows are each variable's lower end, upper end and kind. A whole value owns the unit interval
# around it, so the ends of an integer or categorical variable lie half a unit beyond its bounds.
Genes = Float[Array, "3 n_var"]


class Kind(enum.IntEnum):
    REAL = 0
    INTEGER = 1
    CATEGORICAL = 2


def repaired(x: Float[Array, "*n n_var"], genes: Genes) -> Float[Array, "*n n_var"]:
    """The nearest values that the variables can take. NaN becomes the lower bound."""
    lower, upper, kind = genes
    whole = kind != Kind.REAL
    x = jnp.where(whole, jnp.round(x), x)
    lower, upper = jnp.where(whole, lower + 0.5, lower), jnp.where(whole, upper - 0.5, upper)
    x = jnp.where(x > upper, upper, jnp.where(x > lower, x, lower))
    return jnp.where(x == 0, 0, x)  # not -0.0
