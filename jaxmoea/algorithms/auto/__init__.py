"""The algorithm to take when nothing speaks for another.

- Variation (`portfolio.py`). Five recipes share the children: SBX with mutation; differential
  evolution in a few genes; a leap in one gene with a wide mutation; and two that move all genes by
  the difference of two neighbours, for linked variables. A quarter of the children is shared
  equally, and the rest follows how far each recipe's recent children advanced the front. A gene
  beyond a bound goes onto it in every second child, and else part of the way. No step depends on
  where the origin is. `sets.py` varies binary variables, and `orders.py` permutations.
- Models (`local_models.py`) are a sixth recipe. Where repeats are likely, as without a real
  variable or with a repair, a black box's known designs are then skipped.
- Covariance adaptation (`covariance.py`) learns the shape of narrow, rotated valleys.
- Survival (`survival.py`) keeps whole fronts, with repeated objective vectors behind the other
  feasible ones. The split front loses one member at a time: by dominated area for two objectives,
  and by shift-based density (Li, Yang and Liu, IEEE TEVC 18(3), 2014) for more.
- Extremes (`trade_offs.py`). With three or more objectives, and 15 members for each, the best
  solution in each objective survives, whatever it loses in the others. These few are the parents of
  a seventh of the children.
- Constraints (`scouts.py`). A second population breeds a share of the children, and both
  populations choose from all of them. Where constraints are easy, that slows the search a little.
- Equalities of a JAX function are met by up to 20 Gauss-Newton steps in each child's real
  variables. Those compute the equalities and their slopes alone, and do not count as evaluations.
- The result (`picking.py`) is N of the last generations' non-dominated candidates. One that gains
  less than a thousandth of what it loses against another is left out, unless that leaves no more
  than N. A loss counts up to four times the front's usual range, so a steep part stays.
"""

from dataclasses import replace
from typing import ClassVar, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Int

from jaxmoea.algorithms.auto import covariance, portfolio
from jaxmoea.algorithms.auto.covariance import Strategies
from jaxmoea.algorithms.auto.local_models import modelled_children
from jaxmoea.algorithms.auto.orders import ORDER_RECIPES
from jaxmoea.algorithms.auto.picking import (
    PICKS,
    may_prefer_hypervolume,
    pick_by_hypervolume,
    pick_evenly,
)
from jaxmoea.algorithms.auto.scouts import Scouts, scouts_children
from jaxmoea.algorithms.auto.sets import at_varied_densities
from jaxmoea.algorithms.auto.survival import Standing, survival
from jaxmoea.algorithms.auto.trade_offs import sheared
from jaxmoea.algorithms.base import Algorithm
from jaxmoea.algorithms.binding import compiled
from jaxmoea.core.options import choice, size
from jaxmoea.core.population import Population
from jaxmoea.core.state import State
from jaxmoea.kernels.portfolio import allotted, shares
from jaxmoea.kernels.random import Key, for_branches, subkeys
from jaxmoea.kernels.ranges import value_range
from jaxmoea.kernels.rows import take_rows
from jaxmoea.operators.directions.normalization import NORMALIZE
from jaxmoea.operators.survival.crowding import crowded_survival
from jaxmoea.operators.survival.expansion import DISPARITY, replace_oldest
from jaxmoea.operators.survival.fronts import distinct_front
from jaxmoea.operators.variation.projection import project_onto_equalities

_RESULT_SLOPE = 1e-3  # a smaller gain for its loss does not earn a place in the result
_GREATEST_LOSS = 4.0  # in units; beyond it a loss counts no more, so a steep part of a front stays
_POOL = 10_000  # rows, unless `expansion_generations` is given

SHARES = tuple(f"share_{name}" for name in (*portfolio.RECIPES, "models"))


class Experience(NamedTuple):
    """`Auto`'s memory."""

    standing: Standing
    recent: Population  # the candidates that lost in the latest generations
    scouts: Scouts | None  # if there are constraints
    strategies: Strategies | None  # with `covariance`
    born: Int[Array, ""]  # the generation at which it took over from another algorithm, or 0


class AutoBase(Algorithm):
    """The options of `Auto` that `Gradient` has too, and hands on to the `Auto` within it."""

    pop_size: int = size(100, minimum=4)
    expansion_generations: int = size(None)
    normalize: str | bool = choice("auto", NORMALIZE)
    pick: str = choice("auto", PICKS)

    _compiles_solutions: ClassVar[bool] = True
    _avoids_pending: ClassVar[bool] = True


class Auto(AutoBase):
    """Adaptive variation, survival that assumes no shape of front, and an evenly spread result.

    Five recipes of SBX and differential evolution share the children by their recent success.
    The front that does not fit loses one member at a time: by dominated area for two objectives,
    by shifted distance for more. The result is spread over all recent non-dominated solutions.
    With constraints, a second population crosses infeasible regions, and children are moved onto
    a JAX function's equalities. Nothing depends on the run's length, so it may stop or go on.

    A generation takes O(M N²) time. On a degenerate front of four or more objectives, most points
    go to the non-dominated regions beside the curve.

    Args:
        expansion_generations: How many generations the result is picked from. None means 100,
            or fewer for more than 100 members, but at least 10.
        normalize: Whether the result is even after scaling the objectives to the same range, or
            in their own units. "auto" scales if the ranges differ by more than a factor of 20.
        pick: Whether the result is "even", or has the most "hypervolume". "auto" is even, unless
            the objectives' ranges are far apart and evenness would cost much hypervolume.
        models: Add a recipe that evolves on a model of the nearby evaluations. It takes tens
            of milliseconds a generation, and pays where evaluations are costly.
        covariance: After 250 generations, give half of the children to evolution strategies
            whenever the front has stalled. They learn the landscape's shape, and seek its gaps.
    """

    models: bool = choice(False, (False, True))
    covariance: bool = choice(False, (False, True))

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.models and self.problem.space.orders:
            raise ValueError("Auto has no model of a permutation. Leave out models=True.")
        if self.covariance and (cause := covariance.obstacle(self.problem.space, self.pop_size)):
            raise ValueError(f"Auto with covariance=True needs {cause}. Leave that option out.")
        if self.expansion_generations is None:
            self.settle(expansion_generations=default_expansion(self.pop_size))

    @property
    def memory_needed(self) -> float:
        kept = (self.expansion_generations or 10) * self.pop_size
        return super().memory_needed + self.bytes_for(kept)

    def start(self, key: Key, population: Population) -> tuple[Population, Experience]:
        recent = population.padding(self.expansion_generations * self.pop_size)
        scouts = Scouts.first(population) if population.constrained else None
        standing = Standing.first(population)
        if self.models:
            standing = standing._replace(credit=jnp.append(standing.credit, 1))
        strategies = None
        if self.covariance:
            strategies = Strategies.first(self.problem.space, population, standing)
        return population, Experience(standing, recent, scouts, strategies, jnp.int32(0))

    def vary(self, key: Key, state: State) -> Array:
        for option, value in options_of(state).items():
            if value != getattr(self, option):
                raise ValueError(f"This state is of Auto with {option}={value}. Pass that too.")
        children, memory, age = self._members_children(key, state), state.memory, _age(state)
        if (scouts := memory.scouts) is not None:
            own_key, recipes = subkeys(key, 1, stream=1)[0], self._recipes(scouts.standing, state)
            theirs = portfolio.breed_children(
                own_key, scouts.members, scouts.standing, recipes, self.problem
            )
            children = jnp.where(scouts_children(self.pop_size, age)[:, None], theirs, children)
        if memory.strategies is not None:
            own_key = subkeys(key, 1, stream=3)[0]
            children = memory.strategies.among(own_key, self.problem.space, children)
        return children if scouts is None else project_onto_equalities(self.problem, children)

    def survive(
        self, key: Key, state: State, offspring: Population
    ) -> tuple[Population, Experience]:
        n, memory, age = self.pop_size, state.memory, _age(state)
        scouts, strategies, own = memory.scouts, memory.strategies, None
        if strategies is not None:
            own, space = ~strategies.children(n), self.problem.space
            strategies = strategies.after(
                key, space, offspring, state.population, memory.standing, age
            )
        if scouts is not None:
            others, scouting = True if own is None else own, scouts_children(n, age)
            own, recipes = others & ~scouting, self._recipes(scouts.standing, state)
            scouts = scouts.after(offspring, recipes, others & scouting, age)
        candidates = state.population.join(offspring)
        recipes = self._recipes(memory.standing, state)
        *halves, standing = survival(candidates, memory.standing, recipes, own)
        members, losers = (take_rows(candidates, rows) for rows in halves)
        recent = replace_oldest(memory.recent, losers, age)
        return members, Experience(standing, recent, scouts, strategies, memory.born)

    def pool(self, state: State) -> Population:
        """The expanded set, among padding: what the result is picked from."""
        everyone = self._remembered(state)
        points = state.memory.standing.points(everyone.f)
        judged = replace(everyone, f=sheared(points, _RESULT_SLOPE, _GREATEST_LOSS).T)
        return everyone.masked(distinct_front(judged))

    def solutions(self, state: State) -> Population:
        even, rows, doubtful = self._even_result(state)
        if not isinstance(doubtful, jax.core.Tracer):  # so the rare case need not be compiled
            return self._result_by_hypervolume(state, rows) if doubtful else even
        key = for_branches(state.key)
        return lax.cond(
            doubtful,
            lambda: self._result_by_hypervolume(replace(state, key=key()), rows),
            lambda: even,
        )

    def diagnostics(self, state: State) -> dict[str, Array]:
        """Each recipe's share of the next children."""
        parts = shares(state.memory.standing.credit)
        names = [*portfolio.RECIPES, *(ORDER_RECIPES if self.problem.space.orders else ())]
        names += ["models"] * self.models
        return {f"share_{name}": parts[i % len(parts)] for i, name in enumerate(names)}

    @compiled
    def _even_result(self, state: State) -> tuple[Population, Array, Array]:
        """The even result, its rows in the pool, and whether to think again."""
        pool, n = self.pool(state), self.pop_size
        rows = pick_evenly(pool, n, DISPARITY[self.normalize])
        pick = "even" if self.pick == "auto" and self.normalize != "auto" else self.pick
        even = take_rows(self._remembered(state), rows)
        return even, rows, may_prefer_hypervolume(pool, n, pick)

    @compiled
    def _result_by_hypervolume(self, state: State, even: Array) -> Population:
        everyone = self._remembered(state)
        # Hypervolume weighs small gains itself, so the pool only says how far the front reaches.
        within = (everyone.f <= value_range(everyone.f, self.pool(state).valid)[1]).all(axis=1)
        front = everyone.masked(distinct_front(everyone) & within)
        return take_rows(everyone, pick_by_hypervolume(front, even, self.pick))

    @property
    def _avoids_known(self) -> bool:
        """Models are for evaluations too costly to repeat, as a few members soon would here."""
        repeats = self.problem.merges_designs or not self.problem.space.n_real
        return self.avoid_duplicates or (self.models and repeats)

    def _members_children(self, key: Key, state: State) -> Array:
        members, standing, problem = state.population, state.memory.standing, self.problem
        recipes, plain = self._recipes(standing, state), len(portfolio.RECIPES)
        if not self.models:
            return portfolio.breed_children(key, members, standing, recipes, problem)
        # The models have the last places. Those that they find no use for go to the other recipes.
        modelled = recipes == plain
        recipes = jnp.where(modelled, jnp.arange(self.pop_size, dtype=jnp.int32) % plain, recipes)
        children = portfolio.breed_children(key, members, standing, recipes, problem)
        own_key, known = subkeys(key, 1, stream=2)[0], self._remembered(state)
        best, promising = modelled_children(own_key, problem, known, standing, state.generation)
        return jnp.where((modelled & promising[::-1])[:, None], best[::-1], children)

    def _start_from(self, key: Key, everyone: Population) -> tuple[Population, Experience]:
        """The rows that find no place as members are remembered, the best for the longest."""
        n = self.pop_size
        if len(everyone) <= n:
            return self.start(key, everyone)
        kept = min(len(everyone), (self.expansion_generations + 1) * n)
        ranked = crowded_survival(everyone, kept)[0]
        members, memory = self.start(key, ranked[:n])
        return members, memory._replace(recent=memory.recent[kept - n :].join(ranked[: n - 1 : -1]))

    def _begun_at(self, state: State, generation: int, evaluations: int) -> State:
        state = super()._begun_at(state, generation, evaluations)
        return replace(state, memory=state.memory._replace(born=jnp.copy(state.generation)))

    def _remembered(self, state: State) -> Population:
        return state.population.join(state.memory.recent)

    def _sample(self, key: Key, n: int, taken: Array) -> Array:
        x, space = super()._sample(key, n, taken), self.problem.space
        if self.problem.rules is not None or not space.binary.any():
            return x
        return at_varied_densities(subkeys(key)[0], space, x)

    def _recipes(self, standing: Standing, state: State) -> Array:
        return allotted(standing.credit, state.generation, n=self.pop_size)


def options_of(state: State) -> dict[str, bool]:
    """Those that show in the shape of a state."""
    return {
        "models": len(state.memory.standing.credit) > len(portfolio.RECIPES),
        "covariance": state.memory.strategies is not None,
    }


def _age(state: State) -> Array:
    return state.generation - state.memory.born


def default_expansion(pop_size: int) -> int:
    return min(max(_POOL // pop_size, 10), 100)
