"""Sets of objective vectors from a file."""

import os
from collections.abc import Sequence
from itertools import count, takewhile

import numpy as np

from jaxmoea.core.problem import Problem
from jaxmoea.files.leftovers import solutions_only
from jaxmoea.files.table import Column, Table, read_table


def read_sets(
    path: str | os.PathLike[str],
    columns: Sequence[Column] | None = None,
    *,
    by: Sequence[Column] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> list[np.ndarray]:
    """Each set of points in a text file or a workbook, as a float64 matrix.

    Args:
        path: A table as another tool or a spreadsheet wrote it; see docs/files.md.
        columns: Names, or indices from 0. By default f1, f2, ... if the header has them, and
            otherwise every column of numbers.
        by: The columns whose values tell the sets apart. By default those named algorithm,
            problem, run, seed or set. Without a header, empty and comment lines divide sets.
        decimal, encoding: The decimal mark and the code page, where the file leaves them open.

    An ambiguous or ragged file raises a ValueError with the line and the cause.
    """
    table = read_table(path, decimal, encoding)
    found = objective_columns(table, columns)
    table = solutions_only(table, found)
    return list(labelled_sets(table, found, table.numbers(found), by).values())


def read_front(
    path: str | os.PathLike[str],
    columns: Sequence[Column] | None = None,
    *,
    problem: Problem | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> np.ndarray:
    """All points of the file as one matrix, dominated ones too; otherwise like `read_sets`.

    With a `problem`, the columns are by default those that bear its objectives' names.
    """
    table = read_table(path, decimal, encoding)
    names = () if problem is None else problem.objective_names
    found = objective_columns(table, columns, names, len(names) or None)
    return solutions_only(table, found).numbers(found)


def objective_columns(
    table: Table,
    columns: Sequence[Column] | None,
    names: Sequence[str] = (),
    n_obj: int | None = None,
    remedy: str = "Choose the columns, or name them as the objectives are named.",
) -> list[int]:
    """The columns asked for, or else those with these `names`, or else the likely ones."""
    if columns is None and names and all(map(table.find, names)):
        columns = names
    if columns is None:
        numbered: list[str] = list(takewhile(table.find, (f"f{i}" for i in count(1))))
        optuna = [i for i in range(table.width) if table.name(i).startswith("values_")]
        columns = numbered if len(numbered) > 1 else optuna or table.number_columns()
    found = _indices(table, columns)
    if not found or n_obj not in (None, len(found)):
        shown = ", ".join(table.name(i) or f"column {i + 1}" for i in found)
        raise ValueError(
            f"Expected {n_obj or 'some'} objectives, but {table.path} gives {len(found)}"
            f"{f' ({shown:.200})' * bool(found)}. {remedy}"
        )
    return found


def labelled_sets(
    table: Table, columns: Sequence[int], values: np.ndarray, by: Sequence[Column] | None
) -> dict[str, np.ndarray]:
    """The `values` of these columns, divided into sets."""
    keys = (
        [i for i in table.set_columns() if i not in columns] if by is None else _indices(table, by)
    )
    return {label: values[rows] for label, rows in table.sets(keys).items()}


def _indices(table: Table, columns: Sequence[Column]) -> list[int]:
    return [table.index(column) for column in ([columns] if isinstance(columns, str) else columns)]
