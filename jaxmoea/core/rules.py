"""`input_constraints=` and `input_equalities=`: what is known of a design without evaluating it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import jax.numpy as jnp
from jaxtyping import Array

from jaxmoea.core.functions import (
    NOT_TRACEABLE,
    call_with_design,
    require_callables,
    strict_tracing,
)
from jaxmoea.core.space import Space

BREAKS_RULES = "breaks input_constraints or input_equalities"


@dataclass(frozen=True)
class Rules:
    """JAX functions of one design, whatever the objectives are."""

    input_constraints: Callable[[Any], Any] | None
    input_equalities: Callable[[Any], Any] | None

    def __post_init__(self) -> None:
        require_callables(vars(self))

    def call(self, space: Space, x: Array) -> tuple[Array, Array]:
        """The inequalities and the equalities of one row, each as a vector."""
        g, h = (_values(name, function, space, x) for name, function in vars(self).items())
        return g, h


def _values(name: str, function: Any, space: Space, x: Array) -> Array:
    if function is None:
        return x[:0]
    try:
        with strict_tracing():
            values = call_with_design(function, space, x)
    except NOT_TRACEABLE as error:
        raise TypeError(
            f"JAX cannot trace {name}: it uses NumPy, math or a Python `if` on its argument. Write "
            "it with jax.numpy and jnp.where, also for a black box."
        ) from error
    listed = list(values.values()) if isinstance(values, dict) else values
    try:
        parts = list(map(jnp.asarray, listed if isinstance(listed, list | tuple) else [listed]))
    except (TypeError, ValueError):
        raise TypeError(f"{name} must return numbers, got {values!r:.80}.") from None
    if any(part.dtype == bool for part in parts):
        raise TypeError(
            f"{name} must return numbers, not truth values: a - b for a <= b, and for a == b. "
            "Their size shows the way to a design that meets them."
        )
    return jnp.concatenate([x[:0], *(part.ravel().astype(x.dtype) for part in parts)])
