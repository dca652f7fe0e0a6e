"""Random solutions for the first population."""

import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxmoea.core.space import Space
from jaxmoea.kernels.random import Key, subkeys, uniform


def sample(key: Key, space: Space, n: int) -> Float[Array, "n n_var"]:
    """`n` solutions drawn uniformly from the space."""
    return space.from_unit(uniform(key, (n, space.n_var)))


def latin_hypercube(key: Key, n: int, dimensions: int) -> Float[Array, "n dimensions"]:
    """Points of the unit cube, with one in each n-th of every axis."""
    order_key, place_key = subkeys(key)
    cells = jnp.argsort(uniform(order_key, (n, dimensions)), axis=0)
    return (cells + uniform(place_key, (n, dimensions))) / n
