"""Random solutions for the first population."""

from jaxtyping import Array, Float

from jaxmoea.core.space import Space
from jaxmoea.kernels.random import Key, subkeys, uniform
from jaxmoea.kernels.sorting import column_orders


def sample(key: Key, space: Space, n: int) -> Float[Array, "n n_var"]:
    """`n` solutions drawn uniformly from the space."""
    return space.from_unit(uniform(key, (n, space.n_var)))


def latin_hypercube(key: Key, n: int, dimensions: int) -> Float[Array, "n dimensions"]:
    """Points of the unit cube, with one in each n-th of every axis."""
    order_key, place_key = subkeys(key)
    cells = column_orders(uniform(order_key, (n, dimensions)))
    return (cells + uniform(place_key, (n, dimensions))) / n
