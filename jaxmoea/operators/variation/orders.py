"""Varying a solution's permutations, where a genetic algorithm crosses and mutates the rest.

Nothing says whether a permutation is a route or a schedule, so each child draws its operators.
"""

import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float, Int

from jaxmoea.core.space import Space
from jaxmoea.kernels.orders import Crossing, Move, crossed_orders, moved_orders
from jaxmoea.kernels.random import Key, integers, subkeys, uniform

Rows = Float[Array, "n n_var"]


def with_crossed_orders(
    key: Key, space: Space, children: Rows, x: Array, parents: Int[Array, " n"], p_c: ArrayLike
) -> Rows:
    """The children of these `parents`, whose halves pair, with their permutations filled in."""
    for index, order in enumerate(space.orders):
        keys, pairs = subkeys(key, 3, stream=index + 1), len(parents) // 2
        mates = jnp.tile(uniform(keys[0], (pairs,)) < p_c, 2)
        crossing = mates * (1 + integers(keys[1], parents.shape, len(Crossing) - 1))
        both = jnp.stack([parents, jnp.roll(parents, pairs)])
        crossed = crossed_orders(keys[2], x[:, order.places], both, crossing)
        children = children.at[:, order.places].set(crossed)
    return children


def with_moved_orders(key: Key, space: Space, mutants: Rows, x: Rows, p_m: ArrayLike) -> Rows:
    """The `mutants` with the permutations of `x`. One of n moves with the probability n `p_m`."""
    for index, order in enumerate(space.orders):
        keys = subkeys(key, 3, stream=-index - 1)
        moves = uniform(keys[0], (len(x),)) < order.n * p_m
        move = moves * (1 + integers(keys[1], (len(x),), len(Move) - 1))
        mutants = mutants.at[:, order.places].set(moved_orders(keys[2], x[:, order.places], move))
    return mutants
