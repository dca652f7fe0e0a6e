"""Between an algorithm as users hold it, and compiled code that serves any data.

A state names the snapshot of its problem's functions. On the way in, that name is taken off the
state, and the problem gets the snapshot's program, whose numbers are arguments.
"""

import contextlib
import copy
import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxmoea.core.designs import describe_design
from jaxmoea.core.options import Options
from jaxmoea.core.problem import Problem
from jaxmoea.core.repair import apply_host_repair
from jaxmoea.core.state import Start, State
from jaxmoea.core.tracing import Snapshot, Trace
from jaxmoea.kernels.random import seed_key, subkeys
from jaxmoea.operators.variation.rules import mend, replace_forbidden
from jaxmoea.operators.variation.sampling import sample

_STARTS, _KEPT, _EFFORT = 256, 64, 10  # of the search for designs that meet the rules
_MOST_NUMBERS = 2**22  # in those starts


def compiled(function: Callable[..., Any], jit: Any = jax.jit, **options: Any) -> Any:
    """`jax.jit` for a function of an algorithm, a state or a list of them, and anything else."""
    program = jit(function, **options)

    @functools.wraps(function)
    def call(algorithm: Any, state: Any, *arguments: Any, **named: Any) -> Any:
        if algorithm.problem.program is not None:
            return program(algorithm, state, *arguments, **named)
        trace = (state[0] if isinstance(state, list) else state).origin.trace
        state = with_trace(state, Trace())
        outcome = call_bound(
            algorithm, trace, lambda bound: program(bound, state, *arguments, **named)
        )
        return with_trace(outcome, trace)

    return call


def with_trace(value: Any, trace: Trace) -> Any:
    """With every state in it under that name."""
    if isinstance(value, State | Start):
        same = value.origin.trace == trace
        return value if same else replace(value, origin=value.origin._replace(trace=trace))
    if type(value) in (tuple, list):
        return type(value)(with_trace(part, trace) for part in value)
    return value


def bind(problem: Problem, trace: Trace | None, *rows: int) -> Problem:
    """The problem with that snapshot's program, to evaluate so many rows at a time."""
    if problem.program is not None:
        return problem
    snapshot = problem.snapshot_of(trace)
    if problem.rules is not None and snapshot.allowed is None:
        snapshot.allowed = _find_allowed(problem, snapshot)
    return problem.bind(snapshot, rows)


def bind_algorithm(algorithm: Any, trace: Trace | None, *rows: int) -> Any:
    problem = bind(algorithm.problem, trace, *(rows or algorithm._rows_evaluated))
    return _with_problem(algorithm, algorithm.problem, problem)


def call_bound(algorithm: Any, trace: Trace, call: Callable[[Any], Any], *rows: int) -> Any:
    """`call` of the bound algorithm."""
    problem = bind(algorithm.problem, trace, *(rows or algorithm._rows_evaluated))
    return naming_failure(
        problem, lambda bound: call(_with_problem(algorithm, algorithm.problem, bound))
    )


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


def repair_on_host(problem: Problem, trace: Trace | None, x: Any) -> Any:
    """The rows after a repair in plain Python, which may not lead out of the rules."""
    if problem.host_repair is None:
        return x
    x = apply_host_repair(problem.host_repair, problem.space, x, problem.black_box)
    return x if problem.rules is None else _replace_forbidden(bind(problem, trace), x)


_replace_forbidden = jax.jit(replace_forbidden)


def _with_problem(algorithm: Any, old: Problem, new: Problem) -> Any:
    """A copy, in which the algorithms that it wraps have the new problem too."""
    algorithm, is_ours = copy.copy(algorithm), type(algorithm).__module__.startswith("jaxmoea.")
    # A user's hooks may read what ours never do.
    own = new if is_ours else new.keyed_on(old.name, old.functions.objective_names, old._front)
    for name, value in vars(algorithm).items():
        if name == "problem" and value is old:
            vars(algorithm)[name] = own
        elif isinstance(value, Options):
            vars(algorithm)[name] = _with_problem(value, old, new)
    return algorithm


def _find_allowed(problem: Problem, snapshot: Snapshot) -> Any:
    """Some designs that meet the rules, also after `repair=`. They do not depend on a seed."""
    bound = problem.bind(snapshot)
    if snapshot.reads_tracers:  # no error can be raised, but NaN makes every evaluation fail
        x, met = _search(bound)
        return jnp.where(met.any(), x[jnp.argsort(~met)[jnp.arange(_KEPT) % met.sum()]], jnp.nan)
    with jax.core.eval_context():
        x, met = _search(bound)
        if problem.host_repair is not None:
            x = apply_host_repair(problem.host_repair, problem.space, x, problem.black_box)
            met = jax.jit(type(bound).meets_rules)(bound, x)
        if not (met := np.asarray(met)).any():
            raise ValueError(_about_no_design(bound, x))
        return jax.device_put(np.resize(np.asarray(x)[met], (min(len(x), _KEPT), problem.n_var)))


@jax.jit
def _search(problem: Problem) -> tuple[Any, Any]:
    keys, n = subkeys(seed_key(0)), int(np.clip(_MOST_NUMBERS // problem.n_var, 4, _STARTS))
    x = problem.repair_traced(mend(keys[0], problem, sample(keys[1], problem.space, n), _EFFORT))
    return x, problem.meets_rules(x)


def _about_no_design(problem: Problem, x: Any) -> str:
    g, h = map(np.asarray, problem.rule_values(x))
    misses = np.nan_to_num(np.hstack([g, np.abs(h) - problem.functions.tolerance]), nan=np.inf)
    row = misses.clip(0).sum(axis=1).argmin()
    rule = int(misses[row].argmax())
    kind, number = ("constraints", rule) if rule < g.shape[1] else ("equalities", rule - g.shape[1])
    nearest = describe_design(problem.space, np.asarray(x[row]))
    return (
        f"No design was found that meets input_{kind}{' after repair=' * bool(problem.repair)}, so "
        f"nothing was evaluated. The nearest was {nearest}, where value {number + 1} of "
        f"input_{kind} is {np.hstack([g, h])[row, rule]:.3g}. Check that the rules agree with each "
        "other and with the bounds, and that an inequality is met when it is at most 0."
    )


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
