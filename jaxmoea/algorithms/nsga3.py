"""NSGA-III."""

import jax.numpy as jnp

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
    """

    eta_c: float = parameter(30.0)

    def start(self, key: Key, population: Population) -> tuple[Population, Hyperplane]:
        return population, first_hyperplane(population)

    def survive(
        self, key: Key, state: State, offspring: Population
    ) -> tuple[Population, Hyperplane]:
        candidates = state.population.join(offspring)
        ranked = fronts(candidates, self.pop_size)
        plane = fit_hyperplane(state.memory, candidates.f, candidates.violation, ranked.rank)
        f = normalized(candidates.f, plane.ideal, plane.intercepts)
        best = niched_rows(key, ranked, f, self.unit_directions, self.pop_size)
        return take_rows(candidates, best), plane


def first_hyperplane(population: Population) -> Hyperplane:
    """An estimate from the ranges alone, without extreme points."""
    ideal = ideal_point(population)
    worst = highest(population.f, population.violation == 0)
    unknown = jnp.full((len(ideal), len(ideal)), jnp.inf, ideal.dtype)
    return Hyperplane(ideal, worst, unknown, objective_ranges(population, ideal))
