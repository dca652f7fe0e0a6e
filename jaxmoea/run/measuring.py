"""Measuring a noisy run's best designs afresh: a search keeps those that were lucky.

The measurements come in rounds of one size, each with a key of its own. A third of the rounds
screens the candidates. The others measure the finalists, and only their values are reported.

The search's own values are often too good by two standard deviations. Dropping the finalists that
prove dominated still leaves a bias of a tenth or two of one. With few rounds, a design's standard
error leans on the noise of all designs. Below some thousands of evaluations, the shorter search
costs a little of the true front. A black box's checkpoint counts earlier measurements against the
budget; a `state` does not know of them.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxmoea.core.evaluations import Evaluations, first_occurrences
from jaxmoea.core.population import Population
from jaxmoea.core.problem import Problem
from jaxmoea.core.state import State
from jaxmoea.kernels.random import subkeys
from jaxmoea.operators.survival.crowding import crowded_survival
from jaxmoea.run.front import best_rows
from jaxmoea.run.result import Result, extras_of
from jaxmoea.support.errors import warn_user
from jaxmoea.trials.evaluator import Evaluator, Noise
from jaxmoea.trials.table import Trials

_LEAST_ROUNDS = 2
_BORROWED = 4  # degrees of freedom that a design's variance takes from that of all designs


class _Series(NamedTuple):
    """The rounds that follow one end of the search. A run that goes on gets a new series."""

    after: int  # the search's evaluations
    first: int  # the number of its first trial
    size: int
    screenings: int


class Measurements:
    """Trials apart from the search's, which learns nothing from them."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.trials = problem, Trials(problem.n_var)
        self._final: list[Evaluations] = []

    @property
    def spent(self) -> int:
        return len(self.trials.not_cancelled(self.trials.numbers))

    def make(
        self, state: State, known: Population, evaluator: Evaluator, wanted: int, budget: float
    ) -> None:
        """So many of the `known` designs, as far as the run's whole `budget` allows."""
        trials, left = self.trials, budget - state.evaluations
        trials.size_as(state.widths)
        series = _Series(**trials.settings["series"]) if trials.settings else None
        if series is None or series.after != state.evaluations:
            if len(pending := trials.pending(trials.numbers)):
                trials.cancel(pending)
            if (n := int(min(wanted, left - self.spent))) < _LEAST_ROUNDS:
                return
            rounds = max(int(math.cbrt(n)), _LEAST_ROUNDS)
            series = _Series(state.evaluations, trials.count, n // rounds, rounds // 3)
            trials.update_settings(series=series._asdict())
        _, first, size, screenings = series
        asked = trials.count - first
        rounds = int(max(min(wanted, left - self.spent + asked), asked)) // size
        run_key = subkeys(state.key, 4, state.generation)[3]  # the search has the first three

        def measure(numbers: range, choose: Callable[[], np.ndarray]) -> list[Evaluations]:
            groups = [first + size * number + np.arange(size) for number in numbers]
            if not groups:
                return []
            x = trials.designs(groups[0]) if groups[0][0] < trials.count else choose()
            if len(x) == 0:
                return []
            for group in groups:
                if group[0] == trials.count:
                    trials.ask(np.resize(x, (size, x.shape[1])), 0, group - group[0])
                if len(pending := trials.pending(group)):
                    key = subkeys(run_key, 1, int(group[0]))[0]
                    evaluator.add(pending, Noise(key, size, pending - group[0]))
            evaluator.finish()
            return [trials.rows(trials.finished(group)).average_repeats() for group in groups]

        candidates = functools.partial(self._candidates, known, size)
        screened = measure(range(screenings), candidates)
        if len(trials.pending(first + np.arange(len(screened) * size))):
            return  # it was interrupted, or the time is up
        finalists = functools.partial(self._finalists, screened) if screened else candidates
        self._final = measure(range(screenings, rounds), finalists)

    def apply_to(self, result: Result) -> Result:
        """The search's result with the measured front in place of its own, if there is one."""
        rows = self.trials.rows(self.trials.finished(self.trials.numbers))
        changes: dict[str, Any] = {
            "evaluations": result.evaluations + len(rows.x),
            "failures": result.failures + len(rows.failures),
        }
        if result._trials is not None and len(rows.x):
            table = changes["_trials"] = result._trials.copy()
            numbers = table.ask(rows.x, result.generations + 1, np.arange(len(rows.x)))
            table.tell(numbers, *rows[1:])
        front, errors = self._front() if self._final else (rows.take(np.empty(0, int)), None)
        if len(front.x) == 0:
            warn_user(
                "The run ended before its best designs were measured afresh, so their values are "
                "the luckiest that the search met. Let it go on, or raise its limit."
            )
            return replace(result, **changes)
        x, f, g, f_error = (np.asarray(part, result.f.dtype) for part in (*front[:3], errors))
        changes |= {"feasible": bool(front.violation[0] == 0), "extras": extras_of(front)}
        return replace(result, x=x, f=f, g=g, f_error=f_error, **changes)

    def _candidates(self, known: Population, n: int) -> np.ndarray:
        is_first = first_occurrences(np.asarray(known.x)) == np.arange(len(known))
        best = jax.device_get(crowded_survival(known.masked(is_first), min(n, len(known)))[0])
        return np.asarray(best.x)[best.violation < np.inf]

    def _finalists(self, rounds: list[Evaluations]) -> np.ndarray:
        """Two fronts, since few measurements put many good designs in the second."""
        means = _means(rounds)[0]
        f, violation = means.f * self.problem.senses, means.violation
        first = best_rows(f, violation)
        violation[first] = np.inf
        return means.x[np.append(first, best_rows(f, violation))]

    def _front(self) -> tuple[Evaluations, np.ndarray]:
        means, errors, counts = _means(self._final)
        violation = np.where(counts > 1, means.violation, np.inf)
        best = best_rows(means.f * self.problem.senses, violation)
        return means.take(best), errors[best]


def _means(rounds: list[Evaluations]) -> tuple[Evaluations, np.ndarray, np.ndarray]:
    """Each design's mean, its standard error, and the rounds in which it did not fail.

    A round counts once, since a batched function may give all its rows the same noise.
    """
    rows = functools.reduce(Evaluations.join, rounds)
    rows = rows.take(np.flatnonzero(rows.complete))
    design = np.unique(first_occurrences(rows.x), return_inverse=True)[1]
    means, counts = rows.average_repeats(), np.bincount(design)
    squares = np.zeros_like(means.f)
    with np.errstate(invalid="ignore", divide="ignore"):
        np.add.at(squares, design, (rows.f - means.f[design]) ** 2)
        squares[~np.isfinite(squares)] = 0  # an infinite value has no spread
        pooled = squares.sum(axis=0) / (counts - 1).sum()
        variances = (squares + _BORROWED * pooled) / (counts - 1 + _BORROWED)[:, None]
    return means, np.sqrt(variances / counts[:, None]), counts
