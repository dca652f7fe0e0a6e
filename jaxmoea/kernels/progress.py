"""How far some solutions are ahead of earlier ones."""

import functools

import jax.numpy as jnp
from jaxtyping import Array, Bool, Float

from jaxmoea.kernels.blocks import map_rows
from jaxmoea.kernels.dispatch import floats, kernel
from jaxmoea.kernels.rows import Rows
from jaxmoea.kernels.scalarizing import Point, translated


def advances(
    old: Float[Array, "M k"], among: Bool[Array, " k"], new: Float[Array, "M n"]
) -> Float[Array, " n"]:
    """How far each new point lies ahead of the old ones `among`: its additive ε, at least 0.

    Without an old point there is nothing to be ahead of.
    """

    def advance(i: Array) -> Array:
        leads = functools.reduce(jnp.maximum, old - new[:, i, None])
        return jnp.where(among.any(), jnp.maximum(leads.min(where=among, initial=jnp.inf), 0), 0)

    return map_rows(advance, new.shape[1], len(among))


@kernel(lambda f, *_: floats(f))
def gain_since(
    f: Float[Array, "n M"],
    violation: Float[Array, " n"],
    members: Rows,
    origin: Point,
    units: Point,
) -> Float[Array, ""]:
    """How far the members are ahead, less what they lost; or else how much less infeasible."""
    old, new = (translated(values, origin, units) for values in (f, members.f))
    was, now = violation == 0, members.violation == 0
    ahead, behind = advances(old, was, new) * now, advances(new, now, old) * was
    least = violation.min()
    nearer = jnp.nan_to_num(1 - members.violation.min() / least)
    return jnp.where(least > 0, nearer, ahead.mean() - behind.mean())
