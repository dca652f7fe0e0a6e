"""Where objectives are counted from, and in which units.

Only the finite values of feasible rows count. Until there is one, the ideal point is infinite.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array, Bool, Float

from jaxmoea.core.population import Population
from jaxmoea.core.state import State
from jaxmoea.kernels.ranges import lowered_ideal, reach, units_while_disparate, value_range
from jaxmoea.kernels.scalarizing import Point

NORMALIZE = ("auto", True, False)

_LAG = 0.95  # the share of a range that is left a generation later, at least
_FEW_OBJECTIVES = 5  # with more, random solutions span too little of some to tell their units


def lowest(f: Float[Array, "n n_obj"], among: Bool[Array, " n"]) -> Point:
    """Each objective's smallest finite value among these rows."""
    return value_range(f, among)[0]


def highest(f: Float[Array, "n n_obj"], among: Bool[Array, " n"]) -> Point:
    """Each objective's largest finite value among these rows."""
    return value_range(f, among)[1]


def ideal_point(population: Population, earlier: Point | float = jnp.inf) -> Point:
    """The best feasible value of each objective, now or `earlier`."""
    return lowered_ideal(population.f, population.violation, jnp.ravel(earlier))


def origin_of(population: Population, ideal: Point) -> Point:
    """The ideal point, or, while nothing is feasible, the best values at hand."""
    return jnp.where(ideal < jnp.inf, ideal, lowest(population.f, population.valid))


def objective_ranges(population: Population, ideal: Point) -> Point:
    """How far the population reaches from the ideal point; always finite and positive."""
    return reach(population.f, population.violation, ideal)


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
    f, violation, auto = population.f, population.violation, normalize == "auto"
    return Scale(*units_while_disparate(f, violation, ideal, scale.active, may_stop=auto))


def lagging_scale(scale: Scale, state: State, ideal: Point) -> Scale:
    """The population's ranges. They shrink slowly, and not past a child that leads an objective.

    Where one child may replace many members, the population's own ranges would follow it as it
    contracts, and make the contraction last. No child widens a range: one that is best in an
    objective may be far out in another, and would turn every direction towards that axis.
    """
    members, children = state.population, state.offspring
    leads = (children.f <= ideal) & (children.f < ideal_point(members))
    with_leaders = objective_ranges(members.join(children.masked(leads.any(axis=1))), ideal)
    earlier = jnp.where(state.generation > 0, scale.units, 0)
    held = jnp.clip(with_leaders, _LAG * earlier, earlier)
    ranges = jnp.maximum(objective_ranges(members, ideal), held)
    return Scale(jnp.where(scale.active, ranges, 1), scale.active)
