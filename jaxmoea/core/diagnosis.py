"""Warnings about a JAX function whose numbers would be wrong without a word."""

import contextlib
import functools
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmoea.core.errors import warn_user
from jaxmoea.core.evaluation import Functions, Values, call_traced
from jaxmoea.core.population import Population
from jaxmoea.core.space import Space

if TYPE_CHECKING:
    from jaxmoea.core.problem import Problem

_REMEDY = (
    'Call jax.config.update("jax_enable_x64", True) first, or pass float64=true on the command '
    "line; or rescale it."
)
_FEW_VALUES = 200  # of float32 in a range: fewer cannot tell a population's members apart
_GROWING = {"mul", "integer_pow", "square", "dot_general", "reduce_prod", "cumprod", "shift_left"}
_PROBES = 32


def warn_of_frozen_noise() -> None:
    warn_user(
        "The function computes something else each time it is traced. If it draws NumPy's or "
        "Python's random numbers, one draw is compiled in and serves all solutions. Pass "
        "stochastic=True and draw from the key that it then gets, or pass black_box=True."
    )


def check_overflow(problem: "Problem", traced: Any) -> None:
    """If the function multiplies integers, try it on some solutions with wider numbers too."""
    equations = list(_equations(traced.jaxpr))
    products = [e.outvars[0].aval.dtype for e in equations if e.primitive.name in _GROWING]
    multiplies = any(jnp.issubdtype(dtype, jnp.signedinteger) for dtype in products)
    if not multiplies or not problem.space.discrete.any() or not problem.traced.plain:
        return
    x = problem.space.probes(_PROBES)
    own = _joined(problem.values(x))
    for as_floats in (True, False):  # an index has to stay whole
        with contextlib.suppress(TypeError, ValueError, IndexError):
            wide = _joined(_in_float64(problem, x, as_floats))
            break
    else:
        return
    if (np.abs(own - wide) > 0.01 * np.abs(np.nan_to_num(wide)).max(axis=0)).any():
        warn_user(
            f"The function's whole numbers overflow {jnp.result_type(int)} within the bounds, and "
            "wrap around. Make a variable a float before you multiply it: n * 1.0, or n ** 3.0."
        )


def check_rounding(problem: "Problem", found: Population) -> bool:
    """Warn if float32 has cost this run something, and say whether it has."""
    if found.x.dtype != np.float32 or problem.constant:
        return False
    lost = _coarse_variable(problem) or _coarse_value(problem, found)
    if lost:
        warn_user(f"float32 cannot resolve {lost}. {_REMEDY}")
    return bool(lost)


def _coarse(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    return high - low < _FEW_VALUES * 2.0**-23 * np.maximum(np.abs(low), np.abs(high))


def _coarse_variable(problem: "Problem") -> str | None:
    lower, upper, discrete = problem.lower, problem.upper, problem.space.discrete
    coarse = np.where(discrete, np.maximum(-lower, upper) >= 2**23, _coarse(lower, upper))
    for i in np.flatnonzero(coarse & (lower < upper)):
        return f"the variable {problem.variable_names[i]}, from {lower[i]:.12g} to {upper[i]:.12g}"
    return None


def _coarse_value(problem: "Problem", found: Population) -> str | None:
    """Only what looks suspect is computed again in float64, since that has to be compiled."""
    f, valid = np.asarray(found.f, float), found.violation < np.inf
    if not valid.any() or not problem.traced.plain:
        return None
    with np.errstate(invalid="ignore"):
        suspect = _coarse(f[valid].min(axis=0), f[valid].max(axis=0)) | np.isinf(f[valid]).any(
            axis=0
        )
    if not suspect.any() and not problem.traced.has_equalities:
        return None
    # Random solutions tell an objective without digits from one that has merely converged.
    x = np.where(valid[:, None], found.x, found.x[valid.argmax()])
    x = np.concatenate([x, problem.space.probes(_PROBES + 2)[2:]])
    try:
        own, wide = jax.device_get(problem.values(x)), _in_float64(problem, x, as_floats=False)
    except (TypeError, ValueError):  # it insists on float32
        return None
    for m in np.flatnonzero(suspect):
        true, rounded = (v.f[np.isfinite(wide.f[:, m]), m].astype(float) for v in (wide, own))
        if len(true) and np.abs(rounded - true).max() > np.ptp(true) / _FEW_VALUES > 0:
            size, spread = np.abs(true).max(), np.ptp(true)
            return f"{problem.objective_names[m]}, which varies by {spread:.3g} around {size:.3g}"
    error, tolerance = np.abs(own.h - wide.h)[: len(found)], problem.functions.tolerance
    for i in np.flatnonzero((error > max(tolerance, 1e-6)).any(axis=0)):
        return (
            f"equality {i + 1} to its tolerance of {tolerance:g}: rounding moves it by up to "
            f"{np.nanmax(error[:, i]):.3g}, so solutions that count as feasible may not be"
        )
    return None


def is_plain(traced: Any) -> bool:
    """Whether another call of the function goes unnoticed: it has no callback to the host."""
    return not any("callback" in equation.primitive.name for equation in _equations(traced.jaxpr))


def _equations(jaxpr: Any) -> Iterator[Any]:
    for equation in jaxpr.eqns:
        yield equation
        for value in jax.tree.leaves(equation.params):
            inner = getattr(value, "jaxpr", value)
            if hasattr(inner, "eqns"):
                yield from _equations(inner)


def _in_float64(problem: "Problem", x: np.ndarray, as_floats: bool) -> Values:
    with jax.enable_x64(True), jax.default_device(jax.local_devices(backend="cpu")[0]):
        values = _widened(
            problem.functions, problem.space, problem.code, as_floats, x.astype(float)
        )
        return jax.device_get(values)


@functools.partial(jax.jit, static_argnums=(0, 1, 2, 3))
def _widened(functions: Functions, space: Space, code: str, as_floats: bool, x: Array) -> Values:
    def evaluate(x: Array) -> Values:
        argument = space.traced_argument(x)
        argument = jax.tree.map(lambda v: v * 1.0, argument) if as_floats else argument
        return call_traced(functions, argument, None, x.shape[:-1])

    return evaluate(x) if functions.batched else jax.vmap(evaluate)(x)


def _joined(values: Values) -> np.ndarray:
    return np.hstack([np.asarray(values.f, float), np.asarray(values.g, float)])
