"""Gauss-Newton steps in the unit cube, for each row by itself."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float

from jaxmoea.core.space import Space

_DAMPING = 1e-6  # for equations that repeat each other, or that no free variable moves

Rows = Float[Array, "n n_var"]
Slopes = Float[Array, "n k n_var"]


def linearise(
    function: Callable[[Rows], Array], space: Space, x: Rows
) -> tuple[Float[Array, "n k"], Slopes]:
    """The function's values, and their slopes in the unit cube. What is not finite is flat."""
    h, pullback = jax.vjp(function, x)
    seeds = jnp.broadcast_to(jnp.eye(h.shape[1], dtype=h.dtype), (len(h), h.shape[1], h.shape[1]))
    slopes = jax.vmap(pullback, 1, 1)(seeds)[0] * space.stretch(x)[:, None]
    return h, jnp.where(jnp.isfinite(slopes), slopes, 0)


def step_within_bounds(
    space: Space, x: Rows, slopes: Slopes, h: Array, length: Array
) -> tuple[Rows, Float[Array, "n k"]]:
    """The rows after this share of a step towards `h` = 0, and the lengths of the slopes in use.

    A variable that the step would push beyond its bound stays on it.
    """
    u, pushed = space.to_unit(x), -least_change(slopes, h)[0]
    held = ((u <= 0) & (pushed < 0)) | ((u >= 1) & (pushed > 0))
    change, scale = least_change(jnp.where(held[:, None], 0, slopes), h)
    return jnp.where(space.discrete, x, space.from_unit(u - length * change)), scale


def along_surface(u: Rows, slopes: Slopes, direction: Rows) -> Rows:
    """The part of a direction that leaves the values as they are."""
    free = jnp.where(((u > 1e-5) & (u < 1 - 1e-5))[:, None], slopes, 0)
    factors = _solve(free, (free * direction[:, None]).sum(axis=2))[0]
    return direction - (factors[:, :, None] * slopes).sum(axis=1)


def least_change(slopes: Slopes, h: Array) -> tuple[Rows, Float[Array, "n k"]]:
    """The shortest change that alters the values by `h`, and the lengths of their slopes."""
    factors, scale = _solve(slopes, h)
    return (factors[:, :, None] * slopes).sum(axis=1), scale


def _solve(slopes: Slopes, h: Array) -> tuple[Array, Array]:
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
