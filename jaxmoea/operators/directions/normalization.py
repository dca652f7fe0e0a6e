"""Where objectives are counted from, and in which units.

Only the finite values of feasible rows count. Until there is one, the ideal point is infinite.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array, Bool, Float

from jaxmoea.core.population import Population
from jaxmoea.kernels.ranges import value_range
from jaxmoea.kernels.scalarizing import Point

NORMALIZE = ("auto", True, False)

_DISPARATE = 10  # ranges further apart than this are taken to be in different units
_FEW_OBJECTIVES = 5  # with more, random solutions span too little of some to tell their units


def lowest(f: Float[Array, "n n_obj"], among: Bool[Array, " n"]) -> Point:
    """Each objective's smallest finite value among these rows."""
    return value_range(f, among)[0]


def highest(f: Float[Array, "n n_obj"], among: Bool[Array, " n"]) -> Point:
    """Each objective's largest finite value among these rows."""
    return value_range(f, among)[1]


def ideal_point(population: Population, earlier: Point | float = jnp.inf) -> Point:
    """The best feasible value of each objective, now or `earlier`."""
    return jnp.minimum(earlier, lowest(population.f, population.violation == 0))


def origin_of(population: Population, ideal: Point) -> Point:
    """The ideal point, or, while nothing is feasible, the best values at hand."""
    return jnp.where(ideal < jnp.inf, ideal, lowest(population.f, population.valid))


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
