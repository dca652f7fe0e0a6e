"""Which of a problem's names the headings of a table stand for."""

import difflib
import re
from collections.abc import Sequence
from typing import Any

_UNIT = re.compile(r"\s*(\([^()]*\)|\[[^\[\]]*\]|/.*)\s*$")
_NUMBERED = re.compile(r"[fg][1-9]\d*")
_ALIKE = 0.8  # of difflib's ratio: a slip of the hand, not another word


def names_for(headings: Sequence[Any], names: Sequence[str]) -> list[str | None]:
    """The name of each heading, if it has one: as it stands, in another case, or before a unit.

    The default names f1, f2, … and g1, g2, … are always known.
    """
    found: list[str | None] = [None] * len(headings)
    for loosen in (str, _plain, _without_unit):
        free = [name for name in names if name not in found]
        for i, text in enumerate(map(loosen, map(str, headings))):
            matches = [name for name in free if text in (name, loosen(name))]
            matches = matches or [text] * bool(_NUMBERED.fullmatch(text) and text not in names)
            if found[i] is None and len(matches) == 1:
                found[i] = matches[0]
    return found


def refuse_doubtful(
    where: str, headings: Sequence[Any], found: Sequence[Any], names: Sequence[str]
) -> None:
    """Refuse a name that stands twice, and a heading that looks like an absent name misspelt."""
    absent = {_plain(name): name for name in names if name not in found}
    for i, (heading, name) in enumerate(zip(headings, found, strict=True)):
        if name is not None and name in found[:i]:
            raise ValueError(f"{where} has two columns for {name!r}. Rename or remove one.")
        text = _without_unit(str(heading))
        if name is None and (near := difflib.get_close_matches(text, absent, 1, _ALIKE)):
            raise ValueError(
                f"{where} has the column {heading!r}. Did you mean {absent[near[0]]!r}? If it is "
                "something else, give it a name that is less alike."
            )


def _plain(text: str) -> str:
    return re.sub(r"[\s_]+", " ", text).strip().casefold()


def _without_unit(text: str) -> str:
    return _UNIT.sub("", _plain(text))
