"""The non-dominated designs among all that a black box's run has paid for."""

from typing import Any

import jax
import numpy as np

from jaxmoea.core.population import Population
from jaxmoea.core.problem import Problem
from jaxmoea.run.front import best_rows
from jaxmoea.support.jax_settings import float_type
from jaxmoea.trials.table import UNASKED, Trials

MOST_SOLUTIONS = 5000


class WholeFront:
    """New trials are read only when the front is needed. The outcome does not depend on when."""

    def __init__(self, problem: Problem, trials: Trials) -> None:
        self._problem, self._trials = problem, trials
        with problem.precision():
            self._dtype = float_type()
        self._parts: list[Population] = []
        self._waiting: list[np.ndarray] = []

    def add_rows(self, rows: Population) -> None:
        """Evaluated rows that need not be trials, with every objective to be minimised."""
        if any(map(len, self._waiting)):  # of equal values, the first to be added stays
            self.read_trials()
        self._parts.append(jax.device_get(rows))

    def add_trials(self, finished: np.ndarray) -> None:
        self._waiting.append(finished)

    def read_trials(self) -> None:
        """After this, the table may forget those that were added."""
        numbers, self._waiting = np.concatenate([np.empty(0, int), *self._waiting]), []
        rows = self._trials.values(numbers[self._trials.origins(numbers)[0] != UNASKED])
        # The rules may have changed since a resumed run's earlier trials.
        violation = np.where(self._problem.breaks_rules(rows.x), np.inf, rows.violation)
        new: Any = (rows.x, rows.f * self._problem.senses, rows.g, violation)
        everyone = jax.tree.map(
            lambda *parts: np.concatenate(parts, dtype=self._dtype), *self._parts, Population(*new)
        )
        self._parts = [everyone[best_rows(everyone.f, everyone.violation)]]

    def solutions(self, most: int | None = None) -> Population:
        self.read_trials()
        front: Any = self._parts[0]
        return front[thin_on_grid(front.f, most or MOST_SOLUTIONS)]


def thin_on_grid(f: np.ndarray, n: int) -> np.ndarray:
    """At most `n` rows: each objective's ends, and one from each cell of as fine a grid as fits."""
    if len(f) <= n:
        return np.arange(len(f))
    ends = np.concatenate([f.argmin(axis=0), f.argmax(axis=0)])
    finite = np.ma.masked_invalid(f)
    shares = ((finite - finite.min(axis=0)) / finite.ptp(axis=0)).filled(0)
    mixing = np.random.default_rng(0).integers(2**63, size=f.shape[1], dtype=np.uint64)
    kept, coarse, fine = np.unique(ends)[:n], 1.0, 1e9  # cells along an axis
    while fine > 1.002 * coarse:
        cells = np.sqrt(coarse * fine)
        names = (shares * cells).astype(np.uint64) @ mixing
        rows = np.union1d(ends, np.unique(names, return_index=True)[1])
        kept, coarse, fine = (rows, cells, fine) if len(rows) <= n else (kept, coarse, cells)
    return kept
