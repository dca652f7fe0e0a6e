"""The algorithm for simulations so costly that a run can afford a few hundred."""

import functools
import math
from collections.abc import Callable
from typing import ClassVar

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from jaxmoea.algorithms.surrogate.acquisition import Acquisition, outputs_of
from jaxmoea.algorithms.surrogate.gaussian_process import Fit, refitted
from jaxmoea.algorithms.surrogate.history import SIZES, History, on_needed_rows
from jaxmoea.algorithms.surrogate.search import most_worthy
from jaxmoea.algorithms.surrogate.untried import count_designs, untried
from jaxmoea.core.algorithm import Algorithm
from jaxmoea.core.options import size
from jaxmoea.core.population import Population
from jaxmoea.core.state import State
from jaxmoea.kernels.random import Key, subkeys, uniform
from jaxmoea.operators.survival.crowding import crowded_survival

MOST_EVALUATIONS, MOST_VARIABLES = SIZES[-1], 50
_FIRST_FIT, _FIT = 12, 3  # steps; each later fit goes on from the one before


class Surrogate(Algorithm):
    """Gaussian processes predict each output, and the design that promises most is evaluated next.

    The result is the front of all evaluations. No design is evaluated twice.

    Args:
        pop_size: The size of the first sample, a Latin hypercube. None means 8, or one more than
            there are variables, rounded up to whole batches.
        batch: The designs in each generation. None means one for each of the problem's workers.
    """

    pop_size: int = size(None, minimum=2)
    batch: int = size(None)

    _learns_from_all: ClassVar[bool] = True
    _takes_orders: ClassVar[bool] = False

    def __post_init__(self) -> None:
        super().__post_init__()
        problem, designs = self.problem, count_designs(self.problem.space)
        if problem.n_var > MOST_VARIABLES:
            raise ValueError(
                f"Surrogate models at most {MOST_VARIABLES} variables, and there are "
                f"{problem.n_var}. Hold some of them constant in your function, or use Auto."
            )
        if problem.repair is not None:
            raise ValueError(
                "Surrogate cannot foresee what repair= makes of a design. Mend it within your "
                "function instead, and return the mended values as extras; or use Auto."
            )
        batch = self.batch or int(min(problem.parallel_calls or 1, designs))
        first = self.pop_size or batch * math.ceil(max(8, problem.n_var + 1) / batch)
        self.settle(batch=batch, pop_size=int(min(first, designs)))
        self._require_room(self.pop_size + self.batch)

    @property
    def n_offspring(self) -> int:
        return self.batch

    @property
    def memory_needed(self) -> float:
        outputs = self.problem.width - self.problem.n_var
        return 8.0 * 4 * outputs * MOST_EVALUATIONS**2

    def start(self, key: Key, population: Population) -> tuple[Population, History]:
        self._require_room(len(population))
        outputs = population.f.shape[1] + population.g.shape[1] + 1
        fit = jax.tree.map(lambda part: jnp.tile(part, (outputs, 1)), Fit.first(self.problem.n_var))
        history = History(population.padding(MOST_EVALUATIONS), jnp.int32(0), fit)
        return crowded_survival(population, self.pop_size)[0], history.extended(population)

    def vary(self, key: Key, state: State) -> Array:
        """Each design is sought as if those before it had given what the models predict."""
        space = self.problem.space

        def propose(history: History, index: Array) -> tuple[History, Array]:
            keys = subkeys(key, 2, index)
            acquisition = Acquisition.of(
                space, history.rows, history.tried, history.fit, uniform(keys[0], (2,))
            )
            worth = functools.partial(acquisition.log_worth, space)
            x = most_worthy(keys[1], self.problem, worth, history.taken, acquisition.front)
            if self.batch > 1:
                history = history.extended(acquisition.expected(space, x[None]))
            return history, x

        with jax.default_matmul_precision("highest"):
            return lax.scan(propose, state.memory, jnp.arange(self.batch))[1]

    def survive(self, key: Key, state: State, offspring: Population) -> tuple[Population, History]:
        history, space = state.memory.extended(offspring), self.problem.space
        u, outputs = space.to_unit(history.rows.x), outputs_of(history.rows, history.tried)
        each = _FIT if len(u) <= SIZES[0] else 1  # among many rows, a new one changes little
        steps = jnp.where(state.generation == 0, _FIRST_FIT, each * min(self.batch, 4))
        with jax.default_matmul_precision("highest"):
            fit = lax.map(
                lambda own: refitted(space, u, own[0], own[1], steps), (outputs, history.fit)
            )
        best = crowded_survival(state.population.join(offspring), self.pop_size)[0]
        return best, history._replace(fit=fit)

    def solutions(self, state: State) -> Population:
        return state.memory.rows

    def _sample(self, key: Key, n: int, taken: Array) -> Array:
        return untried(key, self.problem.space, taken, n) if n else taken[:0]

    def _children(self, state: State) -> Array:
        return self.vary(self.keys(state)[0], state)  # they are never duplicates

    def _require_room(self, evaluations: int) -> None:
        if evaluations > MOST_EVALUATIONS:
            raise ValueError(
                f"Surrogate holds at most {MOST_EVALUATIONS} evaluations, start solutions "
                f"included, and this run needs {evaluations}. Lower the budget, pass fewer start "
                "solutions, or use Auto, which takes this one's result as initial=."
            )

    def _is_exhausted(self, state: State) -> bool:
        most = min(MOST_EVALUATIONS, count_designs(self.problem.space))
        return int(state.memory.length) + self.batch > most

    def _apply(self, part: Callable[[State], State], state: State) -> State:
        if not isinstance(state.memory.length, jax.core.Tracer) and self._is_exhausted(state):
            self._require_room(int(state.memory.length) + self.batch)
            raise ValueError(
                f"Fewer than batch={self.batch} designs are left to try. The run is over: "
                "Result.from_state has its front."
            )
        return on_needed_rows(part, state, self.batch)
