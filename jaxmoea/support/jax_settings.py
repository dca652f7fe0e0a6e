"""JAX's settings, which hold for one thread only, carried to other threads and processes."""

import contextlib
import contextvars
from collections.abc import Callable
from typing import Any

import jax

_NUMERIC = ("enable_x64", "default_matmul_precision", "default_prng_impl", "threefry_partitionable")
_OTHERS = (
    "numpy_rank_promotion",
    "numpy_dtype_promotion",
    "debug_nans",
    "debug_infs",
    "log_compiles",
    "default_device",
)


def numeric_settings() -> dict[str, Any]:
    """Those that change what a function computes, by their names in `jax`."""
    return {name: getattr(jax, name).value for name in _NUMERIC if hasattr(jax, name)}


def with_present_settings(function: Callable[..., Any], *more: Any) -> Callable[..., Any]:
    """`function`, to run in any thread as in this one. `more` are options with their values."""
    options = [getattr(jax, name) for name in (*_NUMERIC, *_OTHERS) if hasattr(jax, name)]
    settings = [*((option, option.value) for option in options), *more]
    context = contextvars.copy_context()

    def call(*arguments: Any) -> Any:
        with contextlib.ExitStack() as stack:
            for option, value in settings:
                stack.enter_context(option(value))
            return context.copy().run(function, *arguments)

    return call
