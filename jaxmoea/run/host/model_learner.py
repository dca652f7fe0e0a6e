"""The learner for `Surrogate`, which models each trial as it ends and foresees the pending ones."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import jax
import numpy as np

from jaxmoea.algorithms.base import Algorithm
from jaxmoea.algorithms.initial import as_evidence
from jaxmoea.algorithms.surrogate import MOST_EVALUATIONS, Surrogate, require_room
from jaxmoea.algorithms.surrogate.history import size_for
from jaxmoea.core.evaluations import Evaluations
from jaxmoea.core.population import Population
from jaxmoea.core.state import Start, State
from jaxmoea.run.host.generation_learner import GenerationLearner
from jaxmoea.run.host.learner import Learner, Proposals, Source
from jaxmoea.trials.table import Trials

_LOOKAHEAD = 64  # trials; the programs for a larger history are compiled meanwhile


def learner_for(
    algorithm: Algorithm, trials: Trials, state: State | Start, unlearned: np.ndarray, in_step: bool
) -> Learner:
    kind = ModelLearner if isinstance(algorithm, Surrogate) else GenerationLearner
    return kind(algorithm, trials, state, unlearned, in_step)


class ModelLearner(Learner):
    algorithm: Surrogate
    _found_none = False  # whether the latest search met only designs that are known

    @property
    def state(self) -> State | Start:
        return self._state if self.start is None else self.start

    @property
    def room(self) -> float:
        return 0 if self._found_none else self._capacity

    @property
    def _capacity(self) -> float:
        under_way = len(self.trials.not_cancelled(self.unlearned))
        if self.start is None:
            return self.algorithm._room(self._state) - under_way
        return MOST_EVALUATIONS - under_way - self._length

    @property
    def _length(self) -> int:
        return int(self._state.memory.length) if self.start is None else len(self.start.known or ())

    def propose(self, n: int) -> Proposals:
        n = int(max(min(n, self._capacity), 0))
        if self.start is not None or not (self._skips_known or len(self.unlearned)):
            return super().propose(n)
        pending = self.trials.designs(self.trials.not_cancelled(self.unlearned))
        numbers = self.trials.count + np.arange(n)
        with self.algorithm.problem.precision():
            x = self.algorithm._propose_more(self._state, pending, numbers.tolist())
        self._found_none = len(x) < n
        return x, numbers[: len(x)]

    @property
    def _skips_known(self) -> bool:
        return not self.in_step or self.algorithm.problem.merges_designs

    def rehearsals(self, evaluations: float) -> list[Callable[[], Any]]:
        state, algorithm, n_start = self.state, self.algorithm, self.needed
        spent = state.evaluations if isinstance(state, State) else 0
        size = size_for(int(self._length + min(evaluations - spent, _LOOKAHEAD)))
        if self.trials.widths is None or size <= self._rehearsed:
            return []
        self._rehearsed = size

        def rehearse(fitting: bool) -> None:
            now = (
                state
                if isinstance(state, State)
                else self._first_state(state, self._dummy_rows(n_start))
            )
            if fitting:
                now = algorithm._record(now, self._population(self._dummy_rows(1)))
            now = _with_length(now, size - 1)
            if fitting:
                algorithm._fit_to(now, 0)
            else:
                algorithm._propose_beside(now, np.empty((0, self.trials.n_var)), 0)

        return [functools.partial(rehearse, fitting) for fitting in (False, True)]

    def _hold(self, state: State) -> None:
        self._state = state

    def _breed(self, key: Any) -> np.ndarray:
        state = self._state if key is None else replace(self._state, key=key)
        with self.algorithm.problem.precision():
            return np.asarray(self.algorithm._propose(state))

    def _sources(self) -> list[tuple[Source, Any]]:
        return super()._sources()[:2]  # no design is evaluated twice

    def _begin_with(self, trials: np.ndarray) -> None:
        super()._begin_with(trials)
        if not self.in_step:
            self.move_to(self.algorithm._fit_to(self._state, len(trials)))

    def _advance(self, trials: np.ndarray) -> None:
        with self.algorithm.problem.precision():
            if self.in_step and len(trials) == self.needed:
                values = self._arrays(self.trials.values(trials))
                state = self.algorithm._select(self._state, *values)
            else:
                state = self._provisional(self._state, trials)
                # In step, these were the last designs that there are.
                state = state if self.in_step else self.algorithm._fit_to(state, len(trials))
        self.move_to(state)

    def _whole_steps(self, n: int) -> int:
        return n

    def _provisional(self, state: State, trials: np.ndarray) -> State:
        """A result needs no fitted models."""
        require_room(int(state.memory.length) + len(trials))
        return self.algorithm._record(state, self._population(self.trials.rows(trials)))

    def _first_state(self, start: Start, rows: Evaluations) -> State:
        state = super()._first_state(start, rows)
        return _with_length(state, len(start.known or ()) + len(rows.x))  # without any filling

    def _population(self, rows: Evaluations) -> Population:
        return as_evidence(self.algorithm.problem, rows)


def _with_length(state: State, length: int) -> State:
    return replace(state, memory=state.memory._replace(length=jax.device_put(np.int32(length))))
