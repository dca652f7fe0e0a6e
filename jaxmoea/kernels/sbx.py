"""Simulated binary crossover: Deb and Agrawal, Complex Systems 9, 1995."""

import enum

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike, Float, Int

from jaxmoea.kernels.dispatch import floats, kernel
from jaxmoea.kernels.genes import Genes, Kind, repaired
from jaxmoea.kernels.random import Key, unit_interval, words


class Form(enum.IntEnum):
    BOUNDED = 0
    CLIPPED = 1
    WHOLE_VECTOR = 2


@kernel(lambda _, x, parents, *__, form: floats(x, len(parents), x.shape[1]))
def sbx(
    key: Key,
    x: Float[Array, "size n_var"],
    parents: Int[Array, " 2*pairs"],
    genes: Genes,
    rate: Float[ArrayLike, "*pairs"],
    eta: Float[ArrayLike, "*pairs"],
    *,
    form: Form,
) -> Float[Array, "2*pairs n_var"]:
    """A child for each parent. The first half of `parents` pairs with the second."""
    lower, upper, kind = genes
    pairs = parents.reshape(2, -1)
    own, mate = x[pairs], x[pairs[::-1]]
    rate, eta = jnp.reshape(rate, (-1, 1)), jnp.reshape(eta, (-1, 1))
    mates = unit_interval(words(key, (pairs.shape[1], 1), draw=0), x.dtype) < rate
    word = words(key, own.shape[1:], draw=1)
    u, crosses, exchanges = unit_interval(word, x.dtype), word & 1 != 0, word & 2 != 0

    def near(own: Array, mate: Array) -> Array:
        """The child on this parent's side. The spread β is cut off where it would pass a bound."""
        room = jnp.where(own > mate, upper - own, own - lower)
        beyond = (
            _power(1 + 2 * room / jnp.abs(own - mate), -(eta + 1)) if form == Form.BOUNDED else 0
        )
        q = u * (2 - beyond)
        beta = _power(jnp.where(q <= 1, q, 1 / (2 - q)), 1 / (eta + 1))
        return jnp.where(own == mate, own, own + (beta - 1) / 2 * (own - mate))

    exchanged = jnp.where(exchanges, mate, own)
    if form == Form.WHOLE_VECTOR:
        children = near(own, mate)
    else:
        children = jnp.where(crosses, near(exchanged, jnp.where(exchanges, own, mate)), own)
    children = jnp.where(kind == Kind.CATEGORICAL, exchanged, children)
    return jnp.where(mates, repaired(children, genes), own).reshape(len(parents), x.shape[1])


def _power(base: Array, exponent: Array) -> Array:
    def by_logarithm(base: Array, exponent: Array) -> Array:
        return jnp.exp(exponent * jnp.log(base))  # a CPU's ** takes twice as long

    return lax.platform_dependent(base, exponent, cpu=by_logarithm, default=jnp.power)
