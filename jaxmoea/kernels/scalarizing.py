"""Measuring objective vectors against directions.

Objectives lie along the first axis, and the other axes broadcast. Directions have unit length.
"""

import functools

import jax.numpy as jnp
from jaxtyping import Array, Float

Point = Float[Array, " n_obj"]
Vectors = Float[Array, "n_obj *n"]

_FAR = 1e18  # stands in for infinity; its square is still a float32
_LEAST_WEIGHT = 1e-6  # with a weight of 0, an objective could be arbitrarily bad


def translated(f: Float[Array, "*n n_obj"], ideal: Point, scale: Point) -> Vectors:
    """(f - ideal) / scale with the objectives first; finite, whatever `f` is."""
    values = ((f - ideal) / scale).T
    return jnp.where(values < _FAR, jnp.maximum(values, -_FAR), _FAR)


def normalized(f: Float[Array, "*n n_obj"], ideal: Point, scale: Point) -> Vectors:
    """`translated`, with 0 for whatever lies beyond the ideal point, as infeasible rows can."""
    return jnp.maximum(translated(f, ideal, scale), 0)


def improved_ideal(ideal: Point, f: Point, violation: Float[Array, ""]) -> Point:
    """The ideal point after one more solution. Only finite values of a feasible one count."""
    return jnp.where((violation == 0) & (f < ideal) & (f > -jnp.inf), f, ideal)


def dot(a: Vectors, b: Vectors) -> Array:
    return functools.reduce(jnp.add, [p * q for p, q in zip(a, b, strict=True)])


def length(vectors: Vectors) -> Array:
    return jnp.sqrt(dot(vectors, vectors))


def unit(vectors: Vectors) -> Vectors:
    """The vectors at length 1. Zero stays zero."""
    norm = length(vectors)
    return vectors / jnp.where(norm > 0, norm, 1)


def along_and_across(f: Vectors, direction: Vectors) -> tuple[Array, Array]:
    """d₁, the signed length of `f` along the direction, and d₂, its distance from that line."""
    along = dot(f, direction)
    return along, jnp.sqrt(sum((p - along * w) ** 2 for p, w in zip(f, direction, strict=True)))


def pbi(f: Vectors, direction: Vectors, theta: Array | float) -> Array:
    """Penalty-based boundary intersection: d₁ + θ d₂."""
    along, across = along_and_across(f, direction)
    return along + theta * across


def tchebycheff(f: Vectors, weights: Vectors) -> Array:
    """The largest weighted objective."""
    terms = [p * jnp.maximum(w, _LEAST_WEIGHT) for p, w in zip(f, weights, strict=True)]
    return functools.reduce(jnp.maximum, terms)
