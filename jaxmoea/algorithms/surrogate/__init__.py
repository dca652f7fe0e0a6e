"""The algorithm for simulations so costly that a run can afford a few hundred.

- The first sample (`untried.py`) is a Latin hypercube, or uniform within input constraints.
- The models (`fitting.py`, `kernels/gaussian_process.py`) have Matérn kernels on two scales, a
  parabola and a wave in each variable alone, and learned noise. Each output gets a logarithm as
  strong as its values need, so they may span many decades, and so may each input.
- The acquisition (`acquisition.py`) is the expected gain in hypervolume, weighed by the chance of
  being feasible and by that of not failing, which has a model of its own. A least value of 0 that
  designs share, such as an excess, counts as a floor; any other tie does for half of the proposals.
  Each design draws how far beyond the front a gain counts, and how far from the front's designs it
  is sought. Above three objectives, the gain may be counted over only a part of the undominated
  region.
- The search (`search.py`) is differential evolution on the models and then ascent by gradient,
  within the input constraints and among repaired designs. Each design is sought as if those before
  it in its batch, and any pending ones, had given what the models predict.
"""

import functools
import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array

from jaxmoea.algorithms.base import Algorithm
from jaxmoea.algorithms.binding import bind, compiled, entry_point, repair_on_host
from jaxmoea.algorithms.bookkeeping import count_failed, is_traced
from jaxmoea.algorithms.surrogate.acquisition import Acquisition, evidence_of
from jaxmoea.algorithms.surrogate.fitting import Fit, fit_hyperparameters
from jaxmoea.algorithms.surrogate.history import SIZES, History, on_needed_rows
from jaxmoea.algorithms.surrogate.search import maximize_acquisition, maximize_with_repair
from jaxmoea.algorithms.surrogate.untried import first_sample
from jaxmoea.core.options import size
from jaxmoea.core.population import Population
from jaxmoea.core.state import Start, State
from jaxmoea.kernels.compiling import jit_quickly_if
from jaxmoea.kernels.random import Key, subkeys, uniform
from jaxmoea.kernels.rows import where_rows
from jaxmoea.operators.survival.crowding import crowded_archive, crowded_survival

MOST_EVALUATIONS, MOST_VARIABLES = SIZES[-1], 50
_FIRST_FIT, _FIT = 12, 3  # steps; each later fit goes on from the one before
_jit_by_size = jit_quickly_if(lambda _, state, *__: len(state.memory.rows) <= SIZES[0])
_compiled_by_size = functools.partial(compiled, jit=_jit_by_size)


class Surrogate(Algorithm):
    """Gaussian processes predict each output, and the design that promises most is evaluated next.

    The result is the front of all evaluations. No design is evaluated twice.

    A design's time grows with the cube of the history's size: 128, 256, 512 or 1,000 rows. Each
    size is compiled when it is reached; under your own `jit`, all four are at once. Among start
    solutions, every repeat counts. Models in float32 resolve less than those in float64.

    Args:
        pop_size: The size of the first sample, a Latin hypercube. None means 8, or one more than
            there are variables, rounded up to whole batches.
        batch: The designs in each generation. None means one for each of the problem's workers.
    """

    pop_size: int = size(None, minimum=2)
    batch: int = size(None)

    _learns_from_all: ClassVar[bool] = True
    _avoids_pending: ClassVar[bool] = True
    _takes_orders: ClassVar[bool] = False

    def __post_init__(self) -> None:
        super().__post_init__()
        problem, designs = self.problem, self.problem.space.n_designs
        if problem.n_var > MOST_VARIABLES:
            raise ValueError(
                f"Surrogate models at most {MOST_VARIABLES} variables, and there are "
                f"{problem.n_var}. Hold some of them constant in your function, or use Auto."
            )
        batch = self.batch or int(min(problem.parallel_calls or 1, designs))
        first = self.pop_size or batch * math.ceil(max(8, problem.n_var + 1) / batch)
        self.settle(batch=batch, pop_size=int(min(first, designs)))
        require_room(self.pop_size + self.batch)

    @property
    def n_offspring(self) -> int:
        return self.batch

    @property
    def memory_needed(self) -> float:
        outputs = self.problem.width - self.problem.n_var
        return 8.0 * 4 * outputs * MOST_EVALUATIONS**2

    def start(self, key: Key, population: Population) -> tuple[Population, History]:
        require_room(len(population))
        outputs = population.f.shape[1] + population.g.shape[1] + 1
        fit = Fit.first(outputs, self.problem.n_var)
        history = History(population.padding(MOST_EVALUATIONS), jnp.int32(0), fit)
        return crowded_survival(population, self.pop_size)[0], history.extended(population)

    def vary(self, key: Key, state: State) -> Array:
        """Each design is sought as if those before it had given what the models predict."""

        def propose(history: History, index: Array) -> tuple[History, Array]:
            x, acquisition = self._best_design(subkeys(key, 2, index), history)
            if self.batch > 1:
                history = history.extended(acquisition.expected(self.problem.space, x[None]))
            return history, x

        with jax.default_matmul_precision("highest"):
            return lax.scan(propose, state.memory, jnp.arange(self.batch))[1]

    def survive(self, key: Key, state: State, offspring: Population) -> tuple[Population, History]:
        history = state.memory.extended(offspring)
        steps = jnp.where(state.generation == 0, _FIRST_FIT, _fit_steps(history, self.batch))
        best = crowded_survival(state.population.join(offspring), self.pop_size)[0]
        return best, self._fit_models(history, steps)

    def solutions(self, state: State) -> Population:
        return state.memory.rows

    def _remembered(self, state: State) -> Population:
        return state.memory.rows

    def _acquisition(self, key: Key, history: History) -> Acquisition:
        lots = uniform(key, (2,))
        return Acquisition.of(self.problem.space, history.rows, history.tried, history.fit, lots)

    def _best_design(self, keys: list[Key], history: History) -> tuple[Array, Acquisition]:
        acquisition = self._acquisition(keys[0], history)
        constrained = history.rows.constrained
        x = maximize_acquisition(keys[1], self.problem, acquisition, history.taken, constrained)
        return x, acquisition

    def _fit_models(self, history: History, steps: Array) -> History:
        evidence = evidence_of(self.problem.space, history.rows, history.tried)
        return history._replace(fit=fit_hyperparameters(evidence, history.fit, steps))

    # Whole generations, each on as many rows as it needs

    def _sample(self, key: Key, n: int, taken: Array) -> Array:
        return first_sample(key, self.problem, taken, n) if n else taken[:0]

    def _children(self, state: State) -> Array:
        return self.vary(self.keys(state)[0], state)  # they are never duplicates

    def _begin(self, start: Start, fresh: Population | None) -> State:
        state = super()._begin(start, fresh)
        if start.known is None:
            return state
        rows = len(start.known) + (0 if fresh is None else len(fresh))
        return on_needed_rows(lambda state: self._refit(state, np.int32(rows)), state, rows)

    @entry_point
    def ask(self, state: State | Start) -> tuple[Any, Any]:
        if isinstance(state, State):
            self._require_batch(state)
        return super().ask(state)

    def _offer(self, state: State) -> Array:
        length = _length(state)
        if not self.problem.merges_designs or not isinstance(length, int):
            return super()._offer(state)
        x = self._propose_more(
            state, np.empty((0, self.problem.n_var)), range(length, length + self.batch)
        )
        if len(x) < self.batch:
            raise _none_left(self.batch)
        return jnp.asarray(x, float)

    def _step(self, state: State) -> State:
        self._require_batch(state)
        return on_needed_rows(super()._step, state, _length(state) + self.batch)

    def _propose(self, state: State) -> Array:
        return on_needed_rows(super()._propose, state, _length(state) + self.batch)

    def _select(self, state: State, *values: Array) -> State:
        select = super()._select
        return on_needed_rows(lambda cut: select(cut, *values), state, _length(state) + self.batch)

    def _require_batch(self, state: State) -> None:
        self._require_meaning(state)
        if isinstance(length := _length(state), int) and self._room(state) < self.batch:
            require_room(length + self.batch)
            raise _none_left(self.batch)

    def _room(self, state: State) -> float:
        space, length = self.problem.space, _length(state)
        if space.n_real:
            return MOST_EVALUATIONS - length
        tried = np.asarray(state.memory.rows.x)[:length]
        return min(MOST_EVALUATIONS - length, space.designs_left(tried))

    # One design at a time, for results that come in any order

    def _absorb(self, state: State, rows: Population) -> State:
        if isinstance(length := _length(state), int):
            require_room(length + len(rows))
        if len(rows) == self.batch and (is_traced(rows.violation) or not _has_masked(rows)):
            return self._select(state, rows.x, rows.f, rows.g)
        return self._fit_to(self._record(state, rows), len(rows))

    def _record(self, state: State, rows: Population) -> State:
        """The state with these rows in its history, and its models as they were."""
        rows = rows if is_traced(rows.violation) else jax.device_get(rows)
        for row in range(len(rows)):
            state = self._record_one(state, rows[row : row + 1])
        return state

    def _fit_to(self, state: State, new: int) -> State:
        """The state with its models fitted to the history, of which so many rows are `new`."""
        return on_needed_rows(lambda cut: self._refit(cut, np.int32(new)), state, _length(state))

    def _propose_more(self, state: State, pending: np.ndarray, numbers: Iterable[int]) -> Any:
        """The designs for the trials of these numbers, as long as new ones are found."""
        tried, proposed = np.asarray(state.memory.rows.x)[: _length(state)], pending
        for number in numbers:
            x = np.asarray(self._propose_beside(state, proposed, number))
            if (x == np.vstack([tried, proposed])).all(axis=1).any():
                break
            proposed = np.vstack([proposed, x])
        return proposed[len(pending) :]

    def _propose_beside(self, state: State, pending: np.ndarray, number: int) -> Array:
        """The design for the trial of that number, as if the `pending` gave what is predicted."""
        history, length = jax.tree.map(np.array, state.memory), _length(state)
        history.rows.x[length : length + len(pending)] = pending
        for values in (history.rows.f, history.rows.g):
            values[length : length + len(pending)] = np.inf
        history = history._replace(length=np.int32(length + len(pending)))
        search = self._design_beside if self.problem.host_repair is None else self._search_on_host
        return on_needed_rows(
            lambda cut: search(cut, np.int32(length), np.int32(number)),
            replace(state, memory=history),
            int(history.length),
        )

    @compiled
    def _record_one(self, state: State, row: Population) -> State:
        row = self._minimised(row)
        evaluations = state.start_evaluations + state.generation * self.batch + 1
        generation = jnp.maximum(state.generation, (evaluations - self.pop_size) // self.batch)
        return replace(
            state,
            generation=generation,
            population=crowded_survival(state.population.join(row), self.pop_size)[0],
            memory=state.memory.extended(row),
            archive=None if state.archive is None else crowded_archive(state.archive, row),
            start_evaluations=evaluations - generation * self.batch,
            failures=count_failed(row, state.failures),
        )

    @_compiled_by_size
    def _refit(self, state: State, new: Array) -> State:
        history = state.memory
        afresh = history.fit.is_first | (2 * new > history.length)
        steps = jnp.where(afresh, _FIRST_FIT, _fit_steps(history, new))
        return replace(state, memory=self._fit_models(history, steps))

    @_compiled_by_size
    def _design_beside(self, state: State, measured: Array, number: Array) -> Array:
        with jax.default_matmul_precision("highest"):
            return self._best_design(
                _trial_keys(state, number), self._predict_pending(state, measured)
            )[0]

    def _search_on_host(self, state: State, measured: Any, number: Any) -> Array:
        problem, trace = self.problem, state.origin.trace
        repair = functools.partial(repair_on_host, problem, trace)
        key, models, taken = self._models_beside(state, measured, number)
        return maximize_with_repair(repair, key, bind(problem, trace), models, taken)

    @_compiled_by_size
    def _models_beside(self, state: State, measured: Array, number: Array) -> Any:
        keys = _trial_keys(state, number)
        with jax.default_matmul_precision("highest"):
            history = self._predict_pending(state, measured)
            return keys[1], self._acquisition(keys[0], history), history.taken

    def _predict_pending(self, state: State, measured: Array) -> History:
        """The rows after the `measured` ones are pending, and get their predicted values."""
        space, history = self.problem.space, state.memory
        rows, pending = history.rows, history.tried & (jnp.arange(len(history.rows)) >= measured)
        models = Acquisition.of(space, rows, history.tried, history.fit, jnp.full(2, 0.5))
        return history._replace(rows=where_rows(pending, models.expected(space, rows.x), rows))


def _trial_keys(state: State, number: Array) -> list[Key]:
    return subkeys(state.key, 2, stream=-1 - number)


def require_room(evaluations: int) -> None:
    if evaluations > MOST_EVALUATIONS:
        raise ValueError(
            f"Surrogate holds at most {MOST_EVALUATIONS} evaluations, start solutions "
            f"included, and this run needs {evaluations}. Lower the budget, pass fewer start "
            "solutions, or use Auto, which takes this one's result as initial=."
        )


def _none_left(batch: int) -> ValueError:
    return ValueError(
        f"Fewer than batch={batch} designs are left to try. The run is over: Result.from_state has "
        "its front. minimize and Campaign try the last ones too."
    )


def _length(state: State) -> Any:
    length = state.memory.length
    return length if is_traced(length) else int(length)


def _fit_steps(history: History, new: Any) -> Array:
    each = _FIT if len(history.rows) <= SIZES[0] else 1  # among many rows, a new one changes little
    return each * jnp.minimum(new, 4)


def _has_masked(rows: Population) -> bool:
    _, f, g, violation = jax.device_get(jax.tree.leaves(rows))
    return bool(((violation == np.inf) & ~np.isnan(np.hstack([f, g])).any(axis=1)).any())
