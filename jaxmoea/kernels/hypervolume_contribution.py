"""Hypervolume contributions, and truncation by the smallest.

A point's contribution is the volume that it alone dominates, up to a reference point. The
functions here measure one point against `others` that it does not dominate. They take `offsets`,
every point less that one, and `room`, the reference point less that one.
"""

import functools
import math

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from jaxmoea.kernels.extrema import as_floats, as_integers, first_smallest, smallest
from jaxmoea.kernels.loops import tight
from jaxmoea.kernels.platform import item, running, staged, take, unsort, with_item
from jaxmoea.kernels.random import Key, uniform
from jaxmoea.kernels.sorting import argsort


def exact_area(offsets: list[Array], others: Array, room: list[Array]) -> Array:
    """The contribution in two objectives: the rectangle up to the two neighbours."""
    x, y = offsets[0], offsets[-1]
    width = jnp.clip(smallest(x, others & (y <= 0)), 0, room[0])
    return width * jnp.clip(smallest(y, others & (x <= 0)), 0, room[-1])


def exact_volume(offsets: list[Array], others: Array, room: list[Array]) -> Array:
    """The contribution in three objectives; the points must ascend in the second.

    Points that are no worse in x leave a staircase in the (y, z) plane. Along x, its width shrinks
    at points that are no worse in z, and its height at those no worse in y. The volume is a sum of
    slabs between these few events, each O(n).
    """
    x, y, z = offsets
    covered = jnp.where(others & (x <= 0) & (z < room[2]), room[2] - z, 0)
    stairs = room[2] - as_floats(running(jnp.maximum, as_integers(covered)))
    left, right = jnp.maximum(y, 0), jnp.append(y[1:], room[1])
    narrows, lowers = (
        jnp.where(others & (z <= 0), y, jnp.inf),
        jnp.where(others & (y <= 0), z, jnp.inf),
    )

    def add_slab(carry: tuple[Array, Array]) -> tuple[Array, Array]:
        start, volume = carry
        width = jnp.clip(smallest(narrows, x <= start), 0, room[1])
        height = jnp.clip(smallest(lowers, x <= start), 0, room[2])
        end = jnp.minimum(smallest(x, (narrows < width) | (lowers < height)), room[0])
        steps = jnp.maximum(jnp.minimum(right, width) - left, 0) * jnp.clip(stairs, 0, height)
        end = jnp.where((width > 0) & (height > 0), end, room[0])
        return end, volume + (end - start) * steps.sum()

    zero = jnp.zeros_like(room[0])
    return lax.while_loop(lambda carry: carry[0] < room[0], add_slab, (zero, zero))[1]


def estimated_volume(
    offsets: list[Array], others: Array, room: list[Array], rays: Float[Array, "M k"]
) -> Array:
    """An unbiased estimate in any dimension, from unit vectors uniform in the positive orthant.

    It integrates in polar coordinates around the point: each ray ends where another point, or the
    reference point, first covers it. Shang, Ishibuchi and Ni, IEEE Transactions on Evolutionary
    Computation 24(1), 2020.
    """
    n_obj = len(rays)
    orthant = math.pi ** (n_obj / 2) / math.gamma(n_obj / 2 + 1) / 2**n_obj
    slowness = [1 / component for component in rays]

    def reach(offset: list[Array]) -> list[Array]:
        return [as_integers(s * value) for s, value in zip(slowness, offset, strict=True)]

    def shorten(length: Array, offset: list[Array]) -> tuple[Array, None]:
        return jnp.minimum(length, functools.reduce(jnp.maximum, reach(offset))), None

    first = jnp.where(others, jnp.maximum(offsets[0], 0), jnp.inf)  # the rest never cover a ray
    length = lax.scan(shorten, functools.reduce(jnp.minimum, reach(room)), [first, *offsets[1:]])[0]
    return orthant * (as_floats(length) ** n_obj).mean()


def random_rays(key: Key, n_obj: int, k: int) -> Float[Array, "M k"]:
    """`k` unit vectors, uniform in the positive orthant."""
    normal = staged(lambda: lax.erf_inv(uniform(key, (n_obj, k))))()
    return normal / jnp.sqrt(sum(normal**2))


def truncate_by_contribution(
    points: Float[Array, "M n"],
    members: Bool[Array, " n"],
    excess: Int[Array, ""],
    reference: Float[Array, ""],
    rays: Float[Array, "M k"],
) -> Bool[Array, " n"]:
    """Remove `excess` members, each time the one that contributes least among those left.

    A removal can only raise the others' contributions, so an old value is a lower bound. Only the
    smallest is measured again, and its point goes if it is still the smallest. Above three
    objectives the contributions are estimated along the `rays`.
    """
    (n_obj, n), n_rays = points.shape, rays.shape[1]
    exact = exact_volume if n_obj == 3 else exact_area
    contribution = exact if n_obj <= 3 else functools.partial(estimated_volume, rays=rays)
    order = staged(argsort)(points[min(1, n_obj - 1)])
    coordinates = [take(coordinate, order) for coordinate in points]

    def measure(i: Array, bound: Array) -> Array:
        own = [item(coordinate, i) for coordinate in coordinates]
        offsets = [coordinate - value for coordinate, value in zip(coordinates, own, strict=True)]
        others = (bound < jnp.inf) & (lax.iota(jnp.int32, n) != i)
        volume = contribution(offsets, others, [reference - value for value in own])
        return jnp.minimum(volume, jnp.finfo(points.dtype).max)

    def advance(carry: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        bound, just_measured, excess = carry  # the bound is infinite for what is gone
        i = first_smallest(bound)
        goes = i == just_measured
        value = lax.cond(goes, lambda: jnp.array(jnp.inf, bound.dtype), lambda: measure(i, bound))
        return with_item(bound, i, value), i, excess - goes

    start = (jnp.where(take(members, order), 0, jnp.inf).astype(points.dtype), jnp.int32(n), excess)
    bound = tight(
        max(n, n_rays), lambda: lax.while_loop(lambda carry: carry[2] > 0, advance, start)[0]
    )
    return unsort(bound < jnp.inf, order)
