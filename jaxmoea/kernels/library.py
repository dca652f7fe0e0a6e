"""Loading the C++ twins that `pip install` built, for the instructions that this CPU has."""

import ctypes
import functools
import os
import platform
import threading
import warnings
from pathlib import Path

import jax

from jaxmoea.support.errors import unknown
from jaxmoea.support.system import LIBRARY_SUFFIX

FOLDER = Path(__file__).parent
BUILDS = ("generic", "avx2", "avx512")  # each needs the instructions of those before it

_lock = threading.Lock()


class _Twin(ctypes.Structure):
    _fields_ = (("name", ctypes.c_char_p), ("handler", ctypes.c_void_p))


def loaded_build() -> str:
    """The build whose twins XLA can call, or "plain". The first call loads it, or warns."""
    with _lock:
        return _load()


@functools.cache
def _load() -> str:
    limit = os.environ.get("JAXMOEA_KERNELS") or BUILDS[-1]
    if limit == "plain":
        return limit
    if limit not in BUILDS:
        raise unknown("value of JAXMOEA_KERNELS", limit, [*BUILDS, "plain"])
    try:
        usable = BUILDS[: 1 + min(_open("generic").jaxmoea_best_build(), BUILDS.index(limit))]
        build = next(name for name in reversed(usable) if _path(name).exists())
        _register(_open(build))
    except (OSError, RuntimeError) as error:
        cause = f"did not load ({error})" if _path("generic").exists() else "were not built"
        warnings.warn(
            f"jaxmoea's C++ kernels {cause}, so their plain JAX form runs: the same algorithms, "
            "but some 10 times slower on a CPU and slower to compile. To get them, install "
            "jaxmoea again with CXX unset, and with pip's -v --no-cache-dir --force-reinstall "
            "--no-deps, which shows why a build fails. JAXMOEA_KERNELS=plain silences this.",
            RuntimeWarning,
            stacklevel=1,
        )
        return "plain"
    arm = platform.machine().lower() in ("arm64", "aarch64")
    return "neon" if arm else build


def _path(build: str) -> Path:
    return FOLDER / f"_twins_{build}{LIBRARY_SUFFIX}"


def _open(build: str) -> ctypes.CDLL:
    return ctypes.CDLL(str(_path(build)))


def _register(library: ctypes.CDLL) -> None:
    # Before the back end has started, a handler that XLA rejects would break all of it.
    jax.devices()
    library.jaxmoea_twin.restype = _Twin
    for index in range(library.jaxmoea_twin_count()):
        twin = library.jaxmoea_twin(index)
        handler = jax.ffi.pycapsule(ctypes.CFUNCTYPE(None)(twin.handler))
        jax.ffi.register_ffi_target(twin.name.decode(), handler, platform="cpu")
