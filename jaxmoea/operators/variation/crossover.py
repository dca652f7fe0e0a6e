"""Simulated binary crossover (SBX), in the three forms that the literature uses.

- "bounded" is Deb's. Each variable crosses with probability 1/2, the spread's distribution is
  cut off at the bounds, and the children exchange the variable with probability 1/2.
- "clipped" is PlatEMO's: the same with an unbounded spread, and children clipped to the bounds.
- "whole_vector" crosses every variable, exchanges none, and clips.

A categorical variable has no in-between: the children exchange it with probability 1/2.
"""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float, UInt32

from jaxmoea.core.variables import Genes, Space
from jaxmoea.kernels.platform import staged
from jaxmoea.kernels.power import exp2, log2
from jaxmoea.kernels.random import Key, uniform, unit_interval, words

SBX_FORMS = ("bounded", "clipped", "whole_vector")

# A gene's random word holds its uniform number and these flags.
_CROSSES, _EXCHANGES, _PAIR_MATES = 1, 2, 4


def sbx(
    key: Key,
    parents: Float[Array, "2 pairs n_var"],
    space: Space,
    rate: ArrayLike,
    eta: ArrayLike,
    form: str = "bounded",
) -> Float[Array, "2 pairs n_var"]:
    """Two children of each pair of parents.

    A pair mates with probability `rate`, or is copied. A larger distribution index `eta` keeps
    children closer to their parents. Both are scalars, or have one value per pair.
    """
    _, pairs, n_var = parents.shape

    # One long row vectorises better than many short ones.
    def per_gene(values: Any, shape: tuple[int, int]) -> Any:
        if jnp.ndim(values) == 0:
            return values
        return jnp.broadcast_to(jnp.reshape(values, shape), (pairs, n_var)).ravel()

    genes = jax.tree.map(lambda values: per_gene(values, (1, n_var)), space.genes())
    word = staged(lambda: sbx_words(key, pairs, n_var, rate))().ravel()
    own = parents.reshape(2, -1)
    mate = staged(lambda: own[::-1])()
    children = sbx_genes(own, mate, word, genes, per_gene(eta, (pairs, 1)), form, staged)
    children = children.reshape(parents.shape)
    return space.repair(children) if space.discrete.any() else children


def sbx_words(key: Key, pairs: int, n_var: int, rate: ArrayLike) -> UInt32[Array, "pairs n_var"]:
    """All the randomness of `pairs` matings, one word per gene."""
    pair_key, gene_key = jax.random.split(key)
    mates = staged(lambda: jnp.repeat(uniform(pair_key, (pairs,)) < rate, n_var))()
    word = words(gene_key, (pairs * n_var,)) | _PAIR_MATES
    return staged(lambda: jnp.where(mates, word, 0))().reshape(pairs, n_var)


def sbx_genes(
    own: Array,
    mate: Array,
    word: Array,
    genes: Genes,
    eta: ArrayLike,
    form: str,
    stage: Callable[..., Any] = lambda function: function,
) -> Array:
    """One child, gene by gene; swapping `own` and `mate` gives its sibling.

    Integer genes come out unrounded. `stage` wraps each of the four arithmetic steps.
    """

    def parents() -> tuple[Array, Array]:
        """The parent that the child stays near, and the other."""
        exchange = (word & _EXCHANGES != 0) & (form != "whole_vector")
        return jnp.where(exchange, mate, own), jnp.where(exchange, own, mate)

    @stage
    def log_lost_mass() -> Array:
        # A spread above 1 + 2 room / gap would cross the bound.
        near, far = parents()
        gap = jnp.abs(near - far)
        room = jnp.where(near > far, genes.upper - near, near - genes.lower)
        return log2(gap / (gap + 2 * room)) * (eta + 1)

    @stage
    def quantile(log_lost: Array | None) -> Array:
        return unit_interval(word) * (2 if log_lost is None else 2 - exp2(log_lost))

    @stage
    def log_spread(q: Array) -> Array:
        exponent = 1 / (eta + 1)
        return log2(jnp.where(q <= 1, q, 2 - q)) * jnp.where(q <= 1, exponent, -exponent)

    @stage
    def child(log_beta: Array) -> Array:
        near, far = parents()
        value = near + 0.5 * (exp2(log_beta) - 1) * (near - far)
        value = jnp.where(value > genes.lower, value, genes.lower)
        value = jnp.where(value < genes.upper, value, genes.upper)
        flag = _PAIR_MATES if form == "whole_vector" else _CROSSES
        value = jnp.where((word & flag != 0) & (near != far), value, own)
        if genes.categorical is None:
            return value
        return jnp.where(genes.categorical, jnp.where(word & _EXCHANGES != 0, mate, own), value)

    return child(log_spread(quantile(log_lost_mass() if form == "bounded" else None)))
