"""`Auto`'s recipes for permutations. Those for routes and those for schedules earn their shares."""

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, Int

from jaxmoea.core.space import Space
from jaxmoea.kernels.orders import Crossing, Move, crossed_orders, moved_orders
from jaxmoea.kernels.random import Key, subkeys

# A crossing with a neighbour, and the move for a child that would be a copy of one of the two.
# They go with the recipes for other variables, in this order.
ORDER_RECIPES = {
    "order_crossover": (Crossing.CYCLIC, Move.REVERSAL),
    "position_crossover": (Crossing.LINEAR, Move.SWAP),
    "reversal": (Crossing.NONE, Move.REVERSAL),
    "shift": (Crossing.NONE, Move.SHIFT),
    "edge_crossover": (Crossing.EDGE, Move.REVERSAL),
}


def with_orders(
    key: Key, space: Space, children: Array, x: Array, parents: Int[Array, "2 n"], recipe: Array
) -> Float[Array, "n n_var"]:
    """The `children` with their permutations filled in, from columns of (parent, neighbour).

    Beside other variables, a third changes only its permutations, and a third only the rest.
    """
    crossing, move = jnp.array(list(ORDER_RECIPES.values()), jnp.int32)[recipe].T
    third = np.arange(len(recipe)) % 3
    varies = (third != 0) | space.ordered.all()
    children = jnp.where(third[:, None] == 1, x[parents[0]], children)
    for index, order in enumerate(space.orders):
        keys, orders = subkeys(key, 2, stream=index + 2), x[:, order.places]
        crossed = crossed_orders(keys[0], orders, parents, crossing * varies)
        copied = (crossed == orders[parents]).all(axis=2).any(axis=0)
        moved = moved_orders(keys[1], crossed, move * (copied & varies))
        children = moved if order.n == x.shape[1] else children.at[:, order.places].set(moved)
    return children
