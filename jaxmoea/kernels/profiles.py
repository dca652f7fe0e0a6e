"""An objective's profile along each variable, from its slopes at the points of a survey."""

import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxmoea.kernels.dispatch import floats, kernel

_AGREEMENT = 0.05  # the share of a variable's effect that the objectives may differ about

Table = Float[Array, "k n_var"]


@kernel(lambda points, *_: floats(points, *points.shape))
def added_regret(points: Table, regret: Table, slopes: Table) -> Table:
    """`regret`, plus each rising value's excess over the least of the integrated slopes."""
    order = jnp.argsort(points, axis=0)
    places, slopes = (jnp.take_along_axis(v, order, axis=0) for v in (points, slopes))
    areas = jnp.diff(places, axis=0) * (slopes[1:] + slopes[:-1]) / 2
    profile = jnp.cumsum(jnp.pad(areas, ((1, 0), (0, 0))), axis=0)
    return regret + profile - profile.min(axis=0)


@kernel(lambda _, __, u: floats(u, *u.shape))
def agreed_values(points: Table, regret: Table, u: Float[Array, "n n_var"]) -> Array:
    """`u`, with each variable at its value of least regret, if that is next to none."""
    best = jnp.take_along_axis(jnp.sort(points, axis=0), regret.argmin(axis=0)[None], axis=0)
    return jnp.where(regret.min(axis=0) < _AGREEMENT * regret.max(axis=0), best, u)
