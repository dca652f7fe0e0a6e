"""What a run on the host knows of its trials beyond the algorithm's state: extras, and a front."""

from typing import Any

import numpy as np

from jaxmoea.algorithms.base import Algorithm
from jaxmoea.core.population import Population
from jaxmoea.core.state import Start, State
from jaxmoea.run.history import Observations, observe
from jaxmoea.run.host.whole_front import WholeFront
from jaxmoea.run.plan import Plan
from jaxmoea.trials.table import Trials

_MOST_WATCHED = 1000  # points of the whole front, for `record` and `patience`


class Findings:
    """The one call on a costly problem keeps the whole front, unless its state has it already."""

    def __init__(self, plan: Plan, trials: Trials, extras: dict[bytes, Any] | None) -> None:
        self._plan, self._trials, self._extras = plan, trials, extras
        self.front: WholeFront | None = None

    def begin(self, algorithm: Algorithm, state: State | Start) -> None:
        """At a run's start, and at each hand-over."""
        plan, problem, trials = self._plan, algorithm.problem, self._trials
        if self.front is not None:
            return
        has_its_own = algorithm._learns_from_all or state.archive_size
        is_costly = plan.has_stages or (plan.chosen and problem.black_box)
        if has_its_own or problem.functions.stochastic or not is_costly:
            return self.add(trials.finished(trials.numbers))
        with problem.precision():
            self.front = WholeFront(problem, trials)
            if plan.initial is not None and plan.initial.known is not None:
                self.front.add_rows(algorithm._minimised(plan.initial.known))
            self.add(trials.finished(trials.numbers))
            if isinstance(state, State):
                self.front.add_rows(algorithm._remembered(state))

    def add(self, finished: np.ndarray) -> None:
        if self.front is not None:
            self.front.add_trials(finished)
        if self._trials.extras and self._extras is not None:
            self._extras.update(self._trials.rows(finished).extras_by_mark())

    def forget_before(self, trial: int) -> None:
        if self.front is not None:
            self.front.read_trials()
        self._trials.forget_before(trial)

    def watched(self) -> Population | None:
        """After a hand-over, the algorithm's own front is smaller, and would pass for a loss."""
        return self.front.solutions(_MOST_WATCHED) if self.front and self._plan.has_stages else None

    def observe(self, algorithm: Algorithm, state: State) -> Observations:
        probe = self._plan.recorder.probe
        if not probe.objectives or (front := self.watched()) is None:
            return observe(algorithm, state, probe)
        own = {"generation": state.generation, "f": front.f, "violation": front.violation}
        seen = observe(algorithm, state, probe.without_objectives)
        return seen | {name: np.asarray(value)[None] for name, value in own.items()}
