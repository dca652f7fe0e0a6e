"""AGE-MOEA and AGE-MOEA-II, which estimate the front's shape as a sphere of the p-norm."""

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float

from jaxmoea.algorithms.nsga2 import NSGA2
from jaxmoea.algorithms.nsga3 import first_hyperplane
from jaxmoea.core.options import parameter
from jaxmoea.core.population import Population
from jaxmoea.core.state import State
from jaxmoea.kernels.crowding import Crowded
from jaxmoea.kernels.hyperplane import fit_hyperplane
from jaxmoea.kernels.random import Key
from jaxmoea.kernels.scalarizing import length, normalized
from jaxmoea.operators.survival.crowding import scored_survival
from jaxmoea.operators.survival.fronts import fronts

Points = Float[Array, "M n"]
Mask = Bool[Array, " n"]

_LEAST_P, _GREATEST_P = 0.1, 20.0
_FAR = 1e6  # in the front's ranges: beyond it, powers would overflow
_NEWTON_STEPS = 12


class AGEMOEA(NSGA2):
    """AGE-MOEA: NSGA-II whose crowding weighs diversity and proximity in the front's own norm.

    Panichella, GECCO 2019.
    """

    eta_c: float = parameter(15.0)

    def start(self, key: Key, population: Population) -> tuple[Population, Crowded]:
        return self._best(population)

    def survive(self, key: Key, state: State, offspring: Population) -> tuple[Population, Crowded]:
        return self._best(state.population.join(offspring))

    def curvature(self, points: Points, among: Mask) -> Array:
        """The p at which the point nearest to the diagonal has the norm 1: eq. (8)."""
        across = length(points - points.mean(axis=0))
        central = points[:, jnp.where(among, across, jnp.inf).argmin()]
        return jnp.log(len(points)) / -jnp.log(central.mean())

    def distances(self, points: Points, row: Array, p: Array) -> Float[Array, " n"]:
        """From one point to each."""
        return _norm(points - points[:, row, None], p)

    def _best(self, candidates: Population) -> tuple[Population, Crowded]:
        rank = fronts(candidates, self.pop_size).rank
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
        proximity = 1 / jnp.maximum(_norm(points, p), 1e-8)

        # Algorithm 2: next comes whichever is farthest from its two nearest among those chosen.
        def choose(_: Array, carry: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
            left, nearest, score = carry
            diversity = nearest[0] + jnp.where(nearest[1] < jnp.inf, nearest[1], 0)
            value = jnp.where(corners, jnp.inf, diversity * proximity)
            row = jnp.where(left, value, -1).argmax()
            new = self.distances(points, row, p)
            nearest = jnp.stack([jnp.minimum(nearest[0], new), jnp.clip(new, *nearest)])
            return left.at[row].set(False), nearest, score.at[row].set(value[row])

        start = (
            front,
            jnp.full((2, len(front)), jnp.inf, p.dtype),
            jnp.where(front, -1, proximity),
        )
        score = lax.fori_loop(0, jnp.minimum(front.sum(), self.pop_size), choose, start)[2]
        return scored_survival(candidates, self.pop_size, rank, score)


class AGEMOEA2(AGEMOEA):
    """AGE-MOEA-II: AGE-MOEA with p by Newton's method, and distances along the curved front.

    Panichella, GECCO 2022.
    """

    def curvature(self, points: Points, among: Mask) -> Array:
        """The p at which the point nearest to the ideal point has the norm 1."""
        logs = jnp.log(points[:, jnp.where(among, length(points), jnp.inf).argmin()] + 1e-10)

        def newton(_: Array, p: Array) -> Array:
            powers = jnp.exp(p * logs)
            return p - jnp.log(powers.sum()) * powers.sum() / (powers * logs).sum()

        return lax.fori_loop(0, _NEWTON_STEPS, newton, jnp.ones((), points.dtype))

    def distances(self, points: Points, row: Array, p: Array) -> Float[Array, " n"]:
        """Two chords, which meet on the sphere halfway between the points' projections."""
        points = _projected(points, p)
        middles = _projected(points + points[:, row, None], p)
        return length(points - middles) + length(middles - points[:, row, None])


def _norm(points: Points, p: Array) -> Float[Array, " n"]:
    largest = jnp.maximum(jnp.abs(points).max(axis=0), 1e-30)
    return largest * jnp.exp(jnp.log(sum(jnp.exp(p * jnp.log(jnp.abs(points) / largest)))) / p)


def _projected(points: Points, p: Array) -> Points:
    return points / jnp.maximum(_norm(points, p), 1e-30)
