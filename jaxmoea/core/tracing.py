"""Tracing a problem's JAX function, to learn its shapes and to notice when it has changed."""

import contextlib
from collections import Counter
from collections.abc import Iterator
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmoea.core import diagnosis
from jaxmoea.core.evaluation import Values, call_traced, evaluate_traced
from jaxmoea.core.identity import code_digest, trace_digest
from jaxmoea.core.repair import mended_traced
from jaxmoea.kernels.random import typed

if TYPE_CHECKING:
    from jaxmoea.core.problem import Problem

# How often code was compiled under each digest from a function that had changed meanwhile.
_spoiled: Counter[str] = Counter()
_settled: ContextVar[tuple[Any, ...]] = ContextVar("settled", default=())
_differentiable: dict[str, bool] = {}  # by digest


class Traced(NamedTuple):
    """What tracing has shown of a JAX function."""

    has_extras: bool = False
    has_equalities: bool = False
    plain: bool = False  # calling it again changes nothing, and gives the same


def examine(problem: "Problem") -> None:
    """Give a new problem its sizes and its digest, and warn of what would go wrong unnoticed."""
    traced, (f, g, extras, h) = _trace(problem, shapes=True)
    if (n_obj := problem.known_widths[0]) not in (None, f.shape[-1]):
        raise ValueError(
            f"Expected objectives of shape (1, {n_obj}), one row per solution, but "
            f"received (1, {f.shape[-1]})."
        )
    problem.learn_sizes(f.shape[-1], g.shape[-1])
    refresh(problem)
    steady = problem.code == trace_digest(traced)
    plain = steady and not problem.functions.stochastic and diagnosis.is_plain(traced)
    problem.traced = Traced(bool(extras), h.shape[-1] > 0, plain)
    if not steady:
        diagnosis.warn_of_frozen_noise()
    diagnosis.check_overflow(problem, traced)


def refresh(problem: "Problem") -> None:
    """Take note of what the functions compute now. Compiled code is kept under that digest."""
    if problem.constant or any(other is problem for other in _settled.get()):
        return
    if not problem.black_box:
        problem.code = trace_digest(_trace(problem))
    elif problem.functions.objectives:
        problem.code = code_digest(*problem.functions.callables)


@contextlib.contextmanager
def settled(problem: "Problem") -> Iterator[None]:
    """Refresh once, for all the runs that start within this context."""
    refresh(problem)
    token = _settled.set((*_settled.get(), problem))
    try:
        yield
    finally:
        _settled.reset(token)


def code_version(problem: "Problem") -> tuple[str, int]:
    """What compiled code depends on, besides the problem's equality."""
    return problem.code, _spoiled[problem.code]


def guard_compilation(problem: "Problem") -> None:
    """While a run is traced: if the functions have changed, no later run may use that code."""
    can_change = not problem.constant and not problem.black_box
    if can_change and trace_digest(_trace(problem)) != problem.code:
        _spoiled[problem.code] += 1


def is_differentiable(problem: "Problem") -> bool:
    """Whether JAX can take the function's gradient, and calling it once more goes unnoticed."""
    if not problem.traced.plain or problem.space.n_real == 0:
        return False

    def total(x: Array) -> Array:
        values = evaluate_traced(problem.functions, problem.space, x)
        return values.f.sum() + values.g.sum()

    if problem.code not in _differentiable:
        try:
            jax.eval_shape(
                jax.grad(total), jax.ShapeDtypeStruct((1, problem.n_var), jnp.result_type(float))
            )
            _differentiable[problem.code] = True
        except (ValueError, TypeError, NotImplementedError):  # a while loop, or a foreign call
            _differentiable[problem.code] = False
    return _differentiable[problem.code]


def _trace(problem: "Problem", shapes: Any = False) -> Any:
    """The jaxpr of one call. JAX would answer from its cache for a function that it knows."""
    functions, rows = problem.functions, (1,) * (problem.functions.batched or problem.shard)
    x = jax.ShapeDtypeStruct((*rows, problem.n_var), jnp.result_type(float))
    key = jax.ShapeDtypeStruct((2,), np.uint32) if functions.stochastic else None

    def call(x: Array, key: Any) -> Values:
        if problem.repair is not None and not problem.mends_on_host:  # it is compiled in too
            x = mended_traced(problem.repair, problem.space, jnp.atleast_2d(x)).reshape(x.shape)
        if problem.shard:
            return problem.traced_values(x, key)
        key = None if key is None else typed(key)
        return call_traced(functions, problem.space.traced_argument(x), key, rows)

    return jax.make_jaxpr(call, return_shape=shapes)(x, key)
