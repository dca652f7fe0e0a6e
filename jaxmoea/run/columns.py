"""Solutions as the named columns of a table."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from jaxmoea.core.designs import variable_columns
from jaxmoea.core.problem import Problem
from jaxmoea.trials.table import STATUSES, UNASKED, Trials

Columns = list[tuple[str, np.ndarray]]  # a user's names may repeat


def stack_extras(rows: Sequence[Mapping[str, Any]]) -> dict[str, np.ndarray]:
    """Each row's extras as arrays by name. What a row lacks is NaN, or None among texts."""
    arrays = {}
    for name in dict.fromkeys(name for row in rows for name in row):
        values = [row.get(name) for row in rows]
        present = [np.asarray(value) for value in values if value is not None]
        shapes = {value.shape for value in present}
        if len(shapes) == 1 and all(value.dtype.kind in "biuf" for value in present):
            missing = np.full(shapes.pop(), np.nan)
            arrays[name] = np.array([missing if value is None else value for value in values])
        else:
            arrays[name] = np.fromiter(values, object, len(values))
    return arrays


def extra_columns(extras: Mapping[str, np.ndarray]) -> Columns:
    """An extra with several values has a column for each."""
    return [
        (name + "".join(f"[{i}]" for i in index), values[(slice(None), *index)])
        for name, values in extras.items()
        for index in np.ndindex(values.shape[1:])
    ]


def solution_columns(
    problem: Problem, x: np.ndarray, f: np.ndarray, g: np.ndarray, extras: Mapping[str, np.ndarray]
) -> Columns:
    return [
        *variable_columns(problem.space, x).items(),
        *zip(problem.objective_names if f.shape[1] else (), f.T, strict=True),
        *zip(problem.constraint_names, g.T, strict=False),
        *extra_columns(extras),
    ]


def evaluation_columns(problem: Problem, trials: Trials) -> Columns:
    """A run's finished trials, in the order in which they were bred."""
    finished = trials.finished(trials.numbers)
    generations, places = trials.origins(finished)
    order = np.lexsort((places, generations))
    earlier = generations[order] == UNASKED
    return [
        ("generation", generations[order]),
        *_trial_columns(problem, trials, finished[order]),
        *[("earlier", earlier)] * bool(earlier.any()),
    ]


def campaign_columns(problem: Problem, trials: Trials) -> Columns:
    """Every trial, whatever its fate."""
    numbers, fates = trials.numbers, np.array(STATUSES, object)
    return [
        ("trial", numbers),
        ("generation", trials.origins(numbers)[0]),
        *_trial_columns(problem, trials, numbers),
        ("status", fates[trials.status[numbers]]),
    ]


def _trial_columns(problem: Problem, trials: Trials, numbers: np.ndarray) -> Columns:
    x, f, g, extras, failures = trials.rows(numbers)
    if trials.widths is None:
        f, g = (np.full((len(x), width or 0), np.nan) for width in problem.widths)
    by_name = stack_extras([extras.get(row, {}) for row in range(len(x))]) if extras else {}
    # On one line, so that the table can be read again.
    reasons = [" ".join(failures.get(row, "").splitlines()) for row in range(len(x))]
    return [*solution_columns(problem, x, f, g, by_name), ("failure", np.array(reasons, object))]


def data_frame(columns: Columns, problem: Problem | None = None) -> Any:
    """With a `problem`, its `attrs` tell `choose` which columns are the objectives."""
    import pandas

    def typed(values: np.ndarray) -> Any:
        """Whole numbers with gaps stay whole."""
        gaps = values.dtype == object and set(map(type, values)) == {int, type(None)}
        return pandas.array(values, "Int64") if gaps else values

    frame = pandas.DataFrame(dict(enumerate(typed(values) for _, values in columns)))
    frame = frame.set_axis([name for name, _ in columns], axis="columns")
    if problem is not None and problem.widths.f is not None:
        frame.attrs["variables"] = list(problem.variable_names)
        frame.attrs["maximize"] = dict(zip(problem.objective_names, problem.maximize, strict=True))
    return frame
