"""The kinds of decision variable."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from jaxmoea.support.errors import whole_number


@dataclass(frozen=True)
class Real:
    """A number from `lower` to `upper`. With `log`, each decade is searched alike."""

    lower: float
    upper: float
    log: bool = False


@dataclass(frozen=True)
class Integer:
    """A whole number from `lower` to `upper`, both included."""

    lower: int
    upper: int


@dataclass(frozen=True)
class Categorical:
    """One of several choices that have no order. Arrays of variables hold the choice's index."""

    choices: Sequence[Any]

    def __post_init__(self) -> None:
        if isinstance(self.choices, str) or len(self.choices) == 0:
            raise ValueError(f"Categorical needs a list of choices, got {self.choices!r}.")
        object.__setattr__(self, "choices", tuple(self.choices))

    @property
    def lower(self) -> int:
        return 0

    @property
    def upper(self) -> int:
        return len(self.choices) - 1


class Binary(Categorical):
    """0 or 1."""

    def __init__(self) -> None:
        super().__init__((0, 1))


@dataclass(frozen=True)
class Permutation:
    """The numbers from 0 to `n` - 1 in any order. Arrays of variables have a column a place."""

    n: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "n", whole_number("Permutation's n", self.n, 2))


Variable = Real | Integer | Categorical
Declared = Variable | Permutation


def check_variable(label: str, variable: Variable) -> None:
    if not isinstance(variable, Variable):
        raise TypeError(
            f"{label} must be Real, Integer, Binary, Categorical or Permutation, got {variable!r}."
        )
    for side, bound in (("lower", variable.lower), ("upper", variable.upper)):
        try:
            finite = not isinstance(bound, str) and math.isfinite(bound)
        except TypeError:
            finite = False
        if not finite:
            raise ValueError(f"{label} has the {side} bound {bound!r}; give a finite number.")
        if isinstance(variable, Integer) and bound != int(bound):
            raise ValueError(f"{label} has the {side} bound {bound!r}; give a whole number.")
    if isinstance(variable, Real) and variable.log and not variable.lower > 0:
        raise ValueError(
            f"{label} has log=True and the lower bound {variable.lower}; it must be above 0."
        )
    if variable.lower > variable.upper:
        raise ValueError(
            f"{label} has its lower bound {variable.lower} above its upper bound {variable.upper}."
        )
