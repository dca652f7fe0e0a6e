"""Rates that change over a run, and steps that are due at a share of it."""

from collections.abc import Sequence
from typing import Any

import jax.numpy as jnp
from jaxtyping import Array, Float


def progress(generation: Array, horizon: Array) -> Float[Array, ""]:
    """t / T, from 0 to 1. It stays at 1 if a run goes on past its horizon."""
    return jnp.minimum(generation.astype(float) / jnp.maximum(horizon, 1), 1)


def generations_in(share: float, horizon: Array) -> Array:
    """A share of the run, to the nearest whole generation."""
    return jnp.round(share * horizon).astype(jnp.int32)


def every(share: float, generation: Array, horizon: Array) -> Array:
    """Whether `generation` is a multiple of this share of the run. Never, for a share of 0."""
    return (share > 0) & (generation % jnp.maximum(generations_in(share, horizon), 1) == 0)


def between(start: Any, end: Any, fraction: Array) -> Array:
    """`start` at the fraction 0 and `end` at 1."""
    return start * (1 - fraction) + end * fraction


def ramp(t: Array, start: Any, end: Any) -> Array:
    """0 until `start`, then linear, and 1 from `end` on."""
    return jnp.clip((t - start) / jnp.maximum(end - start, 1e-9), 0, 1)


def piecewise_linear(t: Array, times: Sequence[Any], values: Sequence[Any]) -> Array:
    """The line through `values` at the ascending `times`."""
    value = values[0]
    for start, end, target in zip(times[:-1], times[1:], values[1:], strict=True):
        value = between(value, target, ramp(t, start, end))
    return value


def piecewise_constant(t: Array, times: Sequence[Any], values: Sequence[Any]) -> Array:
    """The first value, and each later one once its time has passed."""
    value = values[0]
    for start, later in zip(times[1:], values[1:], strict=True):
        value = jnp.where(t > start, later, value)
    return value
