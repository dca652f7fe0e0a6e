"""What this machine can hold, so that an impossible size is refused before any work."""

import functools
import os
from pathlib import Path

import jax

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


@functools.cache
def host_memory() -> float:
    """Bytes of main memory, or the container's limit if that is lower."""
    try:
        limit = float(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    except (AttributeError, ValueError):  # Windows has no sysconf
        return float("inf")
    for name in _CONTAINER_LIMITS:
        try:
            limit = min(limit, int(Path(name).read_text()))
        except (OSError, ValueError):  # absent, or "max"
            continue
    return limit


def device_memory() -> float:
    """Bytes of memory on the device that JAX computes on."""
    statistics = jax.local_devices()[0].memory_stats() or {}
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
