"""Choosing parents in proportion to their fitness."""

from jaxtyping import Array, Float, Int

from jaxmoea.kernels.apportionment import apportion
from jaxmoea.kernels.random import Key, subkeys, uniform
from jaxmoea.kernels.sorting import argsort


def stochastic_remainder(key: Key, n: int, fitness: Float[Array, " size"]) -> Int[Array, " n"]:
    """`n` parents in random order, in proportion to fitness.

    Each row gets the whole part of its expected count, and one more with the fraction's chance.
    """
    offset_key, order_key = subkeys(key)
    return apportion(fitness, uniform(offset_key), n=n)[argsort(uniform(order_key, (n,)))]
