"""A lab's sheet: designs and their measurements under a header, as far as they are filled in."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from jaxmoea.core.space import Space
from jaxmoea.files.headings import names_for, refuse_doubtful
from jaxmoea.files.leftovers import is_summary
from jaxmoea.files.numbers import require_mark
from jaxmoea.files.rows import SPACE, Row, begins_as_number, split_rows
from jaxmoea.files.solutions import choice_index
from jaxmoea.files.table import Table
from jaxmoea.files.text import lines_of, read_bytes
from jaxmoea.files.workbook import SIGNATURES, all_sheets
from jaxmoea.support.errors import warn_user

_FAILED = re.compile(r"nan|#?n/?a|fail(ed|ure)?|error", re.IGNORECASE)


def read_sheet(
    path: str | os.PathLike[str],
    space: Space,
    outputs: Sequence[str],
    texts: Sequence[str],
    decimal: str | None = None,
    encoding: str | None = None,
) -> list[tuple[str, dict[str, Any]]]:
    """Each row's place in the file, and its cells by name. An empty one is None.

    The columns "trial", the variables and the `outputs` hold numbers or choices; `texts` do not.
    """
    require_mark(decimal)
    names = ["trial", *space.names, *outputs]
    table = _read_below_header(Path(path), ["trial", *space.names], outputs, decimal, encoding)
    headings = table.headers[0]
    found = names_for(headings, [*names, *texts])
    refuse_doubtful(str(path), headings, found, names)
    indexed = {n: b.variable.indexed for b in space.blocks if b.variable.indexed for n in b.names()}
    choices = {i: indexed[name] for i, name in enumerate(found) if name in indexed}
    numeric = [i for i, name in enumerate(found) if name not in (None, *texts) and i not in choices]
    measured = [i for i in numeric if found[i] not in ("trial", *space.names)]
    table = _data_rows(table, numeric, choices)

    def as_number(column: int, cell: str) -> str:
        return "nan" if not cell or (column in measured and _FAILED.fullmatch(cell)) else cell

    rows = [r._replace(cells=list(map(as_number, range(table.width), r.cells))) for r in table.rows]
    numbers = replace(table, rows=rows).numbers(numeric).tolist()
    labels = [name or heading for name, heading in zip(found, headings, strict=True)]
    records = []
    for index, (row, values) in enumerate(zip(table.rows, numbers, strict=True)):
        cells: list[Any] = list(map(table.number_or_text, row.cells))
        for i, value in zip(numeric, values, strict=True):
            cells[i] = value if row.cells[i] else None
        for i in (i for i in choices if row.cells[i]):
            if (chosen := choice_index(row.cells[i], choices[i], table.decimal)) < 0:
                place = table.place(index, i)
                raise ValueError(f"{place}: {row.cells[i]!r} must be one of {list(choices[i])}.")
            cells[i] = choices[i][chosen]
        record = {label: cell for label, cell in zip(labels, cells, strict=True) if label}
        records.append((f"{table.path}, line {row.line}", record))
    return records


def _read_below_header(
    path: Path,
    designs: Sequence[str],
    outputs: Sequence[str],
    decimal: str | None,
    encoding: str | None,
) -> Table:
    """What stands below the first row that names an output, each row as wide as that."""
    content = read_bytes(path)
    if content.startswith(SIGNATURES):
        sheets, separator = all_sheets(path, content, decimal or "."), "\t"
    else:
        rows, _, separator = split_rows(lines_of(path, content, encoding))
        sheets = {"": rows}

    def is_header(row: Row) -> bool:
        found = {*names_for(row.cells, [*designs, *outputs])} - {None}
        return bool(found & {*designs}) and bool(found - {*designs})

    headers = {name: next(filter(is_header, rows), None) for name, rows in sheets.items()}
    fitting = [(name, header) for name, header in headers.items() if header]
    if not fitting:
        raise ValueError(
            f"{path} has no header that names the measurements ({', '.join(outputs):.200}) beside "
            "'trial' or the variables. If its names look garbled, pass encoding=."
        )
    name, header = fitting[0]
    if len(fitting) > 1:
        warn_user(f"{path}: of the sheets {[name for name, _ in fitting]}, only {name!r} is read.")
    width, rows = len(header.cells), []
    for row in sheets[name]:
        if row.line > header.line and row.cells != header.cells:
            # Between commas or spaces, a cell too many or too few moves the others.
            shifted = len(row.cells) > width and separator in (",", SPACE)
            if shifted or (separator == SPACE and 1 < len(row.cells) < width):
                raise ValueError(
                    f"{path}, line {row.line}: expected {width} values, but found "
                    f"{len(row.cells)}. Mend the line, or save the file with semicolons or tabs."
                )
            rows.append(row._replace(cells=(row.cells + [""] * width)[:width]))
    return Table(path, rows, width, [header.cells], [], None, separator, decimal)


def _data_rows(table: Table, numeric: Sequence[int], choices: Any) -> Table:
    """Without a row of units under the header, lone remarks, and totals."""
    rows = []
    for i, row in enumerate(table.rows):
        filled = [column for column, cell in enumerate(row.cells) if cell]
        has_number = any(begins_as_number(row.cells[column]) for column in numeric)
        may_be_units = i == 0 and not _reports_failure(row)
        if not filled or (not has_number and (len(filled) == 1 or may_be_units)):
            continue
        if filled[0] not in choices and is_summary(row.cells[filled[0]]):
            place = f"{table.path}, line {row.line}"
            warn_user(f"{place}: {row.cells!s:.60} is taken for a summary, and left out.")
        else:
            rows.append(row)
    return replace(table, rows=rows)


def _reports_failure(row: Row) -> bool:
    return any(map(_FAILED.fullmatch, row.cells))
