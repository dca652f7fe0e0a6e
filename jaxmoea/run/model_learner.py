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
from jaxmoea.run.learner import Learner
from jaxmoea.trials.table import Trials

_LOOKAHEAD = 64  # trials; the programs for a larger history are compiled meanwhile


def learner_for(
    algorithm: Algorithm, trials: Trials, state: State | Start, unlearned: np.ndarray, in_step: bool
) -> Learner:
    kind = ModelLearner if isinstance(algorithm, Surrogate) else Learner
    return kind(algorithm, trials, state, unlearned, in_step)


class ModelLearner(Learner):
    algorithm: Surrogate

    @property
    def room(self) -> float:
        under_way = len(self.trials.not_cancelled(self.unlearned))
        if isinstance(self.state, State):
            return self.algorithm._room(self.state) - under_way
        return MOST_EVALUATIONS - under_way - len(self.state.known or ())

    def propose(self, n: int) -> tuple[np.ndarray, np.ndarray]:
        n, state = int(max(min(n, self.room), 0)), self.state
        if self.in_step or isinstance(state, Start):
            return super().propose(n)
        pending = self.trials.designs(self.trials.not_cancelled(self.unlearned))
        numbers = self.trials.count + np.arange(n)
        with self.algorithm.problem.precision():
            for number in numbers.tolist():
                x = self.algorithm._propose_beside(state, pending, number)
                pending = np.vstack([pending, np.asarray(x)])
        return pending[len(pending) - n :], numbers

    def due(self) -> np.ndarray | None:
        if isinstance(self.state, Start):
            return super().due()
        finished = self._usable()
        return finished[: self.needed] if len(finished) else None

    def rehearsals(self, evaluations: float) -> list[Callable[[], Any]]:
        state, algorithm = self.state, self.algorithm
        known = state.known or () if isinstance(state, Start) else range(int(state.memory.length))
        to_come = min(evaluations - getattr(state, "evaluations", 0), _LOOKAHEAD)
        size = size_for(int(len(known) + to_come))
        if self.trials.widths is None or size <= self._rehearsed:
            return []
        self._rehearsed, n_start = size, self.needed

        def rehearse(fitting: bool) -> None:
            now = (
                state
                if isinstance(state, State)
                else Learner._begin(self, state, self._made_up(n_start))
            )
            if fitting:
                now = algorithm._record(now, self._population(self._made_up(1)))
            now = replace(
                now, memory=now.memory._replace(length=jax.device_put(np.int32(size - 1)))
            )
            if fitting:
                algorithm._fit_to(now, 0)
            else:
                algorithm._propose_beside(now, np.empty((0, self.trials.n_var)), 0)

        return [functools.partial(rehearse, fitting) for fitting in (False, True)]

    def _stages(self) -> list[tuple[Callable[[int], np.ndarray], Any]]:
        return super()._stages()[:2]  # no design is evaluated twice

    def _usable(self) -> np.ndarray:
        return self.trials.finished(self.unlearned)

    def _whole_steps(self, n: int) -> int:
        return 0 if isinstance(self.state, Start) else n

    def _generation_after(self, state: State, learned: int) -> int:
        return int(state.generation)

    def _provisional(self, finished: np.ndarray) -> State:
        """A result needs no fitted models."""
        if isinstance(self.state, Start):
            return self._begin(self.state, self.trials.rows(finished))
        return self._record(self.state, finished)

    def _state_after(self, state: State | Start, trials: np.ndarray) -> State:
        if isinstance(state, Start):
            state = self._begin(state, self.trials.rows(trials))
        elif self.in_step and len(trials) == self.needed:
            return super()._state_after(state, trials)
        else:
            state = self._record(state, trials)
        return state if self.in_step else self.algorithm._fit_to(state, len(trials))

    def _record(self, state: State, trials: np.ndarray) -> State:
        require_room(int(state.memory.length) + len(trials))
        return self.algorithm._record(state, self._population(self.trials.rows(trials)))

    def _begin(self, start: Start, rows: Evaluations) -> State:
        state, lacking = super()._begin(start, rows), max(len(start.x) - len(rows.x), 0)
        if not lacking:
            return state
        return replace(state, memory=state.memory._replace(length=state.memory.length - lacking))

    def _population(self, rows: Evaluations) -> Population:
        return as_evidence(self.algorithm.problem, rows)
