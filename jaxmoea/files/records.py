"""Joining the lines that a quoted cell spans, as a spreadsheet saves one with line breaks."""

import re
from collections.abc import Callable, Iterator, Sequence

from jaxmoea.files.numbers import is_number

_OPENS = re.compile(r'(?:^|[,;\t])"(?:[^"]|"")*+$')
_CLOSES = re.compile(r'((?:[^"]|"")*+)"(?:[,;\t]|$)')
_MOST_BREAKS = 100  # in one record


def records(
    lines: Sequence[str], is_comment: Callable[[str], bool]
) -> Iterator[tuple[int, int, str]]:
    """Each record's first line, from 1 on, its line breaks, and its text with spaces for them."""
    first = 0
    while first < len(lines):
        breaks = 0
        if '"' in lines[first] and not is_comment(lines[first]):
            breaks = _count_breaks(lines[first : first + _MOST_BREAKS + 1])
        yield first + 1, breaks, " ".join(lines[first : first + breaks + 1])
        first += breaks + 1


def _count_breaks(lines: Sequence[str]) -> int:
    """How many more lines belong to the first. A stray quote or a ditto mark swallows no row."""
    if lines[0].count('"') % 2 == 0 or not _OPENS.search(lines[0]):
        return 0
    for breaks, line in enumerate(lines[1:], 1):
        closed = _CLOSES.match(line)
        cells = re.split(r"[,;\t]", closed[1] if closed else line)
        if len(cells) > 1 and any(is_number(cell.strip()) for cell in cells):
            return 0
        if line.count('"') % 2:
            return breaks if closed else 0
    return 0
