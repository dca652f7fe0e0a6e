"""Optimising by hand: ask for designs, and tell their values whenever they come."""

import contextlib
import os
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxmoea.algorithms.base import Algorithm
from jaxmoea.core.designs import variable_columns
from jaxmoea.core.problem import Problem
from jaxmoea.run.campaign.answers import store_answers
from jaxmoea.run.campaign.records import read_records
from jaxmoea.run.campaign.settings import (
    advance_stage,
    algorithm_of,
    budget_left,
    check_problem,
    open_settings,
)
from jaxmoea.run.campaign.state import CampaignResult, LearnedState
from jaxmoea.run.columns import data_frame
from jaxmoea.run.result import Result
from jaxmoea.support.errors import whole_number
from jaxmoea.support.jax_settings import own_settings
from jaxmoea.support.limits import require_memory
from jaxmoea.support.locks import exclusive
from jaxmoea.trials.journal import Journal
from jaxmoea.trials.table import DONE, STATUSES, Trials

if TYPE_CHECKING:
    import pandas

_IF_DAMAGED = "Restore it from a copy, or cut it off before that line to keep the earlier trials."


class Campaign:
    """Trials that you evaluate yourself: in a lab, or on a cluster of your own.

    Ask for any number of designs, and tell any of them, in any order. With a `path`, each call is
    on disk before it returns, and several processes may share the campaign.

    Args:
        problem: Its variables, and the names and senses of its objectives. It needs no function.
        path: A folder, which is opened or created. Without one, nothing is stored.
        algorithm: An algorithm for this problem, or its name. None keeps the campaign's own, or
            chooses one as `minimize` does; without a budget, as for a costly simulation.
        max_evaluations: How many designs `ask` gives in all, cancelled ones apart. None keeps the
            campaign's own budget, if it has one.
        seed: For a new campaign. The same calls then give the same designs.
    """

    def __init__(
        self,
        problem: Problem,
        path: str | os.PathLike[str] | None = None,
        algorithm: Algorithm | str | None = None,
        max_evaluations: int | None = None,
        seed: int = 0,
    ) -> None:
        if not isinstance(problem, Problem):
            raise TypeError(
                f"Expected a Problem, got {problem!r}. An algorithm goes in algorithm=."
            )
        self.problem, self.path = problem, None if path is None else Path(path).absolute()
        self._journal = None
        if self.path is not None:
            if self.path.is_file():
                raise ValueError(f"{path} is a file, and a campaign needs a folder. Name another.")
            self._journal = Journal(self.path / "trials.jsonl", _IF_DAMAGED)
        complete = self._all_constraints if problem.computes_constraints else None
        self._trials = Trials(problem.n_var, self._journal, complete)
        self._learned = LearnedState(self._trials, self.path and self.path / "state.npz")
        self._locks = {name: threading.Lock() for name in ("trials.jsonl", "state.npz")}
        self._own = algorithm if isinstance(algorithm, Algorithm) else None
        with self._holding("trials.jsonl"):
            check_problem(problem, self._journal and Journal(self._journal.path, _IF_DAMAGED))
        with self._current_trials() as trials:
            open_settings(problem, trials, algorithm, max_evaluations, seed, str(path))

    def ask(self, n: int = 1) -> "pandas.DataFrame":
        """`n` new designs, which are now pending: "trial", and a column for each variable.

        There are fewer if the budget, or a small space of designs, is used up.
        """
        n = whole_number("n", n)
        require_memory(100.0 * n * (self.problem.n_var + 2), f"{n} designs", "Ask for fewer.")
        with self._holding("state.npz"):  # learning may take a while, and others may tell meanwhile
            with self._current_trials() as trials:
                n = int(min(n, budget_left(trials)))
                advance_stage(self.problem, trials, n)
            if n <= 0:
                return self._designs(np.empty(0, int))
            learner = self._learned.up_to_date(self.algorithm)
            x, places = learner.propose(n)
            with self._current_trials() as trials:
                return self._designs(
                    trials.ask(x, learner.generation + 1, places) if len(x) else places
                )

    def tell(
        self,
        rows: Any,
        *,
        correct: bool = False,
        decimal: str | None = None,
        encoding: str | None = None,
    ) -> None:
        """Store measurements: a data frame, dicts, or the path of a workbook or a CSV file.

        Columns are the objectives and constraints by name, and NaN is a failure. A row with "trial"
        answers that trial, and any variable in it corrects the design. A row without is a design of
        your own, or a repeat. Further columns are kept as extras. In a file, a trial whose cells
        are empty stays pending. If a row is bad, it is named and nothing is stored.

        Args:
            correct: Replace what these trials were told before. The same values may always be told
                again, and change nothing.
            decimal, encoding: A file's decimal mark and code page, if it leaves them open.
        """
        records = read_records(self.problem, rows, decimal=decimal, encoding=encoding)
        file = Path(rows) if isinstance(rows, str | os.PathLike) else None
        with self._current_trials() as trials:
            store_answers(self.problem, trials, records, file, correct)

    def cancel(self, trials: Any) -> None:
        """Give up pending trials, by their numbers or their rows. A late result is still taken."""
        listed: Any = trials["trial"] if hasattr(trials, "columns") else trials
        listed = listed if np.iterable(listed) else [listed]
        numbers = np.unique([whole_number("trial", n) for n in listed]).astype(int)
        with self._current_trials() as known:
            for trial in numbers.tolist():
                if trial >= known.count:
                    raise ValueError(f"This campaign has not asked for a trial {trial}.")
                if known.status[trial] >= DONE:
                    raise ValueError(
                        f"The trial {trial} has been told, and so cannot be cancelled. To replace "
                        "its values, tell it again with correct=True."
                    )
            if len(pending := known.pending(numbers)):
                known.cancel(pending)

    @property
    def pending(self) -> "pandas.DataFrame":
        """The designs that were asked for, and are neither told nor cancelled."""
        with self._current_trials() as trials:
            return self._designs(trials.pending(trials.numbers))

    @property
    def algorithm(self) -> Algorithm:
        """What proposes the designs."""
        return self._own or algorithm_of(self.problem, self._trials.settings["algorithm"])

    def result(self) -> Result:
        """The front of all that was told; a design with repeats counts with their mean.

        Its `all_evaluations()` has every trial.
        """
        with self._current_trials() as trials:
            return CampaignResult.of(self.problem, trials.copy(), self._own)

    def __repr__(self) -> str:
        with self._current_trials() as trials:
            counts = np.bincount(trials.status[: trials.count], minlength=len(STATUSES))
        fates = ", ".join(
            f"{count} {status}" for count, status in zip(counts, STATUSES, strict=True)
        )
        return f"Campaign({self.problem.name!r}, {fates})"

    def __reduce__(self) -> Any:
        """In another process, it opens the same folder."""
        if self.path is None:
            raise TypeError("Only a campaign with a path can be shared or copied.")
        return Campaign, (self.problem, self.path, self._own)

    def _designs(self, trials: np.ndarray) -> "pandas.DataFrame":
        columns = variable_columns(self.problem.space, self._trials.designs(trials))
        return data_frame([("trial", trials), *columns.items()])

    def _all_constraints(self, x: np.ndarray, told: np.ndarray) -> np.ndarray:
        return np.hstack([told, self.problem.with_own_constraints(x, None)])

    @contextlib.contextmanager
    def _holding(self, name: str) -> Iterator[None]:
        """The lock on that file. All of a campaign's work is done under one, and on the host."""
        between_processes = (
            contextlib.nullcontext() if self.path is None else exclusive(self.path / name)
        )
        with self._locks[name], between_processes, own_settings(on_host=True):
            yield

    @contextlib.contextmanager
    def _current_trials(self) -> Iterator[Trials]:
        """With all that others have stored, and no other writer until the context ends."""
        with self._holding("trials.jsonl"):
            try:
                self._trials.catch_up()
                yield self._trials
            except KeyboardInterrupt:
                self._trials.read_again()
                raise
            finally:
                if self._journal is not None:
                    self._journal.close()
