"""Checking a test problem's sizes, before anything of that size is made."""

from typing import Any

from jaxmoea.core.functions import MOST_OBJECTIVES
from jaxmoea.core.variables import MOST_VARIABLES
from jaxmoea.support.errors import whole_number

MOST_NUMBERS = 10**8  # in an instance's table


def objective_count(n_obj: Any, minimum: int = 2) -> int:
    return whole_number("n_obj", n_obj, minimum, MOST_OBJECTIVES)


def variable_count(n_var: Any, minimum: int, name: str = "n_var") -> int:
    return whole_number(name, n_var, minimum, MOST_VARIABLES)


def require_table(numbers: int, remedy: str) -> None:
    if numbers > MOST_NUMBERS:
        raise ValueError(
            f"An instance holds at most {MOST_NUMBERS:,} numbers, and this one needs {numbers:,}. "
            f"Lower {remedy}."
        )
