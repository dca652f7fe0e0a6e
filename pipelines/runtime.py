"""The process-wide settings of the command line and its workers. The library makes none."""

import atexit
import ctypes
import gc
import os
import platform
import sys

import jax
import jaxlib
import numpy as np

import jaxmoea
from jaxmoea.support.jax_settings import default_device


def silence_jax() -> None:
    """Keep XLA's notes off the terminal, unless JAX_LOGGING_LEVEL asks for them."""
    if "JAX_LOGGING_LEVEL" not in os.environ:
        jax.config.update("jax_logging_level", "CRITICAL")


def collect_less_garbage() -> None:
    """Imports and tracing make many lasting objects; scanning them is a sixth of a short run."""
    gc.freeze()
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def return_free_memory() -> None:
    """A compilation needs hundreds of MB for a moment, and glibc keeps them for every thread."""
    if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "malloc_trim"):
        libc.malloc_trim(0)


def environment() -> dict[str, str]:
    """The versions and the hardware that a result came from."""
    return {
        **{package.__name__: package.__version__ for package in (jaxmoea, jax, jaxlib, np)},
        "python": platform.python_version(),
        "machine": platform.machine(),
        "device": default_device().device_kind,
        "kernels": jaxmoea.kernels_in_use(),
    }
