"""What a run returns."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import jax
import numpy as np

from jaxmoea.algorithms import name_of
from jaxmoea.algorithms.surrogate.history import History
from jaxmoea.core.algorithm import Algorithm
from jaxmoea.core.black_box import describe_failure
from jaxmoea.core.diagnosis import check_rounding
from jaxmoea.core.evaluation_log import EvaluationLog
from jaxmoea.core.population import Population
from jaxmoea.core.problem import Problem, row_mark
from jaxmoea.core.state import State
from jaxmoea.metrics import non_dominated
from jaxmoea.run.columns import Columns, data_frame, evaluation_columns, solution_columns, stacked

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
        stop_reason: "generations", "max_evaluations", "max_time", "patience", "callback" or
            "exhausted"; None while the run goes on.
        history: What was recorded, by name, with "generation" and "evaluations" beside it.
        state: The last state, to continue from.
        seed: The run's seed; None if it continued from a state.
        extras: What the function returned under "extras", by name, with a row per solution.
        algorithm: The name of what ran, such as "auto".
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
    _log: EvaluationLog | None = None

    @classmethod
    def from_state(cls, algorithm: Algorithm, state: State, **details: Any) -> "Result":
        """The result of a run driven by hand, through `step` or `ask` and `tell`."""
        return result_of(algorithm, state, **details)

    @property
    def variable_names(self) -> tuple[str, ...]:
        return self.problem.variable_names

    @property
    def objective_names(self) -> tuple[str, ...]:
        return self.problem.objective_names

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row per solution: variables (by their choices), objectives, constraints and extras."""
        return data_frame(solution_columns(self.problem, self.x, self.f, self.g, self.extras))

    def all_evaluations(self) -> "pandas.DataFrame":
        """Every evaluation of a black box's run, in order: `generation`, the columns of
        `to_dataframe`, and `failure`, which is empty or says what went wrong.
        """
        return data_frame(self.evaluated_columns())

    @property
    def has_evaluations(self) -> bool:
        return self._log is not None and self._log.complete

    def evaluated_columns(self) -> Columns:
        if self._log is None:
            raise ValueError(
                "Only minimize and minimize_many keep every evaluation, and only of a black box. "
                "For a JAX function, archive= keeps the best and record='front' each generation's."
            )
        if not self._log.complete:
            raise ValueError("This run made too many evaluations to keep them all in memory.")
        return evaluation_columns(self.problem, self._log.batches)

    def evaluated_rows(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """x, f and g of the front, followed by every other evaluation that is still known."""
        parts: list[Any] = [self, *(self._log.batches if self._log else ())]
        if isinstance(self.state.memory, History):
            rows, count, _ = jax.device_get(self.state.memory)
            parts.append(replace(rows, f=rows.f * self.problem.signs)[:count])
        x, f, g = (np.concatenate([getattr(part, name) for part in parts]) for name in "xfg")
        return x, f, g

    def first_failure(self) -> str:
        """A sentence about the first design that failed, if that is known."""
        return _first_failure(self.problem, self._log)

    def _repr_html_(self) -> str:
        from jaxmoea.exploring.summary import summary

        return summary(self)

    def __repr__(self) -> str:
        return (
            f"Result({len(self.f)} {'' if self.feasible else 'in'}feasible solutions of "
            f"{self.problem.name!r}, algorithm={self.algorithm!r}, generations={self.generations}, "
            f"evaluations={self.evaluations}, stop_reason={self.stop_reason!r})"
        )


def result_of(
    algorithm: Algorithm,
    state: State,
    log: EvaluationLog | None = None,
    interim: bool = False,
    **details: Any,
) -> Result:
    """The result of a state. While the run goes on, it may have no solution yet."""
    problem = algorithm.problem
    found: Any = jax.tree.map(np.asarray, solutions(algorithm, state))
    rows = best_rows(found.f, found.violation)
    if len(rows) == 0 and not interim:
        raise ValueError(
            f"All {state.evaluations} evaluations failed or gave NaN. Check the function on a few "
            f"points within the bounds.{_first_failure(problem, log)}"
        )
    if not interim and not problem.black_box and not problem.warned_of_rounding:
        problem.warned_of_rounding = check_rounding(problem, found)
    problem.space.require_orders(
        found.x[rows], "Through repair= or the algorithm's vary, the solution"
    )
    f = found.f[rows] * problem.signs
    return Result(
        x=found.x[rows],
        f=f,
        g=found.g[rows],
        feasible=bool((found.violation[rows[:1]] == 0).any()),
        evaluations=state.evaluations,
        generations=int(state.generation),
        failures=int(state.failures),
        state=state,
        problem=problem,
        extras=_extras(problem, found.x, rows, f),
        algorithm=name_of(algorithm),
        _log=log,
        **details,
    )


def _first_failure(problem: Problem, log: EvaluationLog | None) -> str:
    for batch in log.batches if log else ():
        for row, reason in sorted(batch.failures.items()):
            return f" The first was at {describe_failure(problem, batch.x[row], reason)}"
    return ""


def _extras(problem: Problem, x: np.ndarray, rows: np.ndarray, f: np.ndarray) -> dict[str, Any]:
    if problem.logged and problem.extras_seen:
        marks = map(row_mark, x[rows], f)
        return stacked([problem.extras_seen.get(mark, {}) for mark in marks])
    if problem.logged or not problem.traced.has_extras or len(rows) == 0:
        return {}
    # Always as many rows, so that this compiles once.
    extras = problem.values(x[np.resize(rows, len(x))]).extras
    return {name: np.asarray(values)[: len(rows)] for name, values in extras.items()}


def solutions(algorithm: Algorithm, state: State) -> Population:
    """The rows that a result is taken from: the archive, or else the algorithm's own."""
    if state.archive is not None:
        return state.archive
    if type(algorithm).solutions is Algorithm.solutions:  # nothing to compile
        return state.population
    with algorithm.problem.precision(state.population.x):
        if algorithm._compiles_solutions:
            return algorithm.solutions(state)
        return _own_solutions(algorithm, state)


@jax.jit
def _own_solutions(algorithm: Algorithm, state: State) -> Population:
    return algorithm.solutions(state)


def best_rows(f: np.ndarray, violation: np.ndarray) -> np.ndarray:
    """Indices of the distinct non-dominated rows among the least violating, sorted by `f`."""
    rows = np.flatnonzero((violation == violation.min()) & np.isfinite(violation))
    if len(rows) == 0:
        return rows
    if f.shape[1] == 2:  # a running minimum takes less time than importing moocore
        rows = rows[np.lexsort(f[rows].T[::-1])]
        second = f[rows, 1]
        return rows[np.append(True, second[1:] < np.minimum.accumulate(second)[:-1])]
    rows = rows[non_dominated(f[rows])]
    rows = rows[np.lexsort(f[rows].T[::-1])]
    return rows[np.append(True, (f[rows[1:]] != f[rows[:-1]]).any(axis=1))]
