"""Naming the design at which a compiled function raised an error, as diffrax can."""

import contextlib
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import jax
import numpy as np

from jaxmoea.core.designs import describe_design
from jaxmoea.core.problem import Problem


def naming_failure(problem: Problem, call: Callable[[Problem], Any]) -> Any:
    """`call` of a bound problem. If the function raises as it runs, the error names the design."""
    if not problem.traced.can_raise:
        return call(problem)
    try:
        return jax.block_until_ready(call(problem))
    except (RuntimeError, ValueError) as error:
        if not (cause := _cause_of(error)):
            raise
        raise RuntimeError(
            f"The function raised an error{_place_of_failure(problem, call)}: {cause} To rank such "
            "a design last and go on, pass throw=False to the solver, and return NaN where its "
            "result is not successful."
        ) from error


def _cause_of(error: Exception) -> str:
    """The message of one of equinox's checks, without the tracebacks around it."""
    _, found, message = str(error).rpartition("EquinoxRuntimeError: ")
    return message.strip().partition("\n")[0] if found else ""


def _place_of_failure(problem: Problem, call: Callable[[Problem], Any]) -> str:
    """The call is repeated with a witness, and the rows that it saw last are tried singly."""
    seen = [np.empty((0, problem.n_var))]

    def witness(x: Any) -> Any:
        seen[0] = np.array(x)
        return np.False_

    assert problem.program is not None
    watched = problem.copy_with(program=replace(problem.program, witness=witness))
    with contextlib.suppress(RuntimeError, ValueError, NotImplementedError):
        jax.block_until_ready(call(watched))
    alone = jax.jit(lambda problem, x: problem.values(x))
    for x in () if problem.functions.stochastic else seen[0]:
        try:
            jax.block_until_ready(alone(problem, x[None]))
        except (RuntimeError, ValueError):
            return f" at {describe_design(problem.space, x)}"
    return ""
