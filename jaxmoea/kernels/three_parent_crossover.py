"""HSNSGA-II's crossover: eq. (6) of Zhang, Wang, Cui et al."""

import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float, Int

from jaxmoea.kernels.dispatch import floats, kernel
from jaxmoea.kernels.genes import Genes, Kind, repaired
from jaxmoea.kernels.random import Key, unit_interval, words


@kernel(lambda _, x, trios, *__: floats(x, trios.shape[1], x.shape[1]))
def three_parent_crossover(
    key: Key,
    x: Float[Array, "size n_var"],
    trios: Int[Array, "3 n"],
    steps: Float[Array, " n"],
    genes: Genes,
    rate: ArrayLike,
    eta: Array | float,
) -> Float[Array, "n n_var"]:
    """One child of each trio: (P1 + P2 + P3)/3 + ℓ b (P1 - P2 - P3)/3, clipped to the bounds.

    ℓ is the child's step. b is the factor of clipped SBX: 1 for half of the genes, and else the
    spread with a random sign. A trio mates with the probability `rate`; otherwise the child is P1.
    A categorical variable comes from any one of the parents.
    """
    one, two, three = x[trios]
    mates = unit_interval(words(key, (len(one), 1), draw=0), x.dtype) < rate
    word = words(key, one.shape, draw=1)
    u = unit_interval(word, x.dtype)
    beta = jnp.where(u <= 0.5, 2 * u, 1 / (2 - 2 * u)) ** (1 / (eta + 1))
    b = jnp.where(word & 1 == 0, 1, jnp.where(word & 2 == 0, beta, -beta))

    child = (one + two + three + steps[:, None] * b * (one - two - three)) / 3
    donated = jnp.where(3 * u < 1, one, jnp.where(3 * u < 2, two, three))
    child = jnp.where(genes[2] == Kind.CATEGORICAL, donated, child)
    return repaired(jnp.where(mates, child, one), genes)
