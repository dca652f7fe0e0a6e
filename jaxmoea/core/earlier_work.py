"""Reusing solutions that were evaluated before: only as what they are under the present problem."""

import itertools
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple, cast

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmoea.core.errors import warn_user
from jaxmoea.core.identity import comparable
from jaxmoea.core.population import Population
from jaxmoea.core.problem import Problem, row_mark
from jaxmoea.core.state import State

_SAME_SHARE = {4: 1e-4, 8: 1e-9}  # of a value's size, by the bytes of a float: rounding differs


class StartSolutions(NamedTuple):
    """The distinct start solutions: those still to be evaluated, and those with values."""

    x: Array
    known: Population | None


def start_solutions(problem: Problem, initial: Any, everything: bool = False) -> StartSolutions:
    """Read `initial=`. With `everything`, a result or a table gives each evaluation that it holds.

    Copies are dropped, so that random solutions take their place: some operators could never
    leave a population of identical members.
    """
    if isinstance(initial, StartSolutions):
        return initial
    source, values = initial, cast(tuple[Any, ...], ())
    if hasattr(initial, "to_dict"):
        names = value_names(problem, lambda name: name in initial.columns) if everything else ()
        values = tuple(initial[part].to_numpy(float) for part in names)
    elif all(hasattr(initial, name) for name in "xfg"):
        initial, values = initial.x, (initial.f, initial.g)
    elif isinstance(initial, tuple) and len(initial) in (2, 3) and np.ndim(initial[1]) == 2:
        initial, values = initial[0], initial[1:]
    earlier: Problem | None = getattr(source, "problem", None)

    def rows_of(solutions: Any) -> Array:
        solutions = solutions if earlier is None else problem.space.mapped(earlier.space, solutions)
        return problem.space.repair(jnp.asarray(problem.space.encode(solutions), dtype=float))

    x = rows_of(initial)
    if earlier is not None and not _result_holds(problem, source, x):
        values = ()
    if values and earlier is not None:
        _keep_extras(problem, source, problem.population(x, *values))
        if everything:
            solutions, f, g = source.evaluated_rows()
            x, values = rows_of(solutions), (f, g)
    distinct = np.sort(np.unique(np.asarray(x), axis=0, return_index=True)[1])
    if not values:
        return StartSolutions(x[distinct], None)

    known = problem.population(x, *values)
    if earlier is None and problem.traced.plain and not values_hold(problem, known):
        warn_user(
            "The values given with initial= are not what the function computes at those "
            "solutions, so they are evaluated again."
        )
        return StartSolutions(x[distinct], None)
    return StartSolutions(x[:0], known[distinct])


def value_names(problem: Problem, has_column: Callable[[str], Any]) -> tuple[list[str], ...]:
    """A table's columns of objectives and of constraints; nothing unless it has them all."""

    def numbered(letter: str) -> list[str]:
        names = (f"{letter}{i}" for i in itertools.count(1))
        return list(itertools.takewhile(has_column, names))

    n_obj, n_constr = problem.known_widths
    f, g = numbered("f") if n_obj is None else list(problem.objective_names), numbered("g")
    whole = f and all(map(has_column, f)) and n_constr in (None, len(g))
    return (f, g) if whole and {*f, *g}.isdisjoint(problem.variable_names) else ()


def _keep_extras(problem: Problem, result: Any, rows: Population) -> None:
    for i, (x, f) in enumerate(zip(np.asarray(rows.x), np.asarray(rows.f), strict=True)):
        if extras := {name: values[i] for name, values in result.extras.items()}:
            problem.extras_seen[row_mark(x, f)] = extras


def _result_holds(problem: Problem, result: Any, x: Array) -> bool:
    origin, earlier = result.state.origin, result.problem
    if problem.functions.objectives is None or (problem.black_box and not origin.code):
        return True  # one of the two is evaluated by the user, who vouches for it
    if earlier.known_widths != problem.known_widths and None not in problem.known_widths:
        return False
    if problem.black_box:  # it gets the choices themselves, in whatever order they are listed
        same_tolerance = earlier.functions.tolerance == problem.functions.tolerance
        return origin.code == problem.code and same_tolerance
    if (origin.code, origin.meaning) == (problem.code, problem.meaning):
        return True
    return problem.traced.plain and values_hold(problem, problem.population(x, result.f, result.g))


def values_hold(problem: Problem, rows: Population, exceptions: float = 0.0) -> bool:
    """Whether a JAX function gives these values at these solutions, but for a share of them."""
    rows = jax.device_get(rows)
    valid = rows.violation < np.inf
    if not valid.any():
        return True
    now = jax.device_get(problem.values(np.where(valid[:, None], rows.x, rows.x[valid.argmax()])))
    if (now.f.shape, now.g.shape) != (rows.f.shape, rows.g.shape):
        return False
    old, new = (np.hstack([v.f, v.g])[valid].astype(float) for v in (rows, now))
    size = np.abs(np.where(np.isfinite(old), old, 0)).max(axis=0)
    # An equality's value is small beside its terms, and so beside their rounding.
    slack = _SAME_SHARE[rows.f.dtype.itemsize] * size
    slack[len(size) - now.h.shape[1] :] += problem.functions.tolerance
    with np.errstate(invalid="ignore"):
        same = ((old == new) | (np.abs(old - new) <= slack)).all(axis=1)
    return (~same).mean() <= exceptions


def continued(problem: Problem, state: Any, what: str) -> Any:
    """The state as one of the present problem, unless its values are of another function."""
    code = state.origin.code
    if code != problem.code and problem.functions.objectives is not None:
        # Across versions of JAX a step in the function may fall on the other side of a solution.
        certain = bool(code) and comparable(code, problem.code)
        if problem.traced.plain and isinstance(state, State):
            rows = jax.device_get(state.population)
            if rows.f.shape[1] != problem.n_obj or not values_hold(
                problem, replace(rows, f=rows.f * problem.signs), 0 if certain else 0.1
            ):
                raise ValueError(
                    f"{what} holds values that the function no longer gives: it, or something "
                    "that it reads, has changed. Start afresh, perhaps with the old solutions as "
                    "initial=, which evaluates them again."
                )
        elif certain:
            warn_user(
                f"The function's code or constants have changed since {what} was made, and its "
                "evaluations are kept. If the function's values have changed, start afresh."
            )
    return replace(state, origin=state.origin._replace(code=problem.code))
