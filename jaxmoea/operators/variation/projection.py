"""Moving solutions onto a JAX problem's equalities, which chance alone would hardly ever meet."""

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float

from jaxmoea.core.functions import evaluate_traced
from jaxmoea.core.problem import Problem

_MOST_STEPS = 20
_MARGIN = 0.1  # of the tolerance: near enough
_DAMPING = 1e-6  # for equalities that repeat each other, or that no free variable moves


def can_project(problem: Problem) -> bool:
    return problem.traced.has_equalities and problem.is_differentiable


def projected(problem: Problem, x: Float[Array, "n n_var"]) -> Float[Array, "n n_var"]:
    """Nearby solutions that meet the equalities, by Gauss-Newton steps in the real variables.

    A variable that a step would push beyond its bound stays on it. A step that does not help is
    halved, and a row that cannot be mended ends as near as it came.
    """
    if not can_project(problem):
        return x
    space, enough = problem.space, _MARGIN * problem.functions.tolerance

    def improve(carry: tuple) -> tuple:
        x, h, slopes, length, steps = carry
        u = space.to_unit(x)
        pushed = -_least_change(slopes, h)[0]
        held = ((u <= 0) & (pushed < 0)) | ((u >= 1) & (pushed > 0))
        change, scale = _least_change(jnp.where(held[:, None], 0, slopes), h)
        trial = jnp.where(space.discrete, x, space.from_unit(u - length * change))
        new_h, new_slopes = _linearised(problem, trial)
        better = (((new_h / scale) ** 2).sum(axis=1) < ((h / scale) ** 2).sum(axis=1))[:, None]
        better &= jnp.abs(h).max(axis=1, keepdims=True) > enough
        x, h = jnp.where(better, trial, x), jnp.where(better, new_h, h)
        slopes = jnp.where(better[:, None], new_slopes, slopes)
        return x, h, slopes, jnp.where(better, 1, length / 2), steps + 1

    def unfinished(carry: tuple) -> Array:
        _, h, _, length, steps = carry
        return (steps < _MOST_STEPS) & ((jnp.abs(h) > enough) & (length > 0.01)).any()

    start = (x, *_linearised(problem, x), jnp.ones_like(x[:, :1]), jnp.int32(0))
    return lax.while_loop(unfinished, improve, start)[0]


def tangential(problem: Problem, x: Array, direction: Float[Array, "n n_var"]) -> Array:
    """The part of a direction in the unit cube that leaves the equalities as they are."""
    if not can_project(problem):
        return direction
    u, slopes = problem.space.to_unit(x), _linearised(problem, x)[1]
    free = jnp.where(((u > 1e-5) & (u < 1 - 1e-5))[:, None], slopes, 0)
    factors = _solved(free, (free * direction[:, None]).sum(axis=2))[0]
    return direction - (factors[:, :, None] * slopes).sum(axis=1)


def _linearised(
    problem: Problem, x: Array
) -> tuple[Float[Array, "n k"], Float[Array, "n k n_var"]]:
    """The equalities, and their slopes in the unit cube. What is not finite counts as flat."""
    h, pullback = jax.vjp(lambda x: evaluate_traced(problem.functions, problem.space, x).h, x)
    seeds = jnp.broadcast_to(jnp.eye(h.shape[1], dtype=h.dtype), (len(h), h.shape[1], h.shape[1]))
    slopes = jax.vmap(pullback, 1, 1)(seeds)[0] * problem.space.stretch(x)[:, None]
    return h, jnp.where(jnp.isfinite(slopes), slopes, 0)


def _least_change(slopes: Array, h: Array) -> tuple[Float[Array, "n n_var"], Float[Array, "n k"]]:
    """The shortest change that alters the equalities by `h`, and the lengths of their slopes."""
    factors, scale = _solved(slopes, h)
    return (factors[:, :, None] * slopes).sum(axis=1), scale


def _solved(slopes: Array, h: Array) -> tuple[Array, Array]:
    """(J Jᵀ)⁻¹ h, with the rows of J scaled to the length 1 meanwhile."""
    scale = jnp.linalg.norm(slopes, axis=2)
    scale = jnp.where(scale > 0, scale, 1)
    rows = slopes / scale[:, :, None]
    gram = jnp.einsum("nij,nkj->nik", rows, rows, precision="highest")
    gram += _DAMPING * jnp.eye(h.shape[1], dtype=h.dtype)

    # Gauss-Jordan, as `gram` is positive definite. jaxlib's batched solver can deadlock two runs.
    def eliminate(i: Array, system: Array) -> Array:
        row = system[:, i] / system[:, i, i, None]
        return (system - system[:, :, i, None] * row[:, None]).at[:, i].set(row)

    system = jnp.concatenate([gram, (h / scale)[:, :, None]], axis=2)
    return lax.fori_loop(0, h.shape[1], eliminate, system)[:, :, -1] / scale, scale
