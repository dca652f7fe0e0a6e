"""Start solutions from a file."""

import math
import os
from collections.abc import Collection, Sequence
from dataclasses import replace
from numbers import Real as Number
from typing import Any

import numpy as np

from jaxmoea.core.encoding import encode
from jaxmoea.core.evaluations import Evaluations
from jaxmoea.core.labels import BOOKKEEPING
from jaxmoea.core.problem import Problem
from jaxmoea.files.leftovers import without_totals
from jaxmoea.files.numbers import MARKS, parse
from jaxmoea.files.table import Table, read_table


def read_solutions(
    path: str | os.PathLike[str],
    problem: Problem,
    *,
    decimal: str | None = None,
    encoding: str | None = None,
) -> np.ndarray:
    """The rows of a table as solutions of `problem`, checked and ready for `initial=`.

    Columns are found by the variables' names, and others are ignored. A file without those names
    needs one column for each variable, in order. A categorical variable's cells hold its choices.
    """
    return _solutions(read_table(path, decimal, encoding), problem)[0]


def read_evaluations(path: str | os.PathLike[str], problem: Problem, **dialect: Any) -> Any:
    """`Evaluations` if the table names all objectives and constraints, and else the solutions."""
    table = read_table(path, **dialect)
    f, g = problem.value_names(table.find)
    if not f or not all(map(table.find, f + g)) or problem.widths.g not in (None, len(g)):
        return _solutions(table, problem)[0]
    x, table = _solutions(table, problem, bounded=False)
    columns = [table.cells(i) for i in range(table.width)]
    filled = _with_nan(table, range(table.width))  # a failure's cells are empty
    values = [filled.numbers(list(map(table.index, part))) for part in (f, g)]
    own = {*_variable_columns(table, problem), *map(table.index, f + g)}
    others = {table.name(i): cells for i, cells in enumerate(columns) if i not in own}
    reasons = next((cells for name, cells in others.items() if name.casefold() == "failure"), ())
    kept = {
        name: c for name, c in others.items() if name.casefold() not in ("", "seed", *BOOKKEEPING)
    }
    extras = {
        i: dict(zip(kept, map(table.number_or_text, cells), strict=True))
        for i, cells in enumerate(zip(*kept.values(), strict=True))
    }
    return Evaluations(x, values[0], values[1], extras, {i: t for i, t in enumerate(reasons) if t})


def _solutions(table: Table, problem: Problem, bounded: bool = True) -> tuple[np.ndarray, Table]:
    """The solutions, and the table of just their rows."""
    columns, space = _variable_columns(table, problem), problem.space
    table = without_totals(table, columns)
    x = np.full((len(table.rows), problem.n_var), np.nan)
    kinds = space.spread(np.arange(len(space.blocks)))
    variables = [space.blocks[kind].variable for kind in kinds]
    # An inactive variable's cell is empty.
    gaps = {column for column, v in zip(columns, variables, strict=True) if v.when}
    numeric = [i for i, variable in enumerate(variables) if not variable.indexed]
    x[:, numeric] = _with_nan(table, gaps).numbers([columns[i] for i in numeric])
    for i, variable in enumerate(variables):
        if variable.indexed:
            x[:, i] = _choice_indices(table, columns[i], variable.indexed, columns[i] in gaps)
    try:
        return encode(space, x, bounded=bounded), table
    except ValueError as error:
        raise ValueError(f"{table.path}: {error} Row 0 is line {table.rows[0].line}.") from None


def _with_nan(table: Table, columns: Collection[int]) -> Table:
    """With NaN in the empty cells of these columns."""
    if not columns:
        return table
    cells = ([c or "nan" * (i in columns) for c in table.cells(i)] for i in range(table.width))
    rows = zip(table.rows, zip(*cells, strict=True), strict=True)
    return replace(table, rows=[row._replace(cells=list(own)) for row, own in rows])


def _variable_columns(table: Table, problem: Problem) -> list[int]:
    names = problem.variable_names
    # x0, x1, ... share most names with x1, x2, ..., and mean other variables by them.
    from_zero = problem.space.is_vector and table.find("x0")
    if from_zero:
        names = tuple(f"x{i}" for i in range(problem.n_var))
    if all(map(table.find, optuna := tuple(f"params_{name}" for name in names))):
        names = optuna
    if any(map(table.find, names)):
        return [table.index(name) for name in names]
    for columns in (table.number_columns(), table.value_columns()):
        if len(columns) == problem.n_var:
            return columns
    raise ValueError(
        f"Expected {problem.n_var} variables, but {table.path} has {len(columns)} columns. "
        f"Remove the others, or add a header with the names {', '.join(names):.200}."
    )


def _choice_indices(
    table: Table, column: int, choices: Sequence[Any], may_lack: bool
) -> list[float]:
    cells = table.cells(column)
    indices = {cell: choice_index(cell, choices, table.decimal) for cell in dict.fromkeys(cells)}
    for cell, index in indices.items():
        if index < 0 and (cell or not may_lack):
            place = table.place(cells.index(cell), column)
            raise ValueError(f"{place}: {cell!r} must be one of {list(choices)}.")
    return [math.nan if indices[cell] < 0 else indices[cell] for cell in cells]


def choice_index(cell: str, choices: Sequence[Any], decimal: str | None) -> int:
    """By its text; or else the one choice that it equals as a number or in another case; or -1."""
    labels = ["" if choice is None else str(choice).strip() for choice in choices]
    if cell in labels:
        return labels.index(cell)
    values = [value for mark in decimal or MARKS if (value := parse(cell, mark)) is not None]
    values += {"false": [0.0], "true": [1.0]}.get(cell.casefold(), [])
    matches = [
        i
        for i, choice in enumerate(choices)
        if str(choice).casefold() == cell.casefold()
        or (isinstance(choice, Number) and any(math.isclose(choice, v) for v in values))
    ]
    return matches[0] if len(matches) == 1 else -1
