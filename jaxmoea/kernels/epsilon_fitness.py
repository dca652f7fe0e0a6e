"""IBEA's fitness by the additive ε indicator. Points are columns, within the unit cube."""

import functools

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike, Bool, Float

from jaxmoea.kernels.blocks import map_rows
from jaxmoea.kernels.dispatch import floats, kernel


@kernel(lambda points, *_, n: floats(points, points.shape[1]))
def least_losses(
    points: Float[Array, "M size"], members: Bool[Array, " size"], kappa: ArrayLike, *, n: int
) -> Float[Array, " size"]:
    """The member with the greatest loss goes, until `n` are left. Others have the loss infinity.

    A loss is the fitness of Zitzler and Künzli, PPSN 2004, negated.
    """
    index = jnp.arange(len(members))

    def harm(offsets: Float[Array, "M size"]) -> Array:
        """What a rival with these offsets from a point takes from its fitness."""
        return jnp.exp(-functools.reduce(jnp.maximum, offsets) / kappa)

    def losses(rivals: Array) -> Array:
        def loss(i: Array) -> Array:
            return harm(points - points[:, i, None]).sum(where=rivals & (index != i))

        return map_rows(loss, len(index), len(index))

    def remove_worst(_: Array, loss: Array) -> Array:
        worst = loss.argmax()
        return jnp.where(index == worst, -jnp.inf, loss - harm(points[:, worst, None] - points))

    first = jnp.where(members, losses(members), -jnp.inf)
    kept = lax.fori_loop(0, members.sum() - n, remove_worst, first) > -jnp.inf
    # Afresh, since subtracting has rounded the small ones away.
    return jnp.where(kept, losses(kept), jnp.inf)
