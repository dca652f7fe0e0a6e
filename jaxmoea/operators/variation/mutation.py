"""Polynomial mutation (Deb's bounded form)."""

import math

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike, Float

from jaxmoea.core.variables import Genes, Space
from jaxmoea.kernels.platform import running, staged, take
from jaxmoea.kernels.power import exp2, log2
from jaxmoea.kernels.random import Key, uniform


def polynomial_mutation(
    key: Key, x: Float[Array, "n n_var"], space: Space, rate: ArrayLike, eta: ArrayLike
) -> Float[Array, "n n_var"]:
    """Mutate each gene independently with probability `rate`.

    A larger distribution index `eta` makes smaller steps. Both are scalars, or have one value
    per row. The cost follows the number of mutations, not of genes: the distance from one
    mutated gene to the next is drawn from its geometric distribution.
    """
    n, n_var = x.shape
    rate, eta = jnp.asarray(rate, x.dtype), jnp.asarray(eta, x.dtype)
    top_rate = rate.max()
    batch = n + 3 * math.isqrt(n) + 1  # nearly always enough at the usual rate, 1 / n_var

    def mutate_batch(carry: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        genes, passed, count = carry
        draws = staged(lambda: uniform(jax.random.fold_in(key, count), (2 + rate.ndim, batch)))()

        @staged
        def positions() -> Array:
            skip = log2(draws[0]) * (math.log(2) / jnp.log1p(-top_rate))
            step = jnp.where(jnp.abs(skip) < x.size, skip, x.size).astype(jnp.int32) + 1
            return passed - 1 + running(lambda a, b: jnp.minimum(a + b, x.size + 1), step)

        @staged
        def values(position: Array) -> Array:
            inside = jnp.minimum(position, x.size - 1)
            row, column = lax.div(inside, jnp.int32(n_var)), lax.rem(inside, jnp.int32(n_var))
            old = take(genes, inside)
            row_eta = take(eta, row) if eta.ndim else eta
            new = staged(mutate_genes)(old, draws[1], space.genes().at(column), row_eta)
            # A row with a lower rate accepts only its share of the positions.
            return jnp.where(draws[2] * top_rate < take(rate, row), new, old) if rate.ndim else new

        position = positions()
        genes = genes.at[position].set(values(position), mode="drop", wrap_negative_indices=False)
        return genes, position[-1] + 1, count + 1

    start = (x.ravel(), jnp.int32(0), jnp.int32(0))
    mutated = lax.while_loop(lambda carry: carry[1] < x.size, mutate_batch, start)[0]
    mutated = mutated.reshape(x.shape)
    return space.repair(mutated) if space.discrete.any() else mutated


def mutate_genes(x: Array, u: Array, genes: Genes, eta: ArrayLike) -> Array:
    """Mutate every gene of `x` with its uniform number `u`.

    An integer moves by at least 1, and a categorical variable takes any other choice.
    """
    span = genes.upper - genes.lower
    down = u < 0.5
    weight = 2 * jnp.where(down, u, 1 - u)
    room = jnp.where(down, x - genes.lower, genes.upper - x) / jnp.where(span > 0, span, 1)
    quantile = weight + (1 - weight) * exp2(log2(jnp.maximum(1 - room, 0)) * (eta + 1))
    # Close to the bound 1 - room rounds to 1, and the gene would stick: use the formula's series.
    close = room * (eta + 1) < float(jnp.finfo(x.dtype).eps) ** (1 / 3)
    series = (1 - weight) * room * (1 - weight * room * eta / 2)
    step = jnp.where(close, series, 1 - exp2(log2(quantile) / (eta + 1))) * span
    if genes.discrete is not None:
        step = jnp.where(genes.discrete, jnp.maximum(jnp.round(step), 1), step)
    value = jnp.clip(x + jnp.where(down, -step, step), genes.lower, genes.upper)
    if genes.categorical is None:
        return value
    return jnp.where(genes.categorical, (x + 1 + jnp.floor(u * (span - 1))) % span, value)
