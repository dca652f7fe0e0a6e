"""Where objectives are counted from, and in which units.

Only the finite values of feasible rows count. Until there is one, the ideal point is infinite.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float

from jaxmoea.core.population import Population
from jaxmoea.kernels.platform import staged

Point = Float[Array, " n_obj"]

NORMALIZE = ("auto", True, False)

_FAR = 1e18  # stands in for infinity; its square is still a float32
_DISPARATE = 10  # ranges further apart than this are taken to be in different units
_FEW_OBJECTIVES = 5  # with more, random solutions span too little of some to tell their units
_ON_AXIS = 1e-3  # nearer to an axis than this, only convergence decides on the extreme point
_NEGLIGIBLE = 1e-6


def lowest(f: Float[Array, "n n_obj"], among: Bool[Array, " n"]) -> Point:
    """Each objective's smallest finite value among these rows."""
    return jnp.where(among & jnp.isfinite(f.T), f.T, jnp.inf).min(axis=1)


def highest(f: Float[Array, "n n_obj"], among: Bool[Array, " n"]) -> Point:
    """Each objective's largest finite value among these rows."""
    return -lowest(-f, among)


def ideal_point(population: Population, earlier: Point | float = jnp.inf) -> Point:
    """The best feasible value of each objective, now or `earlier`."""
    return jnp.minimum(earlier, lowest(population.f, population.violation == 0))


def improved_ideal(ideal: Point, f: Point, violation: Float[Array, ""]) -> Point:
    """The ideal point after one more solution."""
    return jnp.where((violation == 0) & (f < ideal) & (f > -jnp.inf), f, ideal)


def origin_of(population: Population, ideal: Point) -> Point:
    """The ideal point, or, while nothing is feasible, the best values at hand."""
    return jnp.where(ideal < jnp.inf, ideal, lowest(population.f, population.valid))


def translated(f: Float[Array, "*n n_obj"], ideal: Point, scale: Point) -> Float[Array, "n_obj *n"]:
    """(f - ideal) / scale with the objectives first; finite, whatever `f` is."""
    values = ((f - ideal) / scale).T
    return jnp.where(values < _FAR, jnp.where(values > -_FAR, values, -_FAR), _FAR)


def normalized(f: Float[Array, "*n n_obj"], ideal: Point, scale: Point) -> Float[Array, "n_obj *n"]:
    """`translated`, with 0 for whatever lies beyond the ideal point, as infeasible rows can."""
    values = translated(f, ideal, scale)
    return jnp.where(values > 0, values, 0)


def objective_ranges(population: Population, ideal: Point) -> Point:
    """How far the population reaches from the ideal point; always finite and positive."""
    ranges = highest(population.f, population.violation == 0) - ideal
    known = (ranges > 0) & (ranges < jnp.inf)
    widest = jnp.where(known, ranges, 0).max()
    return jnp.where(known, ranges, jnp.where(widest > 0, widest, 1))


class Scale(NamedTuple):
    """What to divide the objectives by, in algorithms whose papers do not normalise."""

    units: Point
    active: Bool[Array, ""]  # once false, the units are 1 for good


def first_scale(population: Population, normalize: str | bool) -> Scale:
    """The scale before any population has been measured."""
    if normalize == "auto":
        normalize = population.f.shape[1] <= _FEW_OBJECTIVES
    return Scale(jnp.ones_like(population.f[0]), jnp.array(normalize, bool))


def next_scale(scale: Scale, population: Population, ideal: Point, normalize: str | bool) -> Scale:
    """The population's ranges, or 1.

    "auto" takes the ranges until they first lie within a factor of ten. Never taking them again
    keeps a later outlier from passing for a difference in units.
    """
    if not normalize:
        return scale
    ranges = objective_ranges(population, ideal)
    measured = (highest(population.f, population.violation == 0) > ideal).sum() > 1
    alike = measured & (ranges.max() <= _DISPARATE * ranges.min())
    active = scale.active & ~(alike & (normalize == "auto"))
    return Scale(jnp.where(active, ranges, 1), active)


class Hyperplane(NamedTuple):
    """NSGA-III's running estimate of the front's extent."""

    ideal: Point
    worst: Point
    extremes: Float[Array, "n_obj n_obj"]  # row i is the best solution found along axis i
    intercepts: Point  # of the plane through the extremes, counted from the ideal point


def first_hyperplane(population: Population) -> Hyperplane:
    """An estimate from the ranges alone, without extreme points."""
    ideal = ideal_point(population)
    worst = highest(population.f, population.violation == 0)
    unknown = jnp.full((len(ideal), len(ideal)), jnp.inf, ideal.dtype)
    return Hyperplane(ideal, worst, unknown, objective_ranges(population, ideal))


@staged
def fit_hyperplane(old: Hyperplane, population: Population, front: Bool[Array, " n"]) -> Hyperplane:
    """The estimate after seeing a population and its first `front`.

    It has the safeguards of Blank, Deb and Roy (EMO 2019): extreme points are remembered, no
    intercept lies beyond the worst value seen, and a degenerate plane gives way to the front's
    ranges. Intercepts are always finite and positive.
    """
    f, feasible = population.f, population.violation == 0
    ideal, largest = ideal_point(population, old.ideal), highest(f, feasible)
    worst = jnp.maximum(old.worst, largest)
    front &= feasible
    candidates = jnp.concatenate([old.extremes, jnp.where(front[:, None], f, jnp.inf)])
    extremes = candidates[_nearest_to_axes(normalized(candidates, ideal, old.intercepts))]

    plane = _intercepts(normalized(extremes, ideal, old.intercepts).T) * old.intercepts
    ranges = largest - ideal

    def usable(intercepts: Point) -> Array:
        return (intercepts > jnp.maximum(_NEGLIGIBLE * ranges, 0)) & (intercepts < jnp.inf)

    intercepts = jnp.where(
        usable(plane).all(), jnp.minimum(plane, worst - ideal), highest(f, front) - ideal
    )
    intercepts = jnp.where(usable(intercepts), intercepts, jnp.where(usable(ranges), ranges, 1))
    return Hyperplane(ideal, worst, extremes, intercepts)


def _nearest_to_axes(f: Float[Array, "n_obj n"]) -> Array:
    """For each axis, the column with the least achievement scalarising function."""
    weights = jnp.where(jnp.eye(len(f), dtype=bool), 1, 1 / _NEGLIGIBLE)
    f = jnp.where(f < _ON_AXIS, 0, f)
    achievement = jnp.zeros_like(f)
    for weight, objective in zip(weights, f, strict=True):
        achievement = jnp.maximum(achievement, weight[:, None] * objective)
    return achievement.argmin(axis=1)


def _intercepts(points: Float[Array, "n_obj n_obj"]) -> Point:
    """Where the plane through the rows meets the axes; NaN if they span none."""

    # Row i lies near axis i, so Gauss-Jordan elimination needs no pivoting.
    def eliminate(i: Array, system: Array) -> Array:
        pivot = system[i, i]
        row = system[i] / jnp.where(jnp.abs(pivot) > _NEGLIGIBLE, pivot, jnp.nan)
        is_row = lax.broadcasted_iota(jnp.int32, system.shape, 0) == i
        return jnp.where(is_row, row, system - system[:, i, None] * row)

    system = jnp.pad(points, ((0, 0), (0, 1)), constant_values=1)
    return 1 / lax.fori_loop(np.int32(0), np.int32(len(points)), eliminate, system)[:, -1]
