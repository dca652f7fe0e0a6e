"""What a run returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import jax
import numpy as np

from jaxmoea.core.algorithm import Algorithm
from jaxmoea.core.population import Population
from jaxmoea.core.problem import Problem
from jaxmoea.core.state import State
from jaxmoea.metrics import non_dominated

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The final non-dominated set, without duplicates, sorted by the first objective.

    Attributes:
        x, f, g: Variables, objectives (in the user's signs) and constraints, a row per solution.
        feasible: False if nothing feasible was found; the rows are then the least violating.
        evaluations, generations: What the run really used.
        failures: The evaluations that gave NaN or raised.
        stop_reason: "generations", "max_evaluations", "max_time", "patience" or "callback";
            None while the run goes on.
        history: What was recorded, by name, with "generation" and "evaluations" beside it.
        state: The last state, to continue from.
        seed: The run's seed; None if it continued from a state.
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

    @classmethod
    def from_state(cls, algorithm: Algorithm, state: State, **details: Any) -> "Result":
        """The result of a run driven by hand, through `step` or `ask` and `tell`."""
        x, f, g, violation = map(np.asarray, vars(solutions(algorithm, state)).values())
        rows = best_rows(f, violation)
        if len(rows) == 0:
            raise ValueError(
                f"All {state.evaluations} evaluations failed or gave NaN. "
                "Check the function on a few points within the bounds."
            )
        return cls(
            x=x[rows],
            f=f[rows] * algorithm.problem.signs,
            g=g[rows],
            feasible=bool(violation[rows[0]] == 0),
            evaluations=state.evaluations,
            generations=int(state.generation),
            failures=int(state.failures),
            state=state,
            problem=algorithm.problem,
            **details,
        )

    @property
    def variable_names(self) -> tuple[str, ...]:
        return self.problem.variable_names

    @property
    def objective_names(self) -> tuple[str, ...]:
        return self.problem.objective_names

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row per solution: variables (with their choices' labels), objectives, constraints."""
        import pandas

        constraint_names = [f"g{i + 1}" for i in range(self.g.shape[1])]
        parts = [
            pandas.DataFrame(self.problem.space.columns(self.x)),
            pandas.DataFrame(self.f, columns=list(self.objective_names)),
            pandas.DataFrame(self.g, columns=constraint_names),
        ]
        return pandas.concat(parts, axis=1)

    def __repr__(self) -> str:
        return (
            f"Result({len(self.f)} {'' if self.feasible else 'in'}feasible solutions of "
            f"{self.problem.name!r}, generations={self.generations}, "
            f"evaluations={self.evaluations}, stop_reason={self.stop_reason!r})"
        )


def solutions(algorithm: Algorithm, state: State) -> Population:
    """The rows that a result is taken from: the archive, or else the algorithm's own."""
    if state.archive is not None:
        return state.archive
    if type(algorithm).solutions is Algorithm.solutions:  # nothing to compile
        return state.population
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
