"""Angles between objective vectors and unit directions. Objectives lie along the first axis."""

import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxmoea.kernels.nearest import nearest
from jaxmoea.kernels.neighborhoods import shortest_chords
from jaxmoea.kernels.scalarizing import Vectors, length, unit


def associate(f: Vectors, directions: Float[Array, "n_obj k"]) -> tuple[Array, Vectors]:
    """The direction at the smallest angle to each vector: its index, and itself."""
    # Unlike the cosine, the distance between unit vectors resolves small angles.
    niche = nearest(unit(f), directions)
    return niche, directions[:, niche]


def angle(a: Vectors, b: Vectors) -> Array:
    """The angle between unit vectors, in radians; precise when it is small."""
    return _subtended(length(a - b))


def smallest_angles(directions: Float[Array, "n_obj k"]) -> Float[Array, " k"]:
    """Each direction's angle to the nearest one that differs from it."""
    return _subtended(shortest_chords(directions))


def angle_penalized_distance(f: Vectors, direction: Vectors, gap: Array, penalty: Array) -> Array:
    """RVEA's (1 + penalty · angle / gap) ‖f‖, where `gap` is from `smallest_angles`."""
    return (1 + penalty * angle(unit(f), direction) / gap) * length(f)


def _subtended(chord: Array) -> Array:
    return 2 * jnp.arcsin(chord / 2)
