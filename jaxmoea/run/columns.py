"""Solutions as the named columns of a table."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from jaxmoea.core.evaluation_log import Batch
from jaxmoea.core.problem import Problem

Columns = list[tuple[str, np.ndarray]]  # a user's names may repeat


def stacked(rows: Sequence[Mapping[str, Any]]) -> dict[str, np.ndarray]:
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
        *problem.space.columns(x).items(),
        *zip(problem.objective_names, f.T, strict=True),
        *((f"g{i + 1}", column) for i, column in enumerate(g.T)),
        *extra_columns(extras),
    ]


def evaluation_columns(problem: Problem, batches: Sequence[Batch]) -> Columns:
    widths = (problem.n_var, *(width or 0 for width in problem.known_widths))
    x, f, g = (
        np.concatenate([np.zeros((0, width)), *(getattr(batch, part) for batch in batches)])
        for part, width in zip("xfg", widths, strict=True)
    )
    places = [(batch, row) for batch in batches for row in range(len(batch.x))]
    # On one line, so that the table can be read again.
    failures = [" ".join(batch.failures.get(row, "").splitlines()) for batch, row in places]
    return [
        ("generation", np.array([batch.generation for batch, _ in places], int)),
        *solution_columns(problem, x, f, g, stacked([b.extras.get(i, {}) for b, i in places])),
        ("failure", np.array(failures, object)),
    ]


def data_frame(columns: Columns) -> Any:
    import pandas

    frame = pandas.DataFrame(dict(enumerate(values for _, values in columns)))
    return frame.set_axis([name for name, _ in columns], axis="columns")
