"""Measuring objective vectors against directions.

Objectives lie along the first axis, are counted from the ideal point, and are not negative.
The other axes broadcast. Directions have unit length.
"""

import functools

import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxmoea.kernels.nearest import nearest
from jaxmoea.kernels.platform import staged, take

Vectors = Float[Array, "n_obj *n"]

_LEAST_WEIGHT = 1e-6  # with a weight of 0, an objective could be arbitrarily bad
_SAME = 1e-6  # unit vectors this close differ by rounding only


def dot(a: Vectors, b: Vectors) -> Array:
    """The inner product. Written out, because XLA is slow to reduce a short axis."""
    return functools.reduce(jnp.add, [p * q for p, q in zip(a, b, strict=True)])


def length(vectors: Vectors) -> Array:
    """The Euclidean norm."""
    return jnp.sqrt(dot(vectors, vectors))


def unit(vectors: Vectors) -> Vectors:
    """The vectors at length 1. Zero stays zero."""
    norm = length(vectors)
    return vectors / jnp.where(norm > 0, norm, 1)


def along_and_across(f: Vectors, direction: Vectors) -> tuple[Array, Array]:
    """d₁, the signed length of `f` along the direction, and d₂, its distance from that line."""
    along = dot(f, direction)
    squares = [(p - along * w) ** 2 for p, w in zip(f, direction, strict=True)]
    return along, jnp.sqrt(functools.reduce(jnp.add, squares))


def pbi(f: Vectors, direction: Vectors, theta: Array | float) -> Array:
    """Penalty-based boundary intersection: d₁ + θ d₂."""
    along, across = along_and_across(f, direction)
    return along + theta * across


def tchebycheff(f: Vectors, weights: Vectors) -> Array:
    """The largest weighted objective."""
    terms = [p * jnp.maximum(w, _LEAST_WEIGHT) for p, w in zip(f, weights, strict=True)]
    return functools.reduce(jnp.maximum, terms)


def associate(f: Vectors, directions: Float[Array, "n_obj k"]) -> tuple[Array, Vectors]:
    """The direction at the smallest angle to each vector: its index, and itself."""
    # Unlike the cosine, the distance between unit vectors resolves small angles.
    niche = nearest(unit(f), directions)
    return niche, staged(lambda: take(directions.T, niche).T)()


def angle(a: Vectors, b: Vectors) -> Array:
    """The angle between unit vectors, in radians; precise when it is small."""
    return _subtended(length(a - b))


def smallest_angles(directions: Float[Array, "n_obj k"]) -> Float[Array, " k"]:
    """Each direction's angle to the nearest one that differs from it."""
    squared = functools.reduce(jnp.add, [(w[:, None] - w) ** 2 for w in directions])
    return _subtended(jnp.sqrt(jnp.where(squared > _SAME**2, squared, 2).min(axis=1)))


def angle_penalized_distance(f: Vectors, direction: Vectors, gap: Array, penalty: Array) -> Array:
    """RVEA's (1 + penalty · angle / gap) ‖f‖, where `gap` is from `smallest_angles`."""
    return (1 + penalty * angle(unit(f), direction) / gap) * length(f)


def _subtended(chord: Array) -> Array:
    return 2 * jnp.arcsin(chord / 2)
