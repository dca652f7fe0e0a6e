"""Crossover and mutation in one call, so that a child mutates while it is in the cache."""

from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float, Int

from jaxmoea.kernels.dispatch import floats, kernel
from jaxmoea.kernels.genes import Genes
from jaxmoea.kernels.mutation import polynomial_mutation
from jaxmoea.kernels.random import Key, split_key
from jaxmoea.kernels.sbx import Form, sbx


class Rates(NamedTuple):
    """Each is one number, or has one for each pair of parents."""

    p_c: ArrayLike
    eta_c: ArrayLike
    p_m: ArrayLike
    eta_m: ArrayLike


@kernel(lambda _, x, parents, *__, form: floats(x, len(parents), x.shape[1]))
def breed(
    key: Key,
    x: Float[Array, "size n_var"],
    parents: Int[Array, " 2*pairs"],
    genes: Genes,
    rates: Rates,
    *,
    form: Form,
) -> Float[Array, "2*pairs n_var"]:
    """A child for each parent, by `sbx` and `polynomial_mutation`."""
    crossover_key, mutation_key = split_key(key, 0, n=2)
    children = sbx(crossover_key, x, parents, genes, rates.p_c, rates.eta_c, form=form)
    p_m, eta_m = (jnp.tile(r, 2) if jnp.size(r) > 1 else r for r in (rates.p_m, rates.eta_m))
    return polynomial_mutation(mutation_key, children, genes, p_m, eta_m)
