"""Polynomial mutation, in Deb's bounded form."""

import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float

from jaxmoea.kernels.dispatch import floats, kernel
from jaxmoea.kernels.genes import Genes, Kind, repaired
from jaxmoea.kernels.random import Key, unit_interval, words

# A gene this near to a bound, as a share of its span, comes no nearer: so it is in Deb's code,
# where 1 - δ rounds to 1. Otherwise it could shrink for ever, and each such child would be a new
# end of the front, which survives however poor it is in the other objectives.
AT_BOUND = 2.0**-53


@kernel(lambda _, x, *__: floats(x, *x.shape), updates={1: 0})
def polynomial_mutation(
    key: Key,
    x: Float[Array, "n n_var"],
    genes: Genes,
    rate: Float[ArrayLike, "*n"],
    eta: Float[ArrayLike, "*n"],
) -> Float[Array, "n n_var"]:
    """Each gene mutates with the probability `rate`."""
    chance, u = (unit_interval(words(key, x.shape, draw), x.dtype) for draw in (0, 1))
    rate, eta = jnp.reshape(rate, (-1, 1)), jnp.reshape(eta, (-1, 1))
    return jnp.where(chance < rate, mutated(x, u, genes, eta), x)


def mutated(x: Array, u: Array, genes: Genes, eta: Array | float) -> Array:
    """Every gene after a mutation with its uniform number `u`.

    With w = 2 min(u, 1 - u), and δ the share of the span that lies ahead of the gene, the step is
    1 - (w + (1 - w)(1 - δ)^(η+1))^(1/(η+1)) of the span. An integer moves by at least 1, and a
    categorical variable takes any other choice.
    """
    lower, upper, kind = genes
    span, down = upper - lower, u < 0.5
    w = 2 * jnp.minimum(u, 1 - u)
    delta = jnp.clip(jnp.where(down, x - lower, upper - x) / jnp.where(span > 0, span, 1), 0, 1)
    delta = jnp.where(delta < AT_BOUND, 0, delta)
    # As the formula stands, float32 would round 1 - δ to 1 far sooner than that.
    shortfall = (1 - w) * jnp.expm1((eta + 1) * jnp.log1p(-delta))
    step = -jnp.expm1(jnp.log1p(shortfall) * (1 / (eta + 1))) * span

    step = jnp.where(kind == Kind.INTEGER, jnp.maximum(jnp.round(step), 1), step)
    another = x + 1 + jnp.floor(u * (span - 1))
    another = jnp.where(another < span, another, another - span)
    value = jnp.where(kind == Kind.CATEGORICAL, another, jnp.where(down, x - step, x + step))
    return repaired(value, genes)
