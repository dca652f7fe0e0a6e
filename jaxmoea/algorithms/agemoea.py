"""AGE-MOEA and AGE-MOEA-II, which estimate the front's shape as a sphere of the p-norm."""

from typing import ClassVar

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from jaxmoea.algorithms.nsga2 import NSGA2
from jaxmoea.algorithms.nsga3 import first_hyperplane
from jaxmoea.core.options import parameter
from jaxmoea.core.population import Population
from jaxmoea.core.state import State
from jaxmoea.kernels.crowding import Crowded
from jaxmoea.kernels.hyperplane import fit_hyperplane
from jaxmoea.kernels.p_norm import Mask, Points, survival_scores
from jaxmoea.kernels.random import Key
from jaxmoea.kernels.scalarizing import length, normalized
from jaxmoea.operators.survival.crowding import scored_survival
from jaxmoea.operators.survival.fronts import fronts

_LEAST_P, _GREATEST_P = 0.1, 20.0
_FAR = 1e6  # in the front's ranges: beyond it, powers would overflow
_NEWTON_STEPS = 12


class AGEMOEA(NSGA2):
    """AGE-MOEA: NSGA-II whose crowding weighs diversity and proximity in the front's own norm.

    Panichella, GECCO 2019.

    It takes the normalised first front for a sphere of the p-norm, and estimates p from its middle
    point. The front is ordered greedily: the corners, and then whichever point is farthest from its
    two nearest, over its own norm. Later fronts go by their norm. A generation takes O(M N²)
    powers.
    """

    eta_c: float = parameter(15.0)

    _along_sphere: ClassVar[bool] = False  # whether distances follow the front

    def start(self, key: Key, population: Population) -> tuple[Population, Crowded]:
        return self._best(population)

    def survive(self, key: Key, state: State, offspring: Population) -> tuple[Population, Crowded]:
        return self._best(state.population.join(offspring))

    def curvature(self, points: Points, among: Mask) -> Array:
        """The p at which the point nearest to the diagonal has the norm 1: eq. (8)."""
        across = length(points - points.mean(axis=0))
        central = points[:, jnp.where(among, across, jnp.inf).argmin()]
        return jnp.log(len(points)) / -jnp.log(central.mean())

    def _best(self, candidates: Population) -> tuple[Population, Crowded]:
        n, rank = self.pop_size, fronts(candidates, self.pop_size).rank
        plane = fit_hyperplane(
            first_hyperplane(candidates), candidates.f, candidates.violation, rank
        )
        points = jnp.minimum(normalized(candidates.f, plane.ideal, plane.intercepts), _FAR)
        front = (rank == 0) & candidates.valid
        off_axis = (points**2).sum(axis=0) - points**2
        corners = (
            jnp.zeros_like(front).at[jnp.where(front, off_axis, jnp.inf).argmin(axis=1)].set(True)
        )
        p = self.curvature(points, front & ~corners)
        p = jnp.where((p > _LEAST_P) & (front & ~corners).any(), jnp.minimum(p, _GREATEST_P), 1)
        score = survival_scores(points, front, corners, p, n=n, along_sphere=self._along_sphere)
        return scored_survival(candidates, n, rank, score)


class AGEMOEA2(AGEMOEA):
    """AGE-MOEA-II: AGE-MOEA with p by Newton's method, and distances along the curved front.

    Panichella, GECCO 2022. A distance along the front is measured as two chords.
    """

    _along_sphere: ClassVar[bool] = True

    def curvature(self, points: Points, among: Mask) -> Array:
        """The p at which the point nearest to the ideal point has the norm 1."""
        logs = jnp.log(points[:, jnp.where(among, length(points), jnp.inf).argmin()] + 1e-10)

        def newton(_: Array, p: Array) -> Array:
            powers = jnp.exp(p * logs)
            return p - jnp.log(powers.sum()) * powers.sum() / (powers * logs).sum()

        return lax.fori_loop(0, _NEWTON_STEPS, newton, jnp.ones((), points.dtype))
