"""NSGA-III's normalisation: the plane through the extreme points of the front."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float, Int

from jaxmoea.kernels.dispatch import floats_like, kernel
from jaxmoea.kernels.ranges import value_range
from jaxmoea.kernels.scalarizing import Point, normalized

_ON_AXIS = 1e-3  # nearer to an axis than this, only convergence decides on the extreme point
_NEGLIGIBLE = 1e-6


class Hyperplane(NamedTuple):
    """NSGA-III's running estimate of the front's extent."""

    ideal: Point
    worst: Point
    extremes: Float[Array, "n_obj n_obj"]  # row i is the best solution found along axis i
    intercepts: Point  # of the plane through the extremes, counted from the ideal point


@kernel(floats_like)
def fit_hyperplane(
    old: Hyperplane,
    f: Float[Array, "n n_obj"],
    violation: Float[Array, " n"],
    rank: Int[Array, " n"],
) -> Hyperplane:
    """The estimate after seeing a ranked population. Only its feasible rows count.

    It has the safeguards of Blank, Deb and Roy (EMO 2019): extreme points are remembered, no
    intercept lies beyond the worst value seen, and a degenerate plane gives way to the front's
    ranges. Intercepts are always finite and positive.
    """
    least, largest = value_range(f, violation == 0)
    ideal, worst = jnp.minimum(old.ideal, least), jnp.maximum(old.worst, largest)
    front = (violation == 0) & (rank == 0)
    candidates = jnp.concatenate([old.extremes, jnp.where(front[:, None], f, jnp.inf)])
    extremes = candidates[_nearest_to_axes(normalized(candidates, ideal, old.intercepts))]

    plane = _intercepts(normalized(extremes, ideal, old.intercepts).T) * old.intercepts
    ranges = largest - ideal

    def usable(intercepts: Point) -> Array:
        return (intercepts > jnp.maximum(_NEGLIGIBLE * ranges, 0)) & (intercepts < jnp.inf)

    intercepts = jnp.where(
        usable(plane).all(), jnp.minimum(plane, worst - ideal), value_range(f, front)[1] - ideal
    )
    intercepts = jnp.where(usable(intercepts), intercepts, jnp.where(usable(ranges), ranges, 1))
    return Hyperplane(ideal, worst, extremes, intercepts)


def _nearest_to_axes(f: Float[Array, "n_obj n"]) -> Array:
    """For each axis, the column with the least achievement scalarising function."""
    weights = jnp.where(jnp.eye(len(f), dtype=bool), 1, 1 / _NEGLIGIBLE)
    f = jnp.where(f < _ON_AXIS, 0, f)
    return (weights[:, :, None] * f).max(axis=1).argmin(axis=1)


def _intercepts(points: Float[Array, "n_obj n_obj"]) -> Point:
    """Where the plane through the rows meets the axes; NaN if they span none."""

    # Row i lies near axis i, so Gauss-Jordan elimination needs no pivoting.
    def eliminate(i: Array, system: Array) -> Array:
        pivot = system[i, i]
        row = system[i] / jnp.where(jnp.abs(pivot) > _NEGLIGIBLE, pivot, jnp.nan)
        return (system - system[:, i, None] * row).at[i].set(row)

    system = jnp.pad(points, ((0, 0), (0, 1)), constant_values=1)
    return 1 / lax.fori_loop(0, len(points), eliminate, system)[:, -1]
