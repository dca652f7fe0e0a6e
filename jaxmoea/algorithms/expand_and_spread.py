"""Expand, then spread: an even result from any algorithm."""

import dataclasses
from dataclasses import replace
from typing import Any, NamedTuple

from jaxtyping import Array

from jaxmoea.algorithms.base import Algorithm
from jaxmoea.core.options import choice, part, size
from jaxmoea.core.population import Population
from jaxmoea.core.problem import Problem
from jaxmoea.core.state import Origin, State
from jaxmoea.kernels.random import Key
from jaxmoea.kernels.rows import take_rows
from jaxmoea.kernels.spreading import spread_rows
from jaxmoea.operators.directions.normalization import NORMALIZE
from jaxmoea.operators.survival.expansion import DISPARITY, replace_oldest
from jaxmoea.operators.survival.fronts import distinct_front


class Expansion(NamedTuple):
    inner: Any  # the wrapped algorithm's memory
    recent: Population  # the children of the latest generations


class ExpandAndSpread(Algorithm):
    """Runs `algorithm` unchanged, and returns N evenly spread solutions of its last generations.

    They are picked by `spread_evenly` from the non-dominated ones among the algorithm's own
    result and its latest children. That takes no further evaluations.

    Args:
        algorithm: Any but `Surrogate`.
        expansion_generations: How many generations of children are kept.
        normalize: Scale every objective to the same range before spreading. "auto" does if their
            ranges differ by more than a factor of 20.
    """

    algorithm: Algorithm = part()
    expansion_generations: int = size(50)
    normalize: str | bool = choice("auto", NORMALIZE)

    # These are the wrapped algorithm's.
    problem: Problem = dataclasses.field(init=False)
    pop_size: int = dataclasses.field(init=False)
    avoid_duplicates: bool = dataclasses.field(init=False)

    def __post_init__(self) -> None:
        if not isinstance(self.algorithm, Algorithm):
            raise TypeError(f"Expected an algorithm, such as NSGA2(problem); got {self.algorithm}.")
        if self.algorithm._learns_from_all:
            raise ValueError(
                f"{type(self.algorithm).__name__} already returns the front of all its "
                "evaluations. Run it by itself, and thin its result with spread_evenly."
            )
        shared = ("problem", "pop_size", "avoid_duplicates")
        self.settle(**{name: getattr(self.algorithm, name) for name in shared})
        super().__post_init__()

    @property
    def n_start(self) -> int:
        return self.algorithm.n_start

    @property
    def n_offspring(self) -> int:
        return self.algorithm.n_offspring

    @property
    def memory_needed(self) -> float:
        rows = self.expansion_generations * self.n_offspring
        return self.algorithm.memory_needed + self.bytes_for(rows)

    @property
    def origin(self) -> Origin:
        inner = self.algorithm.origin
        return inner._replace(algorithm=f"{type(self).__name__}({inner.algorithm})")

    @property
    def _needs_shared_evolve(self) -> bool:
        return self.algorithm._needs_shared_evolve

    @property
    def _rows_evaluated(self) -> tuple[int, ...]:
        return self.algorithm._rows_evaluated

    @property
    def _avoids_known(self) -> bool:
        return self.algorithm._avoids_known

    @property
    def _avoids_pending(self) -> bool:  # type: ignore[override]
        return self.algorithm._avoids_pending

    def _remembered(self, state: State) -> Population:
        return self.algorithm._remembered(_inner(state)).join(state.memory.recent)

    def _complaint(self, state: State) -> str:
        return self.algorithm._complaint(_inner(state))

    def horizon(self, generations: int | None) -> Any:
        return self.algorithm.horizon(generations)

    def start(self, key: Key, population: Population) -> tuple[Population, Expansion]:
        return self._with_room(*self.algorithm.start(key, population))

    def vary(self, key: Key, state: State) -> Array:
        return self.algorithm.vary(key, _inner(state))

    def survive(self, key: Key, state: State, offspring: Population) -> tuple[Population, Any]:
        population, memory = self.algorithm.survive(key, _inner(state), offspring)
        return population, _expanded(state, memory, offspring)

    def evolve(self, state: State) -> tuple[Population, Any, Population]:
        population, memory, offspring = self.algorithm.evolve(_inner(state))
        return population, _expanded(state, memory, offspring), offspring

    def diagnostics(self, state: State) -> dict[str, Array]:
        return self.algorithm.diagnostics(_inner(state))

    def pool(self, state: State) -> Population:
        """The expanded set, among padding: what the result is picked from."""
        everyone = self.algorithm.solutions(_inner(state)).join(state.memory.recent)
        return everyone.masked(distinct_front(everyone))

    def solutions(self, state: State) -> Population:
        pool = self.pool(state)
        n, disparity = min(self.pop_size, len(pool)), DISPARITY[self.normalize]
        return take_rows(pool, spread_rows(pool.f, pool.valid, disparity, 0.0, n=n, front=True))

    def _sample(self, key: Key, n: int, taken: Array) -> Array:
        return self.algorithm._sample(key, n, taken)

    def _start_from(self, key: Key, everyone: Population) -> tuple[Population, Expansion]:
        return self._with_room(*self.algorithm._start_from(key, everyone))

    def _with_room(self, population: Population, memory: Any) -> tuple[Population, Expansion]:
        recent = population.padding(self.expansion_generations * self.n_offspring)
        return population, Expansion(memory, recent)


def _inner(state: State) -> State:
    return replace(state, memory=state.memory.inner)


def _expanded(state: State, memory: Any, offspring: Population) -> Expansion:
    return Expansion(memory, replace_oldest(state.memory.recent, offspring, state.generation))
