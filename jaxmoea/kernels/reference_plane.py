"""NSGA-RPIPBI's plane, and the weights of the reference points that lie on it.

Objectives lie along the first axis. Equation numbers are those of Xie and He.
"""

import functools
import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float, Int

from jaxmoea.kernels.dispatch import floats, ints, kernel
from jaxmoea.kernels.nearest import nearest
from jaxmoea.kernels.scalarizing import Point, Vectors, length
from jaxmoea.kernels.sorting import argsort


class Plane(NamedTuple):
    """A simplex normal to (1, …, 1). The weight w has its reference point at corner + size · w."""

    corner: Point
    size: Float[Array, ""]


class Weights(NamedTuple):
    """The part of a lattice that is in use."""

    points: Float[Array, "n_obj room"]  # a column of infinity is unused
    divisions: Int[Array, ""]
    lattice_size: Int[Array, ""]


class Lattices(NamedTuple):
    """The columns of `steps` whose sum is at most H are the lattice with H divisions."""

    steps: Int[Any, "n_obj-1 finest"]  # without the last objective's
    sizes: Int[Any, " divisions"]


@kernel(lambda f, *_: Plane(floats(f, len(f)), floats(f)))
def plane_of_front(f: Vectors, front: Bool[Array, " n"], shifted: Array | bool) -> Plane:
    """The smallest simplex that touches the front from below and holds its projection, eq. (6).

    Unless it is `shifted`, it has its corners on the axes instead. No front gives the origin.
    Far-off members, whose sum is over max(3, M) times the median, are left out. They would
    stretch the simplex, and then survive on reference points of their own.
    """
    total = functools.reduce(jnp.add, f)
    by_total = argsort(jnp.where(front, total, jnp.inf))
    front &= total <= max(3, len(f)) * jnp.abs(total[by_total[front.sum() // 2]])
    level = jnp.where(front.any(), jnp.where(front, total, jnp.inf).min(), 0)
    projected = f - (total - level) / len(f)
    shift = jnp.where(shifted & front.any(), jnp.where(front, projected, jnp.inf).min(axis=1), 0)
    return Plane(shift, jnp.maximum(level - shift.sum(), 0))


@kernel(lambda old, *_, **__: Weights(floats(old.points, *old.points.shape), ints(), ints()))
def refined(
    weights: Weights, niches: Int[Array, " n"], lattices: Lattices, *, enough: int
) -> Weights:
    """The points of a finer lattice within the covering radius of a point that is a member's niche.

    By eq. (12), the lattice has n points where the old one had an occupied one, as far as the
    `lattices` go. If there is no room for all, those nearest to an occupied point stay. With more
    than `enough` occupied points, nothing changes.
    """
    (n_obj, room), (steps, sizes) = weights.points.shape, lattices
    occupied = jnp.zeros(room, bool).at[niches].set(True)
    wanted = len(niches) * weights.lattice_size.astype(float)
    too_coarse = sizes[:-1] * occupied.sum().astype(float) < wanted
    divisions = 1 + too_coarse.sum(dtype=jnp.int32)
    last = divisions - steps.sum(axis=0, dtype=jnp.int32)
    finer = jnp.vstack([steps, last]).astype(float) / divisions

    old = jnp.where(occupied, weights.points, jnp.inf)
    distance = length(finer - old[:, nearest(finer, old)])
    half = n_obj // 2
    # Some finer points lie exactly at that radius, which rounding must not decide.
    covering = 1.001 * math.sqrt(half * (n_obj - half) / n_obj) / weights.divisions
    covered = (last >= 0) & (distance <= covering)
    kept = argsort(jnp.where(covered, jnp.round(distance / covering * 1024), jnp.inf))[:room]
    points = jnp.where(covered[kept], finer[:, kept], jnp.inf)
    new = Weights(points, divisions, sizes[divisions - 1])
    return jax.tree.map(functools.partial(jnp.where, occupied.sum() > enough), weights, new)
