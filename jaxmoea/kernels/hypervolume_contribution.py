"""Hypervolume contributions, and truncation by the smallest.

A point's contribution is the volume that it alone dominates, up to a reference point. The
functions here measure one point against `others`. They take `offsets`, how much worse each point
is than that one (0 where it is better), and `room`, the reference point less that one.
"""

import math

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float, Int

from jaxmoea.kernels.dispatch import flags, kernel
from jaxmoea.kernels.truncation import Mask, truncated


def exact_area(offsets: Float[Array, "2 n"], others: Mask, room: Float[Array, " 2"]) -> Array:
    """The contribution in two objectives: the rectangle up to the two neighbours."""
    x, y = offsets[0], offsets[-1]
    width = jnp.where(others & (y == 0), x, room[0]).min(initial=room[0])
    return width * jnp.where(others & (x == 0), y, room[-1]).min(initial=room[-1])


def exact_volume(offsets: Float[Array, "3 n"], others: Mask, room: Float[Array, " 3"]) -> Array:
    """The contribution in three objectives; the points must ascend in the first.

    At each level of z, the points up to that level leave a staircase free in the (x, y) plane. It
    stays the same up to the next point that lies below its steps.
    """
    x, y, z = offsets
    widths = jnp.diff(jnp.minimum(x, room[0]), append=room[0])

    def add_slab(carry: tuple[Array, Array]) -> tuple[Array, Array]:
        level, volume = carry
        heights = jnp.minimum(lax.cummin(jnp.where(others & (z <= level), y, jnp.inf)), room[1])
        end = jnp.where(others & (y < heights), z, room[2]).min(initial=room[2])
        return end, volume + (end - level) * (widths * heights).sum()

    zero = jnp.zeros_like(room[0])
    return lax.while_loop(lambda carry: carry[0] < room[2], add_slab, (zero, zero))[1]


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
    covered = (offsets[:, :, None] * slowness[:, None]).max(axis=0)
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
    n_obj, order = len(points), jnp.argsort(points[0], stable=True)
    ascending = points[:, order]

    def contribution(row: Array, others: Mask) -> Array:
        offsets, room = jnp.maximum(ascending - points[:, row, None], 0), reference - points[:, row]
        if n_obj > 3:
            return estimated_volume(offsets, others[order], room, rays)
        return (exact_volume if n_obj == 3 else exact_area)(offsets, others[order], room)

    return truncated(contribution, members, excess, points.size * max(rays.shape[1], 1))
