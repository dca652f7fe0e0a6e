"""Warnings about a JAX function whose numbers would be wrong without a word."""

import contextlib
import functools
from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmoea.core.compilable import Compilable
from jaxmoea.core.digests import is_error_check
from jaxmoea.core.functions import Values, call_traced
from jaxmoea.core.population import Population
from jaxmoea.core.replay import Replay
from jaxmoea.core.space import Space
from jaxmoea.core.tracing import Snapshot, Trace, Traced
from jaxmoea.support.errors import warn_user
from jaxmoea.support.jax_settings import fetch_to_host, own_settings

_REMEDY = (
    'Call jax.config.update("jax_enable_x64", True) first, or pass float64=true on the command '
    "line; or rescale it."
)
_FEW_VALUES = 200  # of float32 in a range: fewer cannot tell a population's members apart
_GROWING = {"mul", "integer_pow", "square", "dot_general", "reduce_prod", "cumprod", "shift_left"}
_PROBES = 32
# The function insists on float32; or JAX has no CPU, and the device no float64.
_NOT_IN_FLOAT64 = (TypeError, ValueError, jax.errors.JaxRuntimeError)


def examine(problem: Compilable, first: Snapshot) -> tuple[Traced, int, int]:
    """What tracing again shows, and the numbers of objectives and of constraints."""
    call = first.program(()).calls[1]
    shapes, equations = call.code.closed.out_avals, list(call.equations)
    f, g, extras, h = call.code.outputs.unflatten(shapes)
    # Data that belong to the user's own jit or vmap cannot be looked at.
    steady = first.reads_tracers or problem.trace() == first.trace
    callbacks = [e.params.get("callback") for e in equations if "callback" in e.primitive.name]
    checks = list(map(is_error_check, callbacks))
    calls_host, can_raise = not all(checks), any(checks)
    plain = steady and not problem.functions.stochastic and not calls_host
    if not steady:
        warn_user(
            "The function computes something else each time it is traced. If it draws NumPy's or "
            "Python's random numbers, one draw is compiled in and serves all solutions. Pass "
            "stochastic=True and draw from the key that it then gets, or pass black_box=True."
        )
    if plain and not can_raise and not first.reads_tracers:
        with jax.core.eval_context():
            _check_overflow(problem, equations)
    traced = Traced(bool(extras), h.shape[-1] > 0, calls_host, plain, can_raise)
    return traced, f.shape[-1], g.shape[-1]


def _probes(problem: Compilable, n: int) -> np.ndarray:
    """Within the rules, if chance finds any there. Calling a plain function goes unnoticed."""
    x = problem.space.probes(n)
    allowed = ~problem.breaks_rules(x)
    return np.resize(x[allowed], x.shape) if allowed.any() else x


def _check_overflow(problem: Compilable, equations: list[Any]) -> None:
    """If the function multiplies integers, try it on some solutions with wider numbers too."""
    products = [e.outvars[0].aval.dtype for e in equations if e.primitive.name in _GROWING]
    multiplies = any(jnp.issubdtype(dtype, jnp.signedinteger) for dtype in products)
    if not multiplies or not problem.space.discrete.any():
        return
    x = _probes(problem, _PROBES)
    own = _all_outputs(problem.compiled_values(None, x))
    for as_floats in (True, False):  # an index has to stay whole
        with contextlib.suppress(*_NOT_IN_FLOAT64, IndexError):
            wide = _all_outputs(_in_float64(problem, x, as_floats))
            break
    else:
        return
    if (np.abs(own - wide) > 0.01 * np.abs(np.nan_to_num(wide)).max(axis=0)).any():
        warn_user(
            f"The function's whole numbers overflow {jnp.result_type(int)} within the bounds, and "
            "wrap around. Make a variable a float before you multiply it: n * 1.0, or n ** 3.0."
        )


def lost_to_rounding(
    problem: Compilable, trace: Trace, found: Population, names: Sequence[str]
) -> str:
    """A warning's text if float32 has cost this run something, and otherwise none."""
    function = problem.jax_function
    if found.x.dtype != np.float32 or function is None or function.constant:
        return ""
    lost = _coarse_variable(problem.space)
    if not lost and problem.traced.plain:
        lost = _coarse_value(problem, trace, found, names)
    return f"float32 cannot resolve {lost}. {_REMEDY}" if lost else ""


def _too_narrow(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    return high - low < _FEW_VALUES * 2.0**-23 * np.maximum(np.abs(low), np.abs(high))


def _coarse_variable(space: Space) -> str | None:
    lower, upper = space.lower, space.upper
    large = ~space.stepped & (np.maximum(-lower, upper) >= 2**23)
    coarse = np.where(space.discrete, large, _too_narrow(lower, upper))
    for i in np.flatnonzero(coarse & (lower < upper)):
        return f"the variable {space.name_at(int(i))}, from {lower[i]:.12g} to {upper[i]:.12g}"
    return None


def _coarse_value(
    problem: Compilable, trace: Trace, found: Population, names: Sequence[str]
) -> str | None:
    """Only what looks suspect is computed again in float64, since that has to be compiled."""
    f, valid = np.asarray(found.f, float), found.violation < np.inf
    if not valid.any():
        return None
    with np.errstate(invalid="ignore"):
        suspect = _too_narrow(f[valid].min(axis=0), f[valid].max(axis=0))
    suspect |= np.isinf(f[valid]).any(axis=0)
    if not suspect.any() and not problem.traced.has_equalities:
        return None
    # Random solutions tell an objective without digits from one that has merely converged.
    x = np.where(valid[:, None], found.x, found.x[valid.argmax()])
    if problem.traced.can_raise:
        suspect[:] = False
    else:
        x = np.concatenate([x, _probes(problem, _PROBES + 2)[2:]])
    try:
        own = jax.device_get(problem.compiled_values(trace, x))
        wide = _in_float64(problem, x, as_floats=False)
    except _NOT_IN_FLOAT64:
        return None
    for m in np.flatnonzero(suspect).tolist():
        true, rounded = (v.f[np.isfinite(wide.f[:, m]), m].astype(float) for v in (wide, own))
        if len(true) and np.abs(rounded - true).max() > np.ptp(true) / _FEW_VALUES > 0:
            size, spread = np.abs(true).max(), np.ptp(true)
            return f"{names[m]}, which varies by {spread:.3g} around {size:.3g}"
    error, tolerance = np.abs(own.h - wide.h)[: len(found)], problem.functions.tolerance
    for i in np.flatnonzero((error > max(tolerance, 1e-6)).any(axis=0)):
        return (
            f"equality {i + 1} to its tolerance of {tolerance:g}: rounding moves it by up to "
            f"{np.nanmax(error[:, i]):.3g}, so solutions that count as feasible may not be"
        )
    return None


def _in_float64(problem: Compilable, x: np.ndarray, as_floats: bool) -> Values:
    functions, space = problem.functions, problem.space

    def evaluate(x: Array) -> Values:
        return call_traced(functions, space, x, None, as_floats)

    with own_settings(on_host=True, enable_x64=True):
        rows = x.astype(float)
        replay = Replay.record(evaluate if functions.batched else jax.vmap(evaluate), rows)[0]
        replay = jax.tree.map(fetch_to_host, replay)
        return jax.device_get(_run_replay(replay, rows, None if replay.code.reusable else problem))


@functools.partial(jax.jit, static_argnums=2)
def _run_replay(replay: Replay, x: Array, owner: Any) -> Values:
    return replay(x)


def _all_outputs(values: Values) -> np.ndarray:
    return np.hstack([np.asarray(values.f, float), np.asarray(values.g, float)])
