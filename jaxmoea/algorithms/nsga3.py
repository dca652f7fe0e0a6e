"""NSGA-III."""

from collections.abc import Callable

import jax.numpy as jnp
from jaxtyping import Array

from jaxmoea.algorithms.families.directed import DirectedAlgorithm
from jaxmoea.core.options import parameter
from jaxmoea.core.population import Population
from jaxmoea.core.state import State
from jaxmoea.kernels.hyperplane import Hyperplane, fit_hyperplane
from jaxmoea.kernels.random import Key
from jaxmoea.kernels.rows import take_rows
from jaxmoea.kernels.scalarizing import normalized
from jaxmoea.operators.directions.normalization import highest, ideal_point, objective_ranges
from jaxmoea.operators.survival.fronts import fronts
from jaxmoea.operators.survival.niching import niched_rows


class NSGA3(DirectedAlgorithm):
    """NSGA-III: NSGA-II with niches around reference directions in place of crowding distance.

    Deb and Jain, IEEE Transactions on Evolutionary Computation 18(4), 2014, parts I and II.

    Normalisation has pymoo's safeguards (after Blank, Deb and Roy, 2019): extreme points are
    remembered, and a degenerate plane gives way to the first front's ranges. N is not rounded up to
    a multiple of four. A generation takes a ranking of 2N and O(M N²) time for the association, in
    memory linear in N.
    """

    eta_c: float = parameter(30.0)

    def start(self, key: Key, population: Population) -> tuple[Population, Hyperplane]:
        return population, first_hyperplane(population)

    def survive(
        self, key: Key, state: State, offspring: Population
    ) -> tuple[Population, Hyperplane]:
        return hyperplane_survival(key, state, offspring, lambda _: self.unit_directions)


def hyperplane_survival(
    key: Key, state: State, offspring: Population, directions: Callable[[Hyperplane], Array]
) -> tuple[Population, Hyperplane]:
    """Niching around unit `directions`, which are columns, in the newly fitted plane's units."""
    candidates, n = state.population.join(offspring), len(state.population)
    ranked = fronts(candidates, n)
    plane = fit_hyperplane(state.memory, candidates.f, candidates.violation, ranked.rank)
    f = normalized(candidates.f, plane.ideal, plane.intercepts)
    return take_rows(candidates, niched_rows(key, ranked, f, directions(plane), n)), plane


def first_hyperplane(population: Population) -> Hyperplane:
    """An estimate from the ranges alone, without extreme points."""
    ideal = ideal_point(population)
    worst = highest(population.f, population.violation == 0)
    unknown = jnp.full((len(ideal), len(ideal)), jnp.inf, ideal.dtype)
    return Hyperplane(ideal, worst, unknown, objective_ranges(population, ideal))
