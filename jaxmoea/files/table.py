"""A file's cells as a rectangular table, with what is known of its columns."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from jaxmoea.files.numbers import MARKS, UnclearNumber, decimal_mark, is_number, parse, require_mark
from jaxmoea.files.rows import SPACE, Row, begins_as_number, first_data_row, split, split_rows
from jaxmoea.files.text import lines_of, read_bytes
from jaxmoea.files.workbook import SIGNATURES, sheet_rows
from jaxmoea.support.errors import warn_user

Column = str | int  # a name, or an index from 0
_SET_COLUMNS = ("algorithm", "problem", "run", "seed", "set")
_HEADER_ROWS = 3  # groups, names and units


@dataclass(frozen=True)
class Table:
    path: Path
    rows: list[Row]
    width: int
    headers: list[list[str]]  # nearest to the data last; any of them may name a column
    breaks: list[int]  # the rows at which a later set begins
    ignored_gap: int | None  # an empty line that was not taken for such a break
    separator: str
    decimal: str | None

    def cells(self, column: int) -> list[str]:
        return [row.cells[column] if column < len(row.cells) else "" for row in self.rows]

    def name(self, column: int) -> str:
        return next((header[column] for header in self.headers if header[column]), "")

    def find(self, name: str) -> list[int]:
        """The columns of exactly that name or, failing those, of that name in another case."""
        for fold in (str, str.casefold):
            wanted = fold(name.strip())
            found = {
                i for row in self.headers for i, cell in enumerate(row) if fold(cell) == wanted
            }
            if found:
                return sorted(found)
        return []

    def index(self, column: Column) -> int:
        if not isinstance(column, str):
            if not -self.width <= column < self.width:
                raise ValueError(f"{self.path} has only {self.width} columns.")
            return column % self.width
        found = self.find(column)
        if len(found) == 1:
            return found[0]
        if found or not self.headers:
            cause = f"{len(found)} columns named {column!r}" if found else "no header"
            raise ValueError(f"{self.path} has {cause}; choose its columns by position.")
        names = [self.name(i) for i in range(self.width)]
        hint = "" if "".join(names).isascii() else " If those look garbled, name the encoding."
        raise ValueError(f"{self.path} has no column {column!r}, only {names}.{hint}")

    def set_columns(self) -> list[int]:
        """The columns that by their names tell one run's rows from another's."""
        found = [i for name in _SET_COLUMNS for i in self.find(name)[:1]]
        return sorted(i for i in found if not any(map(_is_fraction, set(self.cells(i)))))

    def value_columns(self) -> list[int]:
        """The columns that hold something, but for the sets' names and a data frame's index."""
        skipped = self.set_columns()
        if self.headers and not self.name(0) and all(map(str.isdigit, self.cells(0))):
            skipped.append(0)
        return [i for i in range(self.width) if i not in skipped and any(self.cells(i))]

    def number_columns(self) -> list[int]:
        return [i for i in self.value_columns() if any(map(begins_as_number, self.cells(i)))]

    def numbers(self, columns: Sequence[int]) -> np.ndarray:
        """The values of these columns, a row for each row."""
        cells = [cell for row in zip(*map(self.cells, columns), strict=True) for cell in row]
        try:
            # Where semicolons divide the cells, a point often divides thousands.
            mark = self.decimal or decimal_mark(cells, None if self.separator == ";" else ".")
            values = [parse(cell, mark) for cell in cells]
            if None in values:
                cell = cells[values.index(None)]
                raise UnclearNumber(cell, _why_no_number(cell, mark))
        except UnclearNumber as error:
            row, column = divmod(cells.index(error.cell), len(columns))
            raise ValueError(f"{self.place(row, columns[column])}: {error}") from None
        return np.reshape(np.array(values, dtype=float), (len(self.rows), len(columns)))

    def number_or_text(self, cell: str) -> float | str | None:
        """What may be read in two ways, or is a label such as 007, stays text."""
        plain = self.separator != ";" and "," not in cell
        values = {parse(cell, mark) for mark in self.decimal or ("." if plain else MARKS)} - {None}
        return values.pop() if len(values) == 1 and not re.match(r"0\d", cell) else cell or None

    def place(self, row: int, column: int) -> str:
        name = f" ({self.name(column)})" if self.name(column) else ""
        return f"{self.path}, line {self.rows[row].line}, column {column + 1}{name}"

    def sets(self, by: Sequence[int]) -> dict[str, list[int]]:
        """The rows of each set, by its label."""
        if self.ignored_gap and not by:
            warn_user(
                f"{self.path}: the rows around line {self.ignored_gap} are read as one set. "
                "To start a new set below a header, repeat the header or add a column 'run'."
            )
        for column in by:
            if "" in (cells := self.cells(column)) and any(cells):
                place = self.place(cells.index(""), column)
                raise ValueError(f"{place}: the cell is empty. Name the set on every row.")
        blocks = np.searchsorted(self.breaks, np.arange(len(self.rows)), side="right") + 1
        keys = [[f"{self.name(i) or i + 1}={cell}" for cell in self.cells(i)] for i in by]
        if self.breaks or not by:
            keys.append(list(map(str, blocks)))
        sets: dict[str, list[int]] = {}
        for row, key in enumerate(zip(*keys, strict=True)):
            sets.setdefault(" ".join(key), []).append(row)
        return sets


def read_table(
    path: str | os.PathLike[str], decimal: str | None = None, encoding: str | None = None
) -> Table:
    require_mark(decimal)
    path = Path(path)
    content = read_bytes(path)
    if content.startswith(SIGNATURES):
        decimal = decimal or "."
        rows, comments, separator = sheet_rows(path, content, decimal), dict[int, str](), "\t"
    else:
        rows, comments, separator = split_rows(lines_of(path, content, encoding))
    found = first_data_row(rows, separator)
    if found is None:
        last = f"; line {rows[-1].line} has {rows[-1].cells[:5]!s:.80}" if rows else ""
        raise ValueError(f"{path} holds no row of plain numbers{last}.")
    start, width = found
    above, body = rows[max(start - _HEADER_ROWS, 0) : start], rows[start:]
    headers = _headers(path, above, body[0], width, separator)
    width = max([width, *map(len, headers)])

    repeated = {tuple(row.cells) for row in rows[:start]}
    data = [row for row in body if tuple(row.cells) not in repeated]
    for row in data:
        if len(row.cells) > width or row.fields < width:
            raise ValueError(_why_ragged(path, row, width, separator))
    repeats = [row.line for row in body if tuple(row.cells) in repeated]
    # Under a spreadsheet's header, an empty row means nothing.
    breaks, ignored = _find_breaks(data, repeats, gaps_divide=not headers or separator == SPACE)
    headers = headers or _commented_header(comments, data[0], width, separator)
    headers = [header + [""] * (width - len(header)) for header in headers]
    return Table(path, data, width, headers, breaks, ignored, separator, decimal)


def _find_breaks(
    data: Sequence[Row], repeats: Sequence[int], gaps_divide: bool
) -> tuple[list[int], int | None]:
    """A table's `breaks` and `ignored_gap`. `repeats` are the lines of a header that repeats."""
    gaps = {i: a.next_line for i, (a, b) in enumerate(pairwise(data), 1) if b.line > a.next_line}
    if len(gaps) == len(data) - 1 > 2 and not repeats:  # merely double-spaced
        return [], None
    if gaps_divide:
        return list(gaps), None
    after = np.searchsorted([row.line for row in data], repeats)
    breaks = sorted(set(gaps).intersection(after.tolist()))
    return breaks, next((gaps[i] for i in sorted(gaps.keys() - breaks)), None)


def _headers(
    path: Path, above: Sequence[Row], first: Row, width: int, separator: str
) -> list[list[str]]:
    """The rows just above the data that have a cell for each column."""
    if separator == SPACE:
        return [row.cells for row in above[-1:] if len(row.cells) == width]
    headers: list[list[str]] = []
    below = first.line
    for row in reversed(above):
        if headers and row.next_line < below:
            break
        if (
            row.fields >= width
            and len(row.cells) >= min(width, 2)
            and any(map(_is_name, row.cells))
        ):
            headers.insert(0, row.cells)
        below = row.line
    if not headers and above and len(above[-1].cells) > 1 and above[-1].fields < width:
        raise ValueError(_why_ragged(path, first, len(above[-1].cells), separator))
    return headers


def _commented_header(
    comments: dict[int, str], first: Row, width: int, separator: str
) -> list[list[str]]:
    """Names from the sizes that the MOEA Framework states, or from a comment as NumPy writes it."""
    sizes = dict(re.findall(r"^NumberOf(\w+)=(\d{1,6})$", "\n".join(comments.values()), re.M))
    parts = {"Variables": "x", "Objectives": "f", "Constraints": "g"}
    names = [f"{v}{i + 1}" for part, v in parts.items() for i in range(int(sizes.get(part, 0)))]
    if not sizes:
        names = split(0, comments.get(first.line - 1, ""), separator).cells
    return [names] if len(names) == width and not any(map(is_number, names)) else []


def _why_ragged(path: Path, row: Row, width: int, separator: str) -> str:
    count = len(row.cells)
    remedy = "Mend the line, or put # before it."
    if count > width and separator == ",":
        remedy = "If its numbers contain commas, save the file with semicolons or tabs."
    return (
        f"{path}, line {row.line}: expected {width} values, "
        f"but found {count} in {row.cells!s:.80}. {remedy}"
    )


def _why_no_number(cell: str, mark: str) -> str:
    if is_number(cell):
        return f"{cell!r} is not a number with the decimal mark {mark!r}."
    cause = f"{cell!r:.60} is not a number" if cell else "the cell is empty"
    return f"{cause}. Mend it, put # before the line, or choose other columns."


def _is_name(cell: str) -> bool:
    return any(map(str.isalnum, cell))  # unlike a rule of dashes


def _is_fraction(cell: str) -> bool:
    value = parse(cell.replace(",", "."), ".")
    return value is not None and not value.is_integer()
