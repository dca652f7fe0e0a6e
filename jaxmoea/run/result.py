"""What a run returns."""

import operator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import jax
import numpy as np

from jaxmoea.algorithms import name_of
from jaxmoea.algorithms.base import Algorithm
from jaxmoea.algorithms.bookkeeping import require_state
from jaxmoea.algorithms.surrogate.history import History
from jaxmoea.core.designs import plain_arguments, traced_argument
from jaxmoea.core.diagnosis import lost_to_rounding
from jaxmoea.core.encoding import require_orders
from jaxmoea.core.evaluations import Evaluations, row_mark
from jaxmoea.core.fingerprint import Fingerprint
from jaxmoea.core.problem import Problem
from jaxmoea.core.state import State, counted
from jaxmoea.run.columns import (
    Columns,
    data_frame,
    evaluation_columns,
    solution_columns,
    stack_extras,
)
from jaxmoea.run.front import best_rows, front_of, solutions
from jaxmoea.run.summary import summary
from jaxmoea.support.errors import warn_user
from jaxmoea.support.jax_settings import own_settings, with_own_settings
from jaxmoea.trials.evaluator import first_failure
from jaxmoea.trials.table import Trials

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The final non-dominated set, without duplicates, sorted by the first objective.

    Attributes:
        x, f, g: Variables, objectives (in the user's signs) and constraints, a row per solution.
        feasible: False if nothing feasible was found; the rows are then the least violating.
        evaluations, generations: What the run really used.
        failures: The evaluations that gave NaN or no answer.
        stop_reason: "generations", "max_evaluations", "max_time", "patience", "callback", or
            "exhausted" if no design is left to try; None while the run goes on.
        history: What was recorded, by name, with "generation" and "evaluations" beside it.
        state: The last state, to continue from.
        seed: The run's seed; None if it continued from a state.
        extras: What the function returned under "extras", by name, with a row per solution.
        algorithm: The name of what ran, such as "auto".
        f_error: The standard errors of `f`, if the one call has measured a stochastic problem's
            front afresh; otherwise None.
    """

    x: np.ndarray
    f: np.ndarray
    g: np.ndarray
    feasible: bool
    evaluations: int
    generations: int
    failures: int
    state: State
    problem: Problem
    stop_reason: str | None = None
    history: dict[str, np.ndarray] = field(default_factory=dict)
    seed: int | None = None
    extras: dict[str, np.ndarray] = field(default_factory=dict)
    algorithm: str = ""
    f_error: np.ndarray | None = field(default=None, kw_only=True)
    _trials: Trials | None = None

    @classmethod
    def from_state(cls, algorithm: Algorithm, state: State, **details: Any) -> "Result":
        """The result of a run driven by hand, through `step` or `ask` and `tell`."""
        require_state(state)
        with own_settings(algorithm.problem.black_box):
            return result_of(algorithm, state, **details)

    @property
    def variable_names(self) -> tuple[str, ...]:
        return self.problem.variable_names

    @property
    def objective_names(self) -> tuple[str, ...]:
        return self.problem.objective_names

    def solution(self, i: int) -> Any:
        """Row `i` as the function gets it: a vector, an array, a pytree or a dict."""
        x = self.x[operator.index(i)]
        if self.problem.black_box:
            return plain_arguments(self.problem.space, x[None].copy())[0]
        with own_settings(enable_x64=x.dtype == np.float64):
            return traced_argument(self.problem.space, jax.numpy.asarray(x))

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row per solution: variables (by their choices), objectives, constraints and extras."""
        columns = solution_columns(self.problem, self.x, self.f, self.g, self.extras)
        return data_frame(columns, self.problem)

    def all_evaluations(self) -> "pandas.DataFrame":
        """Every evaluation of a black box's run, in order: `generation`, the columns of
        `to_dataframe`, and `failure`, which is empty or says what went wrong.

        Those that came with `initial=` have the generation -1, and are marked in a column
        `earlier`. A campaign's table has every trial, with its number and its `status`.
        """
        return data_frame(self.evaluated_columns(), self.problem)

    @property
    def has_evaluations(self) -> bool:
        return self._trials is not None and self._trials.first == 0

    def evaluated_columns(self) -> Columns:
        if self._trials is None:
            raise ValueError(
                "Only minimize and minimize_many keep every evaluation, and only of a black box. "
                "For a JAX function, archive= keeps the best and record='front' each generation's."
            )
        if not self.has_evaluations:
            raise ValueError("This run made too many evaluations to keep them all in memory.")
        return evaluation_columns(self.problem, self._trials)

    @with_own_settings
    def evaluated_rows(self, everything: bool) -> Evaluations:
        """The front; or `everything` that is still known, each measurement once."""
        extras = {i: {k: v[i] for k, v in self.extras.items()} for i in range(len(self.x))}
        rows = Evaluations(self.x, self.f, self.g, extras if self.extras else {})
        if everything and isinstance(self.state.memory, History):
            rows = _with_others(_modelled_rows(self.problem, self.state), rows)
        if everything and (trials := self._trials) is not None and trials.widths is not None:
            rows = _with_others(trials.rows(trials.finished(trials.numbers)), rows)
        return rows

    @property
    def provenance(self) -> tuple[str, str, Fingerprint | None]:
        """The trace, the meaning and the fingerprint of the problem that gave its values."""
        origin = self.state.origin
        return origin.trace.digest, origin.meaning, self.state.notes.fingerprint

    def first_failure(self) -> str:
        """A sentence about the first design that failed, if that is known."""
        return _about_failure(self.problem, self._trials)

    def _repr_html_(self) -> str:
        effort = f"by {self.algorithm} in {self.evaluations:,} evaluations"
        return summary(self.problem, self.f, self.feasible, effort)

    def __repr__(self) -> str:
        return (
            f"Result({len(self.f)} {'' if self.feasible else 'in'}feasible solutions of "
            f"{self.problem.name!r}, algorithm={self.algorithm!r}, generations={self.generations}, "
            f"evaluations={self.evaluations}, stop_reason={self.stop_reason!r})"
        )


def result_of(
    algorithm: Algorithm,
    state: State,
    trials: Trials | None = None,
    interim: bool = False,
    warned: dict[str, Any] | None = None,
    found: Any = None,
    **details: Any,
) -> Result:
    """The result of a state, or of the rows `found`. While the run goes on, it may be empty."""
    problem = algorithm.problem.with_widths(state.widths)
    found = jax.tree.map(np.asarray, solutions(algorithm, state) if found is None else found)
    if algorithm._learns_from_all:
        rows = _with_extras(problem, state, found[found.violation < np.inf])
        front = front_of(problem, rows.average_repeats())
    else:
        front = _with_extras(problem, state, found[best_rows(found.f, found.violation)])
    if len(front.x) == 0 and not interim:
        raise ValueError(
            f"All {state.evaluations} evaluations failed or gave NaN. Check the function on a few "
            f"points within the bounds.{_about_failure(problem, trials)}"
        )
    extras = extras_of(front)
    trace, warned = state.origin.trace, {} if warned is None else warned
    if not interim:
        texts = {"algorithm": algorithm._complaint(state)}
        if "rounding" not in warned:
            texts["rounding"] = lost_to_rounding(problem, trace, found, problem.objective_names)
        for kind, text in texts.items():
            if text and warned.setdefault(kind, state) is state:  # seeds may run in threads
                warn_user(text)
    if problem.traced.has_extras and not problem.needs_host and len(front.x):
        # Always as many rows, so that this compiles once.
        values = problem.compiled_values(trace, np.resize(front.x, found.x.shape))
        extras = {name: np.asarray(v)[: len(front.x)] for name, v in values.extras.items()}
    require_orders(
        problem.space,
        front.x,
        lambda row: f"Through repair= or the algorithm's vary, the solution in row {row}",
    )
    return Result(
        *front[:3],
        feasible=bool((front.violation[:1] == 0).any()),
        evaluations=state.evaluations,
        generations=counted(state.generation),
        failures=counted(state.failures),
        state=state,
        problem=problem,
        extras=extras,
        algorithm=name_of(algorithm),
        _trials=trials if algorithm.problem.needs_host else None,
        **details,
    )


def extras_of(rows: Evaluations) -> dict[str, np.ndarray]:
    return stack_extras([rows.extras.get(i, {}) for i in range(len(rows.x))]) if rows.extras else {}


def _with_extras(problem: Problem, state: State, rows: Any) -> Evaluations:
    """A state's rows in the user's signs, with the extras that the host has noted."""
    f, noted = rows.f * problem.senses, state.notes.extras
    marks = enumerate(map(row_mark, rows.x, f)) if noted else ()
    return Evaluations(rows.x, f, rows.g, {i: noted[mark] for i, mark in marks if mark in noted})  # type: ignore[index, operator]


def _modelled_rows(problem: Problem, state: State) -> Evaluations:
    """A history has infinity for a value that is missing."""
    history = jax.device_get(state.memory)
    known = history.rows[: history.length]
    rows, masked = _with_extras(problem, state, known), known.violation[:, None] == np.inf
    failures = dict.fromkeys(np.flatnonzero(~rows.complete).tolist(), "it returned NaN")
    f, g = (np.where(masked & np.isinf(values), np.nan, values) for values in (rows.f, rows.g))
    return rows._replace(f=f, g=g, failures=failures)


def _with_others(rows: Evaluations, more: Evaluations) -> Evaluations:
    """`rows`, and those of `more` that are of other designs."""
    designs = {x.tobytes() for x in rows.x.astype(more.x.dtype) + 0.0}
    others = [i for i, x in enumerate(more.x + 0.0) if x.tobytes() not in designs]
    return rows.join(more.take(np.array(others, int)))


def _about_failure(problem: Problem, trials: Trials | None) -> str:
    first = trials is not None and first_failure(problem, trials)
    return f" The first was at {first}" if first else ""
