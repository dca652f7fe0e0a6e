"""Numbers as people write them: with a decimal point or comma, and perhaps in thousands."""

import re
from collections.abc import Iterable

MARKS = (".", ",")
_OTHER = {".": ",", ",": "."}
_NAMES = {".": "point", ",": "comma"}
_SPACES = "\u00a0\u202f\u2009'’"  # these divide thousands, whichever the decimal mark is
_PLAIN = str.maketrans("−－＋．", "--+.")


def _grammar(mark: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{_OTHER[mark]}{_SPACES}]\d{{3}})+"
    fraction = rf"(?:[{mark}]\d+|\.)?" if mark == "." else r"(?:,\d+)?"
    plain = rf"(?:\d+{fraction}|[{mark}]\d+|\d+\.(?=[ed]))(?:[ed][-+]?\d+)?"
    return re.compile(rf"[-+]?(?:{plain}|{grouped}{fraction}|nan|inf|infinity)", re.IGNORECASE)


_GRAMMARS = {mark: _grammar(mark) for mark in MARKS}
_TO_PYTHON = {
    mark: str.maketrans(f"{mark}dD", ".ee", _OTHER[mark] + _SPACES) for mark in MARKS
}  # Fortran writes its exponents with a D


class UnclearNumber(ValueError):
    """A cell that cannot be read, or can be read in two ways."""

    def __init__(self, cell: str, cause: str) -> None:
        super().__init__(cause)
        self.cell = cell


def require_mark(decimal: str | None) -> None:
    if decimal not in (None, *MARKS):
        raise ValueError(f"decimal must be '.' or ',', got {decimal!r}.")


def parse(cell: str, mark: str) -> float | None:
    """The cell's value with that decimal mark, or None if it is no number then."""
    cell = cell if cell.isascii() else cell.translate(_PLAIN)
    return float(cell.translate(_TO_PYTHON[mark])) if _GRAMMARS[mark].fullmatch(cell) else None


def is_number(cell: str) -> bool:
    return any(parse(cell, mark) is not None for mark in MARKS)


def decimal_mark(cells: Iterable[str], usual: str | None) -> str:
    """The decimal mark that the cells show; `usual` if they are all such as 1.234."""
    proof: dict[str, str] = {}  # a cell that can be read with this mark alone
    doubtful: dict[str, str] = {}  # a cell in which this mark might divide thousands
    grouped = False
    for cell in cells:
        if present := [mark for mark in MARKS if mark in cell]:
            fitting = [mark for mark in MARKS if parse(cell, mark) is not None]
            if len(fitting) == 2:
                doubtful.setdefault(present[0], cell)
            elif fitting:
                proof.setdefault(fitting[0], cell)
                grouped |= _OTHER[fitting[0]] in cell
    if len(proof) == 2:
        (_, first), (mark, cell) = proof.items()
        cause = f"{cell!r} has a decimal {_NAMES[mark]}, unlike {first!r}. Use one mark throughout."
        raise UnclearNumber(cell, cause)
    chosen = next(iter(proof), usual)
    for mark, cell in doubtful.items():
        if mark != chosen and not grouped:
            raise UnclearNumber(
                cell,
                f"the {_NAMES[mark]} in {cell!r} may mark decimals or thousands. Name the "
                "decimal mark (decimal=, or --decimal), or save the numbers without thousands.",
            )
    return chosen or "."
