"""How much a population has gained since an earlier generation."""

import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxmoea.core.population import Population
from jaxmoea.kernels.portfolio import advances
from jaxmoea.kernels.standing import framed


def gain_since(
    f: Float[Array, "n M"],
    violation: Float[Array, " n"],
    members: Population,
    origin: Float[Array, " M"],
    units: Float[Array, " M"],
) -> Float[Array, ""]:
    """How far the members are ahead, less what they lost; or else how much less infeasible."""
    old, new = (framed(values, origin, units) for values in (f, members.f))
    was, now = violation == 0, members.violation == 0
    ahead, behind = advances(old, was, new) * now, advances(new, now, old) * was
    least = violation.min()
    nearer = jnp.nan_to_num(1 - members.violation.min() / least)
    return jnp.where(least > 0, nearer, ahead.mean() - behind.mean())
