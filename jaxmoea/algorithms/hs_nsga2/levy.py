"""Lévy steps, and the three-parent crossover that they scale."""

import math

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike, Float

from jaxmoea.core.genes import Kind
from jaxmoea.core.variables import Space
from jaxmoea.kernels.random import Key, subkeys, uniform


def levy_steps(key: Key, shape: tuple[int, ...], delta: ArrayLike = 1.5) -> Float[Array, "..."]:
    """Heavy-tailed numbers by Mantegna's method: φ u / |v|^(1/δ), u and v standard normal.

    φ = [Γ(1 + δ) sin(πδ/2) / (Γ((1 + δ)/2) δ 2^((δ - 1)/2))]^(1/δ), for 0 < δ < 2.
    """
    delta = jnp.asarray(delta, float)
    gammas = lax.lgamma(jnp.stack([1 + delta, (1 + delta) / 2]))
    scale = jnp.exp(gammas[0] - gammas[1]) * jnp.sin(jnp.pi * delta / 2)
    phi = (scale / (delta * 2 ** ((delta - 1) / 2))) ** (1 / delta)
    u, v = math.sqrt(2) * lax.erf_inv(2 * uniform(key, (2, *shape)) - 1)  # never exactly 0
    return phi * u / jnp.abs(v) ** (1 / delta)


def sbx_spread(key: Key, shape: tuple[int, ...], eta: ArrayLike) -> Float[Array, "..."]:
    """The factor of clipped SBX: 1 for half of the genes, else the spread with a random sign."""
    u, coins = uniform(key, (2, *shape))
    beta = jnp.exp(jnp.log(2 * jnp.minimum(u, 1 - u)) * jnp.where(u <= 0.5, 1, -1) / (eta + 1))
    return jnp.where(coins < 0.5, 1, jnp.where(coins < 0.75, beta, -beta))


def levy_crossover(
    key: Key,
    parents: Float[Array, "3 n n_var"],
    space: Space,
    rate: ArrayLike,
    eta: ArrayLike,
    delta: ArrayLike,
) -> Float[Array, "n n_var"]:
    """One child of each trio: (P1 + P2 + P3)/3 + ℓ b (P1 - P2 - P3)/3, clipped to the bounds.

    ℓ is one Lévy step per child, and b the SBX spread per variable. A trio mates with probability
    `rate`; otherwise the child is P1. A categorical variable comes from any one of the parents.
    """
    step_key, spread_key, mating_key, choice_key = subkeys(key, 4)
    one, two, three = parents
    step = levy_steps(step_key, (len(one),), delta)
    spread = sbx_spread(spread_key, one.shape, eta)
    child = (one + two + three) / 3 + step[:, None] * spread * (one - two - three) / 3
    categorical = space.genes()[2] == Kind.CATEGORICAL
    if categorical.any():
        donor = 3 * uniform(choice_key, one.shape)
        child = jnp.where(categorical, jnp.select([donor < 1, donor < 2], [one, two], three), child)
    return space.repair(jnp.where(uniform(mating_key, (len(one), 1)) < rate, child, one))
