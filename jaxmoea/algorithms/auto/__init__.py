"""The algorithm to take when nothing speaks for another."""

from dataclasses import replace
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from jaxmoea.algorithms.auto import portfolio, scaling
from jaxmoea.core.algorithm import Algorithm
from jaxmoea.core.options import choice, size
from jaxmoea.core.population import Population
from jaxmoea.core.state import State
from jaxmoea.dominance import rank
from jaxmoea.kernels.platform import staged, take
from jaxmoea.kernels.pruning import pruned_by_area, pruned_by_shifted_distance
from jaxmoea.kernels.random import Key
from jaxmoea.kernels.sorting import argsort
from jaxmoea.operators.directions.normalization import NORMALIZE, highest, lowest, translated
from jaxmoea.operators.survival.crowding import first_copies, rows
from jaxmoea.operators.survival.expansion import (
    distinct_front,
    pool_bytes,
    remembered,
    within_finite_range,
)
from jaxmoea.operators.survival.niching import split_fronts
from jaxmoea.operators.survival.spreading import spread_rows

_EVENNESS = 0.05
_CORNER_SLOPE = 1e-2  # a corner that survives for sure must be fair in the other objectives too
_RESULT_SLOPE = 1e-3  # a smaller gain for its loss does not earn a place in the result
_EXTREME_SLACK = 0.01
_SAME_UNITS = 20  # ranges within this factor of each other are taken to be in the same units
_POOL = 10_000  # rows, unless `expansion_generations` is given


class Experience(NamedTuple):
    rank: Int[Array, " n"]
    origin: Float[Array, " n_obj"]  # the members' `robust_frame`
    units: Float[Array, " n_obj"]
    credit: Float[Array, " recipes"]
    recent: Population  # the candidates that lost in the latest generations


class Auto(Algorithm):
    """Adaptive variation, survival that assumes no shape of front, and an evenly spread result.

    Five recipes of SBX and differential evolution share the children by their recent success.
    The front that does not fit loses one member at a time: by dominated area for two objectives,
    by shifted distance for more. The result is spread over all recent non-dominated solutions.
    Nothing follows a schedule, so a run may stop or go on at any time.

    Args:
        expansion_generations: How many generations the result is picked from. None means 100,
            or fewer for more than 100 members, but at least 10.
        normalize: Whether the result is even after scaling the objectives to the same range, or
            in their own units. "auto" scales if the ranges differ by more than a factor of 20.
    """

    pop_size: int = size(100, minimum=4)
    expansion_generations: int = size(None)
    normalize: str | bool = choice("auto", NORMALIZE)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.expansion_generations is None:
            self.settle(expansion_generations=min(max(_POOL // self.pop_size, 10), 100))

    @property
    def memory_needed(self) -> float:
        kept = (self.expansion_generations or 10) * self.pop_size
        return super().memory_needed + pool_bytes(kept, self.problem.n_var)

    def start(self, key: Key, population: Population) -> tuple[Population, Experience]:
        unranked = jnp.zeros(self.pop_size, jnp.int32)
        credit = jnp.ones(len(portfolio.RECIPES))
        recent = population.padding(self.expansion_generations * self.pop_size)
        return population, Experience(unranked, *scaling.robust_frame(population), credit, recent)

    def vary(self, key: Key, state: State) -> Array:
        members, memory = state.population, state.memory
        points = staged(translated)(members.f, memory.origin, memory.units)
        recipes = self._recipes(state)
        return portfolio.bred(key, members.x, points, memory.rank, recipes, self.problem.space)

    def survive(
        self, key: Key, state: State, offspring: Population
    ) -> tuple[Population, Experience]:
        n, memory = self.pop_size, state.memory
        candidates = state.population.join(offspring)
        points = staged(translated)(candidates.f, memory.origin, memory.units)
        ranks = rank(_copies_behind(candidates), needed=n)
        kept = _survivors(points, ranks, n)
        order = staged(argsort)((~kept).astype(jnp.int32))
        members, losers = rows(candidates, order[:n]), rows(candidates, order[n:])

        feasible = candidates.violation == 0
        advance = scaling.advances(points[:, :n], feasible[:n], points[:, n:]) * feasible[n:]
        return members, Experience(
            take(ranks, order[:n]),
            *scaling.robust_frame(members),
            portfolio.credited(memory.credit, self._recipes(state), kept[n:], advance),
            remembered(memory.recent, losers, state.generation),
        )

    def pool(self, state: State) -> Population:
        """The expanded set, among padding: what the result is picked from."""
        memory = state.memory
        everyone = state.population.join(memory.recent)
        points = translated(everyone.f, memory.origin, memory.units)
        judged = replace(everyone, f=scaling.sheared(points, _RESULT_SLOPE).T)
        return everyone.masked(distinct_front(judged).valid)

    def solutions(self, state: State) -> Population:
        pool, n = self.pool(state), self.pop_size

        def spread() -> Array:
            f = within_finite_range(pool.f, pool.valid)
            ranges = highest(f, pool.valid) - lowest(f, pool.valid)
            unlike = ((ranges > 0) & (_SAME_UNITS * ranges < ranges.max())).any()
            normalize = unlike if self.normalize == "auto" else bool(self.normalize)
            return spread_rows(f, pool.valid, n, normalize, _EXTREME_SLACK, front=True)

        # With no choice to make, the members are the result: they are the pool's first rows.
        picked = lax.cond(pool.valid.sum() > n, spread, lambda: lax.iota(jnp.int32, n))
        return rows(state.population.join(state.memory.recent), picked)

    def diagnostics(self, state: State) -> dict[str, Array]:
        """Each recipe's share of the next children."""
        shares = portfolio.shares(state.memory.credit)
        return {f"share_{name}": shares[i] for i, name in enumerate(portfolio.RECIPES)}

    def _recipes(self, state: State) -> Array:
        slots = lax.iota(jnp.int32, self.pop_size)
        return portfolio.allotted(state.memory.credit, state.generation, slots)


@staged
def _copies_behind(candidates: Population) -> Population:
    """Of feasible rows with equal objectives only the newest keeps them: a plateau gets crossed."""
    backwards = jax.tree.map(jnp.flip, (candidates.f, candidates.violation == 0))
    newest = first_copies(*backwards)[::-1]
    return replace(candidates, f=jnp.where(newest[:, None], candidates.f, jnp.inf))


def _survivors(points: Float[Array, "M size"], ranks: Array, n: int) -> Bool[Array, " size"]:
    safe, split = staged(lambda: split_fronts(ranks, n))()
    excess = (safe | split).sum(dtype=jnp.int32) - n
    if len(points) == 2:
        return safe | pruned_by_area(points, split, excess, _EVENNESS)
    room_for_corners = safe.sum(dtype=jnp.int32) + len(points) <= n
    spared = scaling.corners(scaling.sheared(points, _CORNER_SLOPE), split & room_for_corners)
    return safe | pruned_by_shifted_distance(points, split, excess, spared)
