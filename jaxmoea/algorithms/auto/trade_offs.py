"""Telling a front's ends from points that lose much in other objectives to gain next to nothing."""

import math

import jax.numpy as jnp
from jaxtyping import Array, Bool, Float, Int

from jaxmoea.kernels.ranges import corners

_EXTREME_SLOPE = 1e-5  # it only breaks ties
_MEMBERS_PER_EXTREME = 15  # an extreme may be an outlier, and `robust_frame` bears a tenth of those


def sheared(
    points: Float[Array, "M n"], slope: float, cap: float = math.inf
) -> Float[Array, "M n"]:
    """Coordinates in which a point is also dominated if it gains under `slope` of what it loses."""
    return points + slope * sum(jnp.minimum(points, cap))


def extremes(
    points: Float[Array, "M size"], among: Bool[Array, " size"], pop_size: int
) -> Int[Array, " k"]:
    """The best point in each objective, whatever it loses in the others; or none at all.

    A surface's tips are thin, so few members lie there, and they advance only with extra children.
    A curve's ends need no help.
    """
    if not 3 <= len(points) <= pop_size // _MEMBERS_PER_EXTREME:
        return jnp.zeros(0, jnp.int32)
    return corners(sheared(points, _EXTREME_SLOPE), among)
