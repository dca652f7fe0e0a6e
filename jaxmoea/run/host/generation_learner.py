"""The learner for an algorithm with a population: as many trials as children make a generation."""

from collections.abc import Callable
from typing import Any

import numpy as np

from jaxmoea.algorithms.bookkeeping import fill_up, without_filling
from jaxmoea.core.state import Start, State
from jaxmoea.run.host.carry import Carry
from jaxmoea.run.host.learner import Learner
from jaxmoea.trials.table import UNASKED


class GenerationLearner(Learner):
    @property
    def state(self) -> State | Start:
        return self._carry.state if self.start is None else self.start

    @property
    def room(self) -> float:
        """A run that skips known designs unasked ends with the last one, as `Surrogate` does."""
        space, trials = self.algorithm.problem.space, self.trials
        if self.algorithm.avoid_duplicates or not self.algorithm._avoids_known:
            return np.inf
        if space.n_designs > trials.count:
            return space.n_designs - trials.count
        return space.designs_left(trials.designs(trials.not_cancelled(trials.numbers)))

    def rehearsals(self, evaluations: float) -> list[Callable[[], Any]]:
        start, n_start = self.start, self.needed
        if start is None or self.trials.widths is None or self._rehearsed:
            return []
        self._rehearsed = 1

        def rehearse() -> None:
            Carry(self.algorithm, self._first_state(start, self._dummy_rows(n_start))).propose()

        return [rehearse]

    def _hold(self, state: State) -> None:
        self._carry = Carry(self.algorithm, state)

    def _breed(self, key: Any) -> np.ndarray:
        return self._carry.propose(key)

    def _advance(self, trials: np.ndarray) -> None:
        n = self.algorithm.n_offspring
        for first in range(0, len(trials), n):
            children = self._in_their_places(trials[first : first + n])
            self._carry.select(*self.trials.values(children)[:3])
            self.generation += 1

    def _whole_steps(self, n: int) -> int:
        return n - n % self.algorithm.n_offspring

    def _provisional(self, state: State, trials: np.ndarray) -> State:
        """As `tell` does it, a last generation is filled up with failures."""
        carry, n = Carry(self.algorithm, state), self.algorithm.n_offspring
        x, f, g = fill_up(*self._arrays(self.trials.values(trials)), n)
        for first in range(0, len(x), n):
            carry.select(*(part[first : first + n] for part in (x, f, g)))
        return without_filling(carry.state, len(x) - len(trials))

    def _usable(self) -> np.ndarray:
        """A population has no use for designs outside the bounds, or for the user's with a gap."""
        finished = super()._usable()
        rows, own = self.trials.values(finished), self.trials.origins(finished)[0] == UNASKED
        usable = self.algorithm.problem.allows(rows.x) & (rows.complete | ~own)
        if not usable.all():
            self._unlearned = np.setdiff1d(self.unlearned, finished[~usable])
        return finished[usable]

    def _in_their_places(self, trials: np.ndarray) -> np.ndarray:
        """Some algorithms compare child i with member i. If its place is taken, any will do."""
        if self.in_step and not self._skips_known:
            return trials
        places, n = self.trials.origins(trials)[1], len(trials)
        slots, claims = np.unique(np.where(places < 0, n, places % n), return_index=True)
        order = np.full(n + 1, -1)
        order[slots] = claims
        order = order[:n]
        order[order < 0] = np.setdiff1d(np.arange(n), order)
        return trials[order]
