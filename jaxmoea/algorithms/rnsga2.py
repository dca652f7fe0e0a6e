"""R-NSGA-II."""

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float

from jaxmoea.algorithms.families.preferring import PreferringAlgorithm
from jaxmoea.algorithms.nsga2 import NSGA2
from jaxmoea.core.options import parameter
from jaxmoea.core.population import Population
from jaxmoea.core.state import State
from jaxmoea.kernels.blocks import squared_distances
from jaxmoea.kernels.crowding import Crowded
from jaxmoea.kernels.random import Key
from jaxmoea.kernels.ranges import reach
from jaxmoea.kernels.scalarizing import translated
from jaxmoea.kernels.sorting import argsort, changes, start_of_run, unsort
from jaxmoea.operators.directions.normalization import lowest
from jaxmoea.operators.survival.crowding import scored_survival
from jaxmoea.operators.survival.fronts import fronts


class RNSGA2(PreferringAlgorithm, NSGA2):
    """R-NSGA-II: NSGA-II that prefers solutions near reference points to uncrowded ones.

    Deb and Sundar, GECCO 2006.

    Nearness is measured in the first front's ranges. A generation takes O(M N²) time, in plain JAX.

    Args:
        epsilon: Of solutions nearer together than this, in the first front's ranges, only the best
            is preferred. A larger one widens the regions found.
    """

    eta_c: float = parameter(10.0)
    epsilon: float = parameter(0.001)

    def start(self, key: Key, population: Population) -> tuple[Population, Crowded]:
        return self._best(population)

    def survive(self, key: Key, state: State, offspring: Population) -> tuple[Population, Crowded]:
        return self._best(state.population.join(offspring))

    def _best(self, candidates: Population) -> tuple[Population, Crowded]:
        ranked = fronts(candidates, self.pop_size)
        first = (ranked.rank == 0) & candidates.valid
        ideal = jnp.nan_to_num(lowest(candidates.f, first), posinf=0)
        ranges = reach(candidates.f, jnp.where(first, 0, candidates.violation + 1), ideal)
        points = translated(candidates.f, ideal, ranges)

        def places(point: Array) -> Array:
            """Within each front, by the distance from one reference point."""
            order = argsort(squared_distances(points, point))
            order = order[argsort(ranked.rank[order].astype(points.dtype))]
            rank = ranked.rank[order]
            return unsort(jnp.arange(len(rank)) - start_of_run(changes(rank)), order)

        preferred = translated(self.preferred(ideal), ideal, ranges).T
        place = jax.vmap(places)(preferred).min(axis=0).astype(points.dtype)
        cleared = _epsilon_clearing(points, place, ranked.split, self.epsilon)
        place += cleared * (ranked.split.sum(dtype=points.dtype) / 2)
        return scored_survival(candidates, self.pop_size, ranked.rank, -place)


def _epsilon_clearing(
    points: Float[Array, "M n"], place: Array, front: Array, epsilon: float
) -> Bool[Array, " n"]:
    """The front's rows that lie within `epsilon` of a better one that stays."""

    def keep_best(carry: tuple[Array, Array]) -> tuple[Array, Array]:
        left, cleared = carry
        best = jnp.where(left, place, jnp.inf).argmin()
        left = left.at[best].set(False)
        near = left & (squared_distances(points, points[:, best]) < epsilon**2)
        return left & ~near, cleared | near

    start = front, jnp.zeros_like(front)
    return lax.while_loop(lambda carry: carry[0].any(), keep_best, start)[1]
