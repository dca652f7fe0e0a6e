"""Checks of what the public operators are given. They see shapes, so they work under `jit`."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import jax.numpy as jnp
from jaxtyping import Array

from jaxmoea.core.population import Population
from jaxmoea.core.problem import Problem
from jaxmoea.kernels.meshes import on_any_mesh
from jaxmoea.support.errors import whole_number
from jaxmoea.support.jax_settings import with_own_settings

F = TypeVar("F", bound=Callable[..., Any])


def public_operator(function: F) -> F:
    """It works on the caller's mesh and under the caller's strict modes, and may mask with NaN."""
    return with_own_settings(on_any_mesh(function), debug_nans=False)


def vector(name: str, values: Any, dtype: Any, length: int | None = None) -> Array:
    """`values` as a vector that is not empty."""
    array = jnp.asarray(values)
    if array.ndim != 1 or len(array) == 0 or length not in (None, len(array)):
        raise ValueError(f"{name} must have the shape ({length or 'n'},), got {array.shape}.")
    if dtype is int and not jnp.issubdtype(array.dtype, jnp.integer):
        raise TypeError(f"{name} must hold whole numbers, got {array.dtype}.")
    return array if jnp.issubdtype(array.dtype, jnp.floating) or dtype is int else array * 1.0


def variables(x: Any, problem: Problem) -> Array:
    """`x` as rows of the problem's variables."""
    if not isinstance(problem, Problem):
        raise TypeError(f"Expected the Problem after the key, got {type(problem).__name__}.")
    rows = jnp.asarray(x, float)
    if rows.ndim != 2 or rows.shape[1] != problem.n_var:
        raise ValueError(f"x must have the shape (rows, {problem.n_var}), got {rows.shape}.")
    return rows


def rate(name: str, value: Any, rows: int, high: float = math.inf) -> Array:
    """A parameter from 0 to `high`: one number, or one for each of `rows`."""
    value = value if isinstance(value, int | float) else jnp.asarray(value)
    if jnp.shape(value) not in ((), (rows,)):
        raise ValueError(f"{name} takes one number or {rows}, got the shape {jnp.shape(value)}.")
    if isinstance(value, int | float) and not 0 <= value <= high:
        raise ValueError(f"{name} must be from 0 to {high:g}, got {value}.")
    return jnp.asarray(value, float)


def survivors(n: Any, candidates: Population) -> int:
    """`n`, if that many can be chosen."""
    if whole_number("n", n, 1) > len(candidates):
        raise ValueError(f"Cannot keep {n} of {len(candidates)} candidates; lower n.")
    return int(n)
