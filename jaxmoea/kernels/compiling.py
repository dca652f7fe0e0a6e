"""Compiling a large program in a quarter of the time, when it will not run for long."""

import functools
from collections.abc import Callable
from typing import Any

import jax
import numpy as np

from jaxmoea.kernels.dispatch import default_platform

# The program then runs about half as fast.
_LITTLE_EFFORT: dict[str, Any] = {
    "xla_backend_optimization_level": 0,
    "xla_cpu_use_fusion_emitters": False,
}


def jit_quickly_if(is_small: Callable[..., bool]) -> Callable[[Any], Any]:
    """Like `jax.jit`, but with little effort on a CPU for arguments that are small."""

    def decorate(function: Any) -> Any:
        thorough = jax.jit(function)
        quick = functools.cache(lambda: jax.jit(function, compiler_options=_known_options()))

        @functools.wraps(function)
        def call(*arguments: Any) -> Any:
            nested = any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(arguments))
            if nested or default_platform() != "cpu" or not is_small(*arguments):
                return thorough(*arguments)
            return quick()(*arguments)

        return call

    return decorate


@functools.cache
def _known_options() -> dict[str, Any]:
    """XLA's options come and go with its versions."""
    known = {}
    for name, value in _LITTLE_EFFORT.items():
        try:
            jax.jit(lambda x: x).lower(np.int32(0)).compile({name: value})
            known[name] = value
        except jax.errors.JaxRuntimeError:
            pass
    return known
