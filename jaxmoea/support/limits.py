"""What this machine can hold, so that an impossible size is refused before any work."""

import contextlib
import functools
import os
from collections.abc import Iterator
from pathlib import Path

import psutil

from jaxmoea.support import system
from jaxmoea.support.jax_settings import default_device

_GROUPS, _OWN_GROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


@functools.cache
def host_memory() -> float:
    """Bytes of main memory, or less if a container, a batch system or `ulimit` says so."""
    limits = [psutil.virtual_memory().total, *system.memory_limits()]
    for name in ("memory.max", "memory.limit_in_bytes"):
        limits += [int(words[0]) for words in _group_settings(name) if words[0].isdecimal()]
    return float(min(filter(None, limits)))


def _group_settings(name: str) -> Iterator[list[str]]:
    """The words of that file in this process's control groups, and in those around them."""
    try:
        lines = _OWN_GROUPS.read_text().splitlines()
    except OSError:
        lines = []
    for _, controller, path in (line.split(":", 2) for line in lines):
        group = Path(path.lstrip("/"))
        for folder in (group, *group.parents):
            with contextlib.suppress(OSError):
                yield (_GROUPS / controller / folder / name).read_text().split() or [""]


def device_memory() -> float:
    """Bytes of memory on the device that JAX computes on."""
    statistics = default_device().memory_stats() or {}
    return statistics.get("bytes_limit") or host_memory()


def host_cores() -> int:
    """The number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def require_memory(n_bytes: float, what: str, remedy: str, available: float | None = None) -> None:
    """Raise a ValueError with the estimate if `what` needs more memory than there is."""
    available = host_memory() if available is None else available
    if n_bytes > available:
        raise ValueError(
            f"{what} would need about {n_bytes / 1e9:,.1f} GB of memory, "
            f"and there are {available / 1e9:,.1f} GB. {remedy}"
        )
