"""A page to choose a solution from: one HTML file that needs no network."""

import os
from pathlib import Path

from jaxmoea.analysis.exploring.page import front, write_page
from jaxmoea.core.designs import variable_columns
from jaxmoea.run.columns import extra_columns
from jaxmoea.run.result import Result


def explore(result: Result, path: str | os.PathLike[str] = "front.html") -> Path:
    """Write a page with linked plots and a table of the result, and return its path.

    Open it in a browser: brush to filter, sort the table, and save the selection as CSV.
    """
    if not isinstance(result, Result):
        raise TypeError(f"explore takes one result of minimize, got {type(result).__name__}.")
    problem = result.problem
    note = f"Found by {result.algorithm} in {result.evaluations:,} evaluations."
    note += "" if result.feasible else " Nothing feasible was found: these violate least."
    variables = list(variable_columns(problem.space, result.x).items())
    extras = extra_columns(result.extras)
    shown = front(
        problem.name,
        note,
        problem.objective_names,
        problem.maximize,
        result.f,
        result.g,
        variables,
        extras,
        constraint_names=problem.functions.constraint_names,
    )
    write_page(Path(path), problem.name, [shown])
    return Path(path)
