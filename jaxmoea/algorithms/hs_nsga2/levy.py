"""Lévy steps."""

import math

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike, Float

from jaxmoea.kernels.random import Key, uniform


def levy_steps(key: Key, shape: tuple[int, ...], delta: ArrayLike = 1.5) -> Float[Array, "..."]:
    """Heavy-tailed numbers by Mantegna's method: φ u / |v|^(1/δ), u and v standard normal.

    φ = [Γ(1 + δ) sin(πδ/2) / (Γ((1 + δ)/2) δ 2^((δ - 1)/2))]^(1/δ), for 0 < δ < 2.
    """
    delta = jnp.asarray(delta, float)
    gammas = lax.lgamma(jnp.stack([1 + delta, (1 + delta) / 2]))
    scale = jnp.exp(gammas[0] - gammas[1]) * jnp.sin(jnp.pi * delta / 2)
    phi = (scale / (delta * 2 ** ((delta - 1) / 2))) ** (1 / delta)
    u, v = math.sqrt(2) * lax.erf_inv(2 * uniform(key, (2, *shape)) - 1)  # never exactly 0
    return phi * u * jnp.exp(-jnp.log(jnp.abs(v)) / delta)
