"""NSGA-RPIPBI's reference points: where they start, and how solutions and a preference meet them.

Objectives lie along the first axis. Equation numbers are those of Xie and He.
"""

import functools

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float

from jaxmoea.kernels.nearest import nearest
from jaxmoea.kernels.random import Key, uniform
from jaxmoea.kernels.reference_plane import Lattices, Plane, Weights
from jaxmoea.kernels.scalarizing import Point, Vectors, length, pbi, unit
from jaxmoea.kernels.sorting import argsort, unsort
from jaxmoea.operators.directions.das_dennis import das_dennis, lattice_size, most_divisions

FINEST = 16  # a finer lattice has at most this many points for each member
ROOM = 2  # and at most this many of them are kept


def plane_of_preference(centre: Point, radius: Array | float) -> Plane:
    """The simplex whose points lie on the rays of the weights pulled towards `centre`, eq. (9)."""
    return Plane((1 - radius) * centre, radius * centre.sum())


def best_fit(f: Vectors, among: Bool[Array, " n"], direction: Point, theta: Array | float) -> Point:
    """The solution with the least PBI along a direction."""
    return f[:, jnp.where(among, pbi(f, unit(direction), theta), jnp.inf).argmin()]


def ipbi(v: Vectors, theta: Array | float) -> Array:
    """d₁ + θ d₂ of solutions less their reference points, eqs. (4) and (5); d₁ has a sign."""
    return pbi(v, jnp.full(len(v), len(v) ** -0.5), theta)


def reference_points(plane: Plane, weights: Vectors) -> Vectors:
    """Where these weights lie on the plane."""
    return plane.corner[:, None] + plane.size * weights


def nearest_reference(f: Vectors, plane: Plane, weights: Weights) -> tuple[Array, Vectors]:
    """Each solution's nearest reference point: its index, and itself."""
    v, used = f - plane.corner[:, None], weights.points < jnp.inf
    centres = jnp.where(used, plane.size * (weights.points - 1 / len(f)), jnp.inf)
    niche = nearest(v - sum(v) / len(v), centres)  # both are projected onto the plane
    return niche, reference_points(plane, weights.points[:, niche])


def first_weights(directions: Float[Array, "n n_obj"]) -> Weights:
    """All of these directions, with room for more."""
    n, n_obj = directions.shape
    points = jnp.pad(directions.T, ((0, 0), (0, (ROOM - 1) * n)), constant_values=jnp.inf)
    return Weights(points, jnp.int32(max(most_divisions(n_obj, n), 1)), jnp.int32(n))


def thinned(key: Key, weights: Weights, plane: Plane, direction: Point) -> Weights:
    """About a third of the points, favouring a large cosine to `direction`, eq. (10).

    A point's chance to stay is the squared share of points that are no nearer than it is.
    """
    used = weights.points[0] < jnp.inf
    rays = unit(reference_points(plane, jnp.where(used, weights.points, 0)))
    away = length(rays - unit(direction)[:, None])  # in the cosine's order, without its rounding
    order = argsort(jnp.where(used, away, jnp.inf))
    ahead = unsort(jnp.arange(len(order), dtype=jnp.int32), order)
    kept = uniform(key, away.shape) < (1 - ahead / used.sum(dtype=jnp.int32)) ** 2
    return weights._replace(points=jnp.where(kept, weights.points, jnp.inf))


@functools.cache
def finer_lattices(n_obj: int, n: int) -> Lattices:
    """Those that `n` members may ask for."""
    limit = FINEST * n
    finest = max(most_divisions(n_obj, limit), 1)
    steps = np.rint(das_dennis(n_obj, finest)[:, :-1].T * finest).astype(np.int32)
    # Columns of no lattice, should there be fewer than the room for them.
    steps = np.pad(steps, ((0, 0), (0, max(ROOM * n - steps.shape[1], 0))), constant_values=limit)
    return Lattices(steps, np.array([lattice_size(n_obj, h + 1) for h in range(finest)], np.int32))
