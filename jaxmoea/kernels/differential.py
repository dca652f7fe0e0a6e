"""Differential evolution's trial vectors: Storn and Price, Journal of Global Optimization 11."""

import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Bool, Float, Int

from jaxmoea.kernels.dispatch import floats, ints, kernel
from jaxmoea.kernels.genes import Genes, Kind, repaired
from jaxmoea.kernels.random import Key, below, unit_interval, words


@kernel(lambda _, n: ints(4, n))
def four_members(key: Key, *, n: int) -> Int[Array, "4 n"]:
    """Each of `n` members, and three distinct others, drawn uniformly."""
    draws = below(words(key, (3, n)), jnp.array([[n - 1], [n - 2], [n - 3]]))
    # Each draw counts among the members not yet taken, so it steps over those that are.
    first = draws[0]
    second = draws[1] + (draws[1] >= first)
    third = draws[2] + (draws[2] >= jnp.minimum(first, second))
    third += third >= jnp.maximum(first, second)
    own, others = jnp.arange(n), jnp.stack([first, second, third])
    return jnp.vstack([own, others + (others >= own)])


@kernel(lambda _, x, members, *__: floats(x, members.shape[1], x.shape[1]))
def differential_trials(
    key: Key,
    x: Float[Array, "size n_var"],
    members: Int[Array, "4 n"],
    genes: Genes,
    scale: Float[ArrayLike, "*n"],
    cr: Float[ArrayLike, "*n"],
    bounce: Bool[ArrayLike, "*n"],
) -> Float[Array, "n n_var"]:
    """One trial for each column (target, base, plus, minus) of rows of `x`.

    The mutant is base + `scale` (plus - minus). The trial takes one random gene from it, each
    other with the probability `cr`, and the rest from the target.

    A gene beyond a bound goes onto it, or with `bounce` to a random place between the base and
    that bound. A categorical gene has no difference: it is the base's where plus and minus agree,
    and otherwise that of plus.
    """
    lower, upper, kind = genes
    target, base, plus, minus = x[members]
    scale, cr, bounce = (jnp.reshape(value, (-1, 1)) for value in (scale, cr, bounce))
    forced = below(words(key, (len(target), 1), draw=0), x.shape[1])
    word = words(key, target.shape, draw=1)

    mutant = base + scale * (plus - minus)
    inside = jnp.clip(mutant, lower, upper)
    share = unit_interval(word << 16, x.dtype)  # the half of the word that crossing leaves
    inside = jnp.where(bounce & (inside != mutant), base + share * (inside - base), inside)
    inside = jnp.where(kind == Kind.CATEGORICAL, jnp.where(plus == minus, base, plus), inside)
    crosses = (unit_interval(word, x.dtype) < cr) | (jnp.arange(x.shape[1]) == forced)
    return repaired(jnp.where(crosses, inside, target), genes)
