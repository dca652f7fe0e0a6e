"""From lines to rows of cells: comments, the separator, and where the data begin."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from jaxmoea.files.formulas import unmarked
from jaxmoea.files.numbers import is_number
from jaxmoea.files.records import records

SPACE = " "
_SEPARATORS = ("\t", ";", "|", SPACE, ",")  # of two that fit equally well, the earlier is meant
_SAMPLE = 100  # rows from each end of a file that decide its layout

# What a spreadsheet shows in place of a number. It begins with #, but is no comment.
_ERROR = r"#(?:[A-ZÄÖÜ¡¿/0]+[!?]|N/[AD]\b|NV\b|#+(?=[,;\t]\s*[-\d#]))"
_MISSING = re.compile(rf"{_ERROR}|#+|(?i:n/?a|null|none|missing)")
_COMMENT = re.compile(rf"\s*(?!{_ERROR})(?:#+|%+|//|```)(.*)")
_REMARK = re.compile(rf'(?<=[\d.])\s+(?!{_ERROR})#[^"]*$')
_STATED_SEPARATOR = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)


class Row(NamedTuple):
    line: int  # counted from 1
    cells: list[str]  # without the empty ones at the end
    fields: int  # with them
    breaks: int = 0  # line breaks within quoted cells

    @property
    def next_line(self) -> int:
        return self.line + self.breaks + 1


def split_rows(lines: Sequence[str]) -> tuple[list[Row], dict[int, str], str]:
    """The rows that hold something, the comments by line, and the separator."""
    comments, content, breaks = {}, {}, {}
    stated = _STATED_SEPARATOR.fullmatch(lines[0])
    for number, spanned, line in records(lines, is_comment):
        if spanned:
            breaks[number] = spanned
        if comment := _COMMENT.match(line):
            comments[number] = comment[1].strip()
        elif line.strip() and not (stated and number == 1):
            content[number] = _REMARK.sub("", line) if "#" in line else line
    sample = _sample_ends(list(content.values()))
    separator = stated[1] if stated else _likely_separator(sample)
    rows = [split(n, line, separator, breaks.get(n, 0)) for n, line in content.items()]
    return [row for row in rows if row.cells], comments, separator


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def is_missing(cell: str) -> bool:
    return not cell or bool(_MISSING.fullmatch(cell))


def split(number: int, line: str, separator: str, breaks: int = 0) -> Row:
    if separator == SPACE:
        line = line.replace("\t", SPACE).strip()
    line = line.rstrip("".join(_SEPARATORS).replace(separator, ""))
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    cells = [unmarked(cell.strip()) for cell in cells if cell or separator != SPACE]
    fields = len(cells)
    while cells and not cells[-1]:
        cells.pop()
    return Row(number, cells, fields, breaks)


def _sample_ends(items: list) -> list:
    return items if len(items) <= 2 * _SAMPLE else items[:_SAMPLE] + items[-_SAMPLE:]


def _likely_separator(lines: Sequence[str]) -> str:
    fits = [_score_separator(lines, separator) for separator in _SEPARATORS]
    if not any(fits):  # at most one column has numbers
        fits = [sum(len(split(0, line, s).cells) > 1 for line in lines) for s in _SEPARATORS]
    return _SEPARATORS[fits.index(max(fits))]


def _score_separator(lines: Sequence[str], separator: str) -> int:
    """How many of the lines' digits end up in numbers."""
    if separator == SPACE:
        lines = [_without_labels(line) for line in lines]
    rows = [split(0, line, separator).cells for line in lines]
    if separator == SPACE:  # "1,2 kg,3" is not the number 1,2 and a word
        rows = [row for row in rows if all(is_number(c) or "," not in c for c in row)]
    numbers = [cell for cells in rows if len(cells) > 1 for cell in cells if is_number(cell)]
    return sum(map(str.isdigit, "".join(numbers))) + len({"nan", "inf"}.intersection(numbers))


def _without_labels(line: str) -> str:
    """Between two tabs, semicolons or bars, "beam 3" is a label, and not a word and a number."""
    parts = re.split(r"[\t;|]", line.strip().strip(";|"))
    if len(parts) == 1:
        return line
    labels = [part for part in parts if not all(map(is_number, part.split()))]
    for label in labels:
        line = line.replace(label, "label", 1)
    return line


def first_data_row(rows: Sequence[Row], separator: str) -> tuple[int, int] | None:
    """Its index, and the usual number of cells; None if there is no number at all.

    A faulty row at the top counts as data, so that it is reported and not skipped as a title.
    """
    shapes = Counter(
        shape for row in _sample_ends(list(rows)) if any(shape := _number_pattern(row))
    )
    if not shapes:
        return None
    usual = max(shapes, key=lambda shape: (shapes[shape], sum(shape)))
    start = next(i for i, row in enumerate(rows) if _number_pattern(row) == usual)
    if _is_pandas_header(rows[start]) and start + 1 < len(rows):
        return start + 1, len(usual)
    # Rows of other shapes, and a header that repeats, may lie above the first usual row.
    full = (
        i for i, row in enumerate(rows[:start]) if sum(_number_pattern(row)) >= max(sum(usual), 2)
    )
    start = next((i for i in full if _may_be_data(rows[i], len(usual), separator)), start)
    while start and _may_be_data(rows[start - 1], len(usual), separator):
        start -= 1
    return start, len(usual)


def _number_pattern(row: Row) -> tuple[bool, ...]:
    return tuple(map(is_number, row.cells))


def _is_pandas_header(row: Row) -> bool:
    return len(row.cells) > 2 and row.cells == ["", *map(str, range(len(row.cells) - 1))]


def _may_be_data(row: Row, width: int, separator: str) -> bool:
    values = [is_number(cell) or bool(_MISSING.fullmatch(cell)) for cell in row.cells]
    if separator == SPACE and len(values) != width:  # a title's words may include a number
        return values[0]
    if _is_pandas_header(row) or (row.cells[0] == "#" and not any(values[1:])):
        return False
    return any(values) or (len(values) == width and all(map(begins_as_number, row.cells)))


def begins_as_number(cell: str) -> bool:
    """Whether the cell is a number, or a spoilt one such as "12 kg", rather than a label."""
    return is_number(cell) or bool(re.match(r"[-+−~<>$€£¥\[(\s]*[.,]?\d", cell))
