"""Hypervolume contributions, and truncation by the smallest.

A point's contribution is the volume that it alone dominates, up to a reference point. The
functions here measure one point against `others`. They take `offsets`, how much worse each point
is than that one (0 where it is better), and `room`, the reference point less that one.
"""

import functools
import math

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float, Int

from jaxmoea.kernels.dispatch import flags, kernel
from jaxmoea.kernels.sorting import unsort
from jaxmoea.kernels.truncation import Mask, truncated


def exact_area(offsets: Float[Array, "2 n"], others: Mask, room: Float[Array, " 2"]) -> Array:
    """The contribution in two objectives: the rectangle up to the two neighbours."""
    x, y = offsets[0], offsets[-1]
    width = jnp.where(others & (y == 0), x, room[0]).min(initial=room[0])
    return width * jnp.where(others & (x == 0), y, room[-1]).min(initial=room[-1])


def exact_volume(
    offsets: Float[Array, "3 n"], others: Mask, room: Float[Array, " 3"], orders: Int[Array, "3 n"]
) -> Array:
    """The contribution in three objectives, once the points that this one dominates have gone.

    Every other point is no worse in some objective, so it lies on one of the three coordinate
    planes. Those with z = 0 leave a staircase free in the (x, y) plane. At each level of z, the
    others up to that level cut it to a width and a depth. `orders` sort by each objective.
    """
    (x, y, z), (by_x, by_y, by_z) = jnp.minimum(offsets, room[:, None]), orders

    def staircase(along: Array, up: Array, order: Array, room: Array) -> tuple[Array, ...]:
        """Its height at each point, its area up to each, and its whole area."""
        heights = lax.cummin(jnp.where(others & (z == 0), up, room[1])[order])
        steps = jnp.diff(along[order], prepend=0, append=room[0])
        areas = jnp.cumsum(steps * jnp.append(room[1], heights))
        return unsort(heights, order), unsort(areas[:-1], order), areas[-1]

    def least_so_far(values: Array, on_plane: Array, limit: Array | float) -> Array:
        """For each slab, from the lowest up."""
        return lax.cummin(jnp.append(limit, jnp.where(others & on_plane, values, limit)[by_z]))

    height, area_up_to_x, whole = staircase(x, y, by_x, room[:2])
    area_up_to_y = staircase(y, x, by_y, room[1::-1])[1]
    width, depth = least_so_far(x, y == 0, room[0]), least_so_far(y, x == 0, room[1])
    at_edge = y.min(where=others & (z == 0), initial=room[1])
    corner_is_free = depth <= -least_so_far(-height, y == 0, -at_edge)
    cut = (
        least_so_far(area_up_to_x, y == 0, whole)
        - whole
        + least_so_far(area_up_to_y, x == 0, whole)
    )
    areas = jnp.where(corner_is_free, width * depth, cut)
    return (areas * jnp.diff(z[by_z], prepend=0, append=room[2])).sum()


def estimated_volume(
    offsets: Float[Array, "M n"], others: Mask, room: Float[Array, " M"], rays: Float[Array, "M k"]
) -> Array:
    """An unbiased estimate in any dimension, from unit vectors uniform in the positive orthant.

    It integrates in polar coordinates around the point: each ray ends where another point, or the
    reference point, first covers it. Shang, Ishibuchi and Ni, IEEE Transactions on Evolutionary
    Computation 24(1), 2020.
    """
    n_obj, slowness = len(rays), 1 / rays
    orthant = math.pi ** (n_obj / 2) / math.gamma(n_obj / 2 + 1) / 2**n_obj
    covered = functools.reduce(jnp.maximum, offsets[:, :, None] * slowness[:, None])
    length = jnp.where(others[:, None], covered, jnp.inf).min(axis=0)
    return orthant * (jnp.minimum(length, (room[:, None] * slowness).min(axis=0)) ** n_obj).mean()


@kernel(lambda points, *_: flags(points.shape[1]))
def truncated_by_contribution(
    points: Float[Array, "M n"],
    members: Mask,
    excess: Int[Array, ""],
    reference: Float[Array, ""],
    rays: Float[Array, "M k"],
) -> Mask:
    """`members` less `excess` rows, each time the one that contributes least among those left.

    Above three objectives the contributions are estimated along the `rays`.
    """
    n_obj, orders = len(points), jnp.argsort(points)

    def contribution(row: Array, others: Mask) -> Array:
        offsets, room = jnp.maximum(points - points[:, row, None], 0), reference - points[:, row]
        if n_obj > 3:
            return estimated_volume(offsets, others, room, rays)
        if n_obj == 3:
            return exact_volume(offsets, others, room, orders)
        return exact_area(offsets, others, room)

    values_per_pair = rays.shape[1] if n_obj > 3 else 16 if n_obj == 3 else 2
    return truncated(contribution, members, excess, len(members) * values_per_pair)
