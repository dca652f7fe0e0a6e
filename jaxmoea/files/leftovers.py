"""Rows of a table that are no solutions: trials without a result, and totals."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from jaxmoea.files.rows import is_missing
from jaxmoea.files.table import Table
from jaxmoea.support.errors import warn_user

_UNFINISHED = {"FAIL", "FAILED", "PRUNED", "RUNNING", "WAITING", "ABANDONED"}
_SUMMARY = re.compile(
    r"((grand |sub)?totals?|sum|mean|average|avg|median|std|stdev|min|max|minimum|maximum"
    r"|summe|gesamt|mittelwert|somme|moyenne|totale?|suma|promedio|合计|合計)\W*",
    re.IGNORECASE,
)


def without_totals(table: Table, columns: Sequence[int]) -> Table:
    """Without the last rows, if a cell before these columns calls them a total or the like."""
    labels = [table.cells(i) for i in range(min(columns, default=0))]
    end = len(table.rows)
    while end > 1 and any(_is_lone_summary(cells, end - 1) for cells in labels):
        end -= 1
    if end < len(table.rows):
        first = table.rows[end]
        warn_user(
            f"{table.path}: from line {first.line} on, {first.cells!s:.60} is taken for a summary "
            "and left out. If it is a solution, give it another label."
        )
    return _keep_rows(table, np.arange(len(table.rows)) < end)


def solutions_only(table: Table, objectives: Sequence[int]) -> Table:
    """Without totals, and without the rows that have no objective or an unfinished state."""
    table = without_totals(table, objectives)
    failed = np.all([list(map(is_missing, table.cells(i))) for i in objectives], axis=0)
    for column in (*table.find("state"), *table.find("trial_status")):
        failed |= [cell in _UNFINISHED for cell in table.cells(column)]
    if failed.all():
        raise ValueError(f"{table.path}: no row has a result in the objectives' columns.")
    if failed.any():
        warn_user(
            f"{table.path}: skipped {failed.sum()} of {len(failed)} rows that have no result, "
            f"the first on line {table.rows[failed.argmax()].line}."
        )
    return _keep_rows(table, ~failed)


def is_summary(label: str) -> bool:
    return bool(_SUMMARY.fullmatch(label))


def _is_lone_summary(cells: list[str], row: int) -> bool:
    return is_summary(cells[row]) and cells.count(cells[row]) == 1


def _keep_rows(table: Table, kept: np.ndarray) -> Table:
    places = np.flatnonzero(kept)
    breaks = {int(place) for place in np.searchsorted(places, table.breaks)} - {0, len(places)}
    return replace(table, rows=[table.rows[i] for i in places], breaks=sorted(breaks))
