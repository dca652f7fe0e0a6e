"""Early errors that name the cause and the remedy."""

import contextlib
import difflib
import math
import operator
import sys
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any


def suggestion(kind: str, name: object, valid: Iterable[str]) -> str:
    """The message for an unknown name: the nearest valid one, or else all of them."""
    names = sorted(valid)
    nearest = difflib.get_close_matches(str(name).lower(), names, n=1, cutoff=0.5)
    remedy = f"Did you mean {nearest[0]!r}?" if nearest else f"Choose from: {', '.join(names)}."
    return f"Unknown {kind} {name!r}. {remedy}"


def unknown(kind: str, name: object, valid: Iterable[str]) -> ValueError:
    """The error to raise for a name that is not among the valid ones."""
    return ValueError(suggestion(kind, name, valid))


def whole_number(name: str, value: Any, minimum: int = 0, maximum: float = math.inf) -> int:
    """`value` as an int, if it is a whole number from `minimum` to `maximum`."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    try:
        number = operator.index(value)
    except TypeError:
        number = None
    if number is None or isinstance(value, bool):
        raise TypeError(f"{name} must be a whole number, got {value!r}.")
    if number < minimum:
        raise ValueError(f"{name} must be at least {minimum}, got {value}.")
    if number > maximum:
        raise ValueError(f"{name} must be at most {maximum:,}, got {number:,}.")
    return number


class JaxmoeaWarning(RuntimeWarning, UserWarning):
    """A filter for either of the two catches it."""


def warn_user(message: str) -> None:
    """A warning at the user's own line, however deep in the library it arises."""
    frame, level, package = sys._getframe(), 1, str(Path(__file__).parent.parent)
    while frame.f_back and frame.f_code.co_filename.startswith((package, contextlib.__file__)):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, JaxmoeaWarning, stacklevel=level)
