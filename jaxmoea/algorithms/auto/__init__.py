"""The algorithm to take when nothing speaks for another."""

import math
from dataclasses import replace
from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array, Bool, Float, Int

from jaxmoea.algorithms.auto import portfolio
from jaxmoea.core.algorithm import Algorithm
from jaxmoea.core.options import choice, size
from jaxmoea.core.population import Population
from jaxmoea.core.state import State
from jaxmoea.kernels.duplicates import distinct_rows
from jaxmoea.kernels.portfolio import allotted, credited, shares
from jaxmoea.kernels.pruning import pruned_by_area, pruned_by_shifted_distance
from jaxmoea.kernels.random import Key
from jaxmoea.kernels.ranges import corners, robust_frame
from jaxmoea.kernels.ranking import Fronts
from jaxmoea.kernels.rows import take_rows
from jaxmoea.kernels.scalarizing import translated
from jaxmoea.kernels.sorting import true_first
from jaxmoea.kernels.spreading import spread_rows
from jaxmoea.operators.directions.normalization import NORMALIZE
from jaxmoea.operators.survival.expansion import DISPARITY, remembered
from jaxmoea.operators.survival.fronts import distinct_front, fronts

_EVENNESS = 0.05
_CORNER_SLOPE = 1e-2  # a corner that survives for sure must be fair in the other objectives too
_RESULT_SLOPE = 1e-3  # a smaller gain for its loss does not earn a place in the result
_EXTREME_SLACK = 0.01
_GREATEST_LOSS = 4.0  # in units; beyond it a loss counts no more, so a steep part of a front stays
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
        return super().memory_needed + self.bytes_for(kept)

    def start(self, key: Key, population: Population) -> tuple[Population, Experience]:
        unranked = jnp.zeros(self.pop_size, jnp.int32)
        credit = jnp.ones(len(portfolio.RECIPES))
        recent = population.padding(self.expansion_generations * self.pop_size)
        return population, Experience(
            unranked, *robust_frame(population.f, population.violation), credit, recent
        )

    def vary(self, key: Key, state: State) -> Array:
        members, memory = state.population, state.memory
        points = translated(members.f, memory.origin, memory.units)
        recipes = self._recipes(state)
        return portfolio.bred(key, members.x, points, memory.rank, recipes, self.problem)

    def survive(
        self, key: Key, state: State, offspring: Population
    ) -> tuple[Population, Experience]:
        n, memory = self.pop_size, state.memory
        candidates = state.population.join(offspring)
        points = translated(candidates.f, memory.origin, memory.units)
        ranked = fronts(_copies_behind(candidates), n)
        kept = _survivors(points, ranked, n)
        order = true_first(kept)
        members, losers = take_rows(candidates, order[:n]), take_rows(candidates, order[n:])
        return members, Experience(
            ranked.rank[order[:n]],
            *robust_frame(members.f, members.violation),
            credited(memory.credit, self._recipes(state), points, candidates.violation, kept),
            remembered(memory.recent, losers, state.generation),
        )

    def pool(self, state: State) -> Population:
        """The expanded set, among padding: what the result is picked from."""
        memory = state.memory
        everyone = state.population.join(memory.recent)
        points = translated(everyone.f, memory.origin, memory.units)
        judged = replace(everyone, f=_sheared(points, _RESULT_SLOPE, _GREATEST_LOSS).T)
        return everyone.masked(distinct_front(judged))

    def solutions(self, state: State) -> Population:
        pool, n = self.pool(state), self.pop_size
        disparity = DISPARITY[self.normalize]
        spread = spread_rows(pool.f, pool.valid, disparity, _EXTREME_SLACK, n=n, front=True)
        # With no choice to make, the members are the result: they are the pool's first rows.
        picked = jnp.where(pool.valid.sum() > n, spread, jnp.arange(n))
        return take_rows(state.population.join(state.memory.recent), picked)

    def diagnostics(self, state: State) -> dict[str, Array]:
        """Each recipe's share of the next children."""
        parts = shares(state.memory.credit)
        return {f"share_{name}": parts[i] for i, name in enumerate(portfolio.RECIPES)}

    def _recipes(self, state: State) -> Array:
        return allotted(state.memory.credit, state.generation, n=self.pop_size)


def _copies_behind(candidates: Population) -> Population:
    """Of feasible rows with equal objectives only the newest keeps them: a plateau gets crossed."""
    newest = distinct_rows(candidates.f, candidates.violation == 0, last=True)
    return replace(candidates, f=jnp.where(newest[:, None], candidates.f, jnp.inf))


def _survivors(points: Float[Array, "M size"], ranked: Fronts, n: int) -> Bool[Array, " size"]:
    _, safe, split, excess = ranked
    if len(points) == 2:
        return safe | pruned_by_area(points, split, excess, _EVENNESS)
    room_for_corners = safe.sum(dtype=jnp.int32) + len(points) <= n
    spared = corners(_sheared(points, _CORNER_SLOPE), split & room_for_corners)
    return safe | pruned_by_shifted_distance(points, split, excess, spared)


def _sheared(
    points: Float[Array, "M n"], slope: float, cap: float = math.inf
) -> Float[Array, "M n"]:
    """Coordinates in which a point is also dominated if it gains under `slope` of what it loses."""
    return points + slope * sum(jnp.minimum(points, cap))
