"""Between an algorithm as users hold it, and compiled code that serves any data.

A state names the snapshot of its problem's functions. On the way in, that name is taken off the
state, and the problem gets the snapshot's program, whose numbers are arguments.
"""

import contextlib
import contextvars
import copy
import functools
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, TypeVar, cast

import jax

from jaxmoea.algorithms.allowed import find_allowed
from jaxmoea.algorithms.raising import naming_failure
from jaxmoea.core.options import Options
from jaxmoea.core.problem import Problem
from jaxmoea.core.repair import apply_host_repair
from jaxmoea.core.state import Start, State
from jaxmoea.core.tracing import Trace
from jaxmoea.kernels.meshes import enter_mesh_of, on_any_mesh
from jaxmoea.operators.variation.rules import replace_forbidden
from jaxmoea.support.jax_settings import fetch_to_host, has_moved_to_host, own_settings

F = TypeVar("F", bound=Callable[..., Any])

_listener = contextvars.ContextVar[Callable[[State], None] | None]("listener", default=None)


def entry_point(method: F) -> F:
    """For an algorithm's method that users call. A black box's arrays come to the host."""

    @functools.wraps(method)
    def call(algorithm: Any, *arguments: Any, **named: Any) -> Any:
        with own_settings(algorithm.problem.black_box):
            if has_moved_to_host():
                arguments = tuple(map(fetch_to_host, arguments))
                named = {name: fetch_to_host(value) for name, value in named.items()}
            first = next(iter((*arguments, *named.values())), None)  # a state or a key
            with enter_mesh_of(getattr(first, "key", first)):
                return method(algorithm, *arguments, **named)

    return cast(F, call)


def public_hook(method: F) -> F:
    """For a method of a state that users call too, and that `compiled` does not cover."""
    on_mesh = compiled(method, jit=lambda function: function)

    @functools.wraps(method)
    def call(*arguments: Any, **named: Any) -> Any:
        has_mesh = not jax.sharding.get_abstract_mesh().empty
        with own_settings(debug_nans=False):  # outside jit, it would see each masked value
            return (on_mesh if has_mesh else method)(*arguments, **named)

    return entry_point(cast(F, call))


def compiled(function: Callable[..., Any], jit: Any = jax.jit, **options: Any) -> Any:
    """`jax.jit` for a function of an algorithm, a state, and anything else."""
    program = on_any_mesh(jit(function, **options))

    @functools.wraps(function)
    def call(algorithm: Any, state: Any, *arguments: Any, **named: Any) -> Any:
        if algorithm.problem.program is not None:
            return program(algorithm, state, *arguments, **named)
        trace = state.origin.trace
        state = with_trace(state, Trace())
        outcome = call_bound(
            algorithm, trace, lambda bound: program(bound, state, *arguments, **named)
        )
        return with_trace(outcome, trace)

    return call


@contextlib.contextmanager
def on_first_trace(listener: Callable[[State], None]) -> Iterator[None]:
    """Within, it gets the types of a first state whose program is about to be compiled."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def announce_types(state: State) -> State:
    """The state, after telling the listener of `on_first_trace`, if there is one."""
    if (listener := _listener.get()) is not None:
        listener(jax.tree.map(jax.typeof, state))
    return state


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
        snapshot.allowed = find_allowed(problem, snapshot)
    return problem.bind(snapshot, rows)


def call_bound(algorithm: Any, trace: Trace, call: Callable[[Any], Any], *rows: int) -> Any:
    """`call` of the bound algorithm."""
    problem = bind(algorithm.problem, trace, *(rows or algorithm._rows_evaluated))
    return naming_failure(
        problem, lambda bound: call(with_problem(algorithm, algorithm.problem, bound))
    )


def repair_on_host(problem: Problem, trace: Trace | None, x: Any) -> Any:
    """The rows after a repair in plain Python, which may not lead out of the rules."""
    if problem.host_repair is None:
        return x
    x = apply_host_repair(problem.host_repair, problem.space, x, problem.black_box)
    return x if problem.rules is None else _replace_forbidden(bind(problem, trace), x)


_replace_forbidden = jax.jit(replace_forbidden)


def with_problem(algorithm: Any, old: Problem, new: Problem) -> Any:
    """A copy, in which the algorithms that it wraps have the new problem too."""
    algorithm, is_ours = copy.copy(algorithm), type(algorithm).__module__.startswith("jaxmoea.")
    # A user's hooks may read what ours never do.
    own = new if is_ours else new.keyed_on(old.name, old.functions.objective_names, old._front)
    for name, value in vars(algorithm).items():
        if name == "problem" and value is old:
            vars(algorithm)[name] = own
        elif isinstance(value, Options):
            vars(algorithm)[name] = with_problem(value, old, new)
    return algorithm
