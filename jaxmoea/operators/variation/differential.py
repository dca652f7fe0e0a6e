"""Differential evolution's variation: a scaled difference of two members, crossed gene by gene."""

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike, Float, Int

from jaxmoea.core.variables import Space
from jaxmoea.kernels.platform import staged, take
from jaxmoea.kernels.random import Key, integers, unit_interval, words

REPAIRS = ("clip", "bounce")


def three_others(key: Key, n: int) -> Int[Array, "3 n"]:
    """For each of `n` members, three distinct others, uniformly."""
    draws = integers(key, (3, n), jnp.array([[n - 1], [n - 2], [n - 3]]))
    # Each draw counts among the members not yet taken, so it steps over those that are.
    first = draws[0]
    second = draws[1] + (draws[1] >= first)
    third = draws[2] + (draws[2] >= jnp.minimum(first, second))
    third += third >= jnp.maximum(first, second)
    others = jnp.stack([first, second, third])
    return others + (others >= lax.iota(jnp.int32, n))


def differential_trials(
    key: Key,
    x: Float[Array, "size n_var"],
    members: Int[Array, "4 n"],
    space: Space,
    scale: ArrayLike,
    cr: ArrayLike,
    repair: str,
) -> Float[Array, "n n_var"]:
    """One trial for each column (target, base, plus, minus) of rows of `x`.

    The mutant is base + `scale` (plus - minus). The trial takes one random gene from it, each
    other with probability `cr`, and the rest from the target. Both numbers are scalars, or have
    one value per trial.

    A gene beyond a bound goes onto it ("clip"), or to a random place between the base and that
    bound ("bounce"). A categorical gene has no difference: it is the base's where plus and minus
    agree, and otherwise that of plus.
    """
    n, n_var = members.shape[1], x.shape[1]
    forced_key, gene_key = jax.random.split(key)
    genes = space.genes()
    scale, cr = (jnp.reshape(value, (-1, 1)) for value in (scale, cr))

    @staged
    def draws() -> tuple[Array, Array]:
        return integers(forced_key, (n, 1), n_var), words(gene_key, (n, n_var))

    @staged
    def trials(rows: Array, forced: Array, word: Array) -> Array:
        target, base, plus, minus = rows
        mutant = base + scale * (plus - minus)
        inside = jnp.clip(mutant, genes.lower, genes.upper)
        if repair == "bounce":
            share = unit_interval(word << 16)  # the half of the word that crossing leaves
            inside = jnp.where(inside == mutant, mutant, base + share * (inside - base))
        if genes.categorical is not None:
            inside = jnp.where(genes.categorical, jnp.where(plus == minus, base, plus), inside)
        crosses = (unit_interval(word) < cr) | (lax.iota(jnp.int32, n_var) == forced)
        return space.repair(jnp.where(crosses, inside, target))

    return trials(staged(take)(x, members), *draws())
