"""Whatever a campaign is told, as rows whose values bear the problem's names."""

import math
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from jaxmoea.core.labels import BOOKKEEPING, records_of
from jaxmoea.core.problem import Problem
from jaxmoea.files.headings import names_for, refuse_doubtful
from jaxmoea.files.sheets import read_sheet

Record = tuple[str, dict[str, Any]]  # where a row stands, and its values by name


def read_records(problem: Problem, rows: Any, **dialect: Any) -> list[Record]:
    """Of a file, a data frame, a dict of columns, one dict or a list of them."""
    outputs, space = _stated_outputs(problem), problem.space
    texts = [name for name in BOOKKEEPING[1:] if name not in (*space.names, *outputs)]
    if isinstance(rows, str | os.PathLike):
        return read_sheet(rows, space, outputs, texts, **dialect)
    names = ["trial", *space.headings, *outputs]
    renamed: dict[tuple[Any, ...], list[Any]] = {}
    records = []
    for index, row in enumerate(_dicts(rows, outputs)):
        row = _spread_out(problem, row)
        if (labels := tuple(row)) not in renamed:
            found = names_for(labels, [*names, *texts])
            refuse_doubtful(f"Row {index}", labels, found, names)
            renamed[labels] = [name or label for name, label in zip(found, labels, strict=True)]
        row = dict(zip(renamed[labels], row.values(), strict=True))
        failed = {name: math.nan for name in outputs if row.get(name, 0) is None}
        records.append((f"Row {index}", row | failed))
    return records


def _dicts(rows: Any, outputs: list[str]) -> list[dict[Any, Any]]:
    if hasattr(rows, "columns"):
        refuse_doubtful("The table", rows.columns, list(rows.columns), ())
        in_index = [name for name in rows.index.names if name is not None and name not in rows]
        return records_of(rows.reset_index(in_index) if in_index else rows)
    if hasattr(rows, "keys"):
        has_columns = any(np.ndim(rows.get(name)) for name in ("trial", *outputs))
        return records_of(rows if has_columns else [rows])
    rows = list(rows) if np.iterable(rows) else [rows]
    if not all(hasattr(row, "keys") for row in rows):
        raise TypeError(
            "tell takes rows by name: a data frame, dicts such as "
            f"{{'trial': 0, {outputs[0]!r}: 1.5, ...}}, or the path of a file."
        )
    return records_of(rows)


def _stated_outputs(problem: Problem) -> list[str]:
    objectives = problem.objective_names if problem.widths.f else ("f1",)
    return [*objectives, *(problem.functions.constraint_names or ())]


def _spread_out(problem: Problem, row: dict[str, Any]) -> dict[str, Any]:
    """A row may hold "f", "g" and "extras" as a function returns them."""
    functions = problem.functions
    for part, names in (("f", functions.objective_names), ("g", functions.constraint_names)):
        if part in row and part not in (*problem.variable_names, *_stated_outputs(problem)):
            values = row.pop(part)
            if hasattr(values, "keys"):
                row |= dict(values)
                continue
            values = list(values) if np.iterable(values) else [values]
            if names and len(values) > len(names):
                raise ValueError(f"{part} has {len(values)} values for the names {list(names)}.")
            row |= {names[i] if names else f"{part}{i + 1}": v for i, v in enumerate(values)}
    return row.pop("extras") | row if isinstance(row.get("extras"), Mapping) else row
