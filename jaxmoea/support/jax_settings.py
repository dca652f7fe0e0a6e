"""JAX's settings: those that the library computes under, and the caller's for the caller's code.

They hold for one thread only, and are carried to other threads and processes from here.
"""

import contextlib
import contextvars
import functools
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager
from typing import Any, TypeVar, cast

import jax
import numpy as np

F = TypeVar("F", bound=Callable[..., Any])

_NUMERIC = ("enable_x64", "default_matmul_precision", "default_prng_impl", "threefry_partitionable")
# The checks that the library's own code is not written for, each with the value that ends it.
_WHILE_TRACING = {
    "numpy_rank_promotion": "allow",
    "numpy_dtype_promotion": "standard",
    "legacy_prng_key": "allow",
}
_STANDARD = _WHILE_TRACING | {
    "transfer_guard_host_to_device": "allow",
    "transfer_guard_device_to_host": "allow",
    "transfer_guard_device_to_device": "allow",
    "debug_infs": False,  # infinity marks padding, and the ends of a front
}
_MODES = (*_STANDARD, "debug_nans", "enable_checks")
_PLACE = ("default_device", "set_mesh")
_OTHERS = ("log_compiles", "default_device", "check_tracer_leaks", "debug_key_reuse")

# What the caller had chosen, for the settings that the library has replaced.
_callers = contextvars.ContextVar[Mapping[str, Any]]("callers")


def numeric_settings() -> dict[str, Any]:
    """Those that change what a function computes, by their names in `jax`."""
    return {name: getattr(jax, name).value for name in _NUMERIC if hasattr(jax, name)}


def float_type() -> np.dtype:
    """That of this thread's precision. `jnp.result_type(float)` takes far longer to say so."""
    return np.dtype(np.float64 if jax.enable_x64.value else np.float32)


def with_present_settings(function: Callable[..., Any], *more: Any) -> Callable[..., Any]:
    """`function`, to run in any thread as in this one. `more` are options with their values."""
    options = [getattr(jax, name) for name in (*_NUMERIC, *_MODES, *_OTHERS) if hasattr(jax, name)]
    settings = [*((option, option.value) for option in options), *more]
    if (mesh := _present_mesh()) is not None:
        settings.append((jax.set_mesh, mesh))
    context = contextvars.copy_context()

    def call(*arguments: Any) -> Any:
        with contextlib.ExitStack() as stack:
            for option, value in settings:
                stack.enter_context(option(value))
            return context.copy().run(function, *arguments)

    return call


def default_device() -> Any:
    """The device that this thread computes on."""
    device = jax.default_device.value
    return jax.local_devices(backend=device)[0] if isinstance(device, str | None) else device


def own_settings(on_host: bool = False, **more: Any) -> AbstractContextManager[None]:
    """The context for the library's code: JAX's standard modes, and `more` settings by name.

    `on_host` is for work that is no accelerator's: float64, small arrays, and many short calls.
    It runs on the CPU, if JAX has one. NaN is how a failure reaches it, and so is no fault there.
    """
    wanted = _STANDARD | more
    if jax.debug_key_reuse.value:  # with both, JAX takes any key in a scan for a used one
        wanted["enable_checks"] = False
    if on_host:
        wanted["debug_nans"] = False
        if (cpus := _cpus()) and default_device() not in cpus:
            wanted["default_device"] = cpus[0]
    present = {name: getattr(jax, name).value for name in wanted}
    changes = {
        name: value
        for name, value in wanted.items()
        if present[name] != value and (present[name] is not None or name not in _STANDARD)
    }
    if on_host and (mesh := _present_mesh()) is not None:  # it would override the device
        changes["set_mesh"], present["set_mesh"] = None, mesh
    if not changes:
        return contextlib.nullcontext()
    replaced = {name: present[name] for name in changes}
    return _apply_settings(changes, replaced | dict(_callers.get({})))


def with_own_settings(function: F, **more: Any) -> F:
    """For a function that users call."""

    @functools.wraps(function)
    def call(*arguments: Any, **named: Any) -> Any:
        with own_settings(**more):
            return function(*arguments, **named)

    return cast(F, call)


def has_moved_to_host() -> bool:
    """Whether this thread has left the caller's default device or mesh for the CPU."""
    return not _callers.get({}).keys().isdisjoint(_PLACE)


def fetch_to_host(value: Any) -> Any:
    """If it has: an array that is committed to a device would draw the work back there."""
    is_array = isinstance(value, jax.Array) and not isinstance(value, jax.core.Tracer)
    if not (is_array and value.committed and has_moved_to_host()):
        return value
    with jax.core.eval_context():
        return jax.device_put(jax.device_get(value))


# Within `own_settings`, these give the caller's code what the caller had chosen.


def callers_tracing() -> AbstractContextManager[None]:
    """For tracing a JAX function."""
    return _restore_callers(_WHILE_TRACING)


def callers_device() -> AbstractContextManager[None]:
    """For running one that was traced."""
    return _restore_callers((*_PLACE, "debug_nans"))


def callers_modes() -> AbstractContextManager[None]:
    """For plain Python that is called in the library's precision, and so on its device."""
    return _restore_callers(_MODES)


def callers_settings() -> AbstractContextManager[None]:
    """For any other plain Python: a black box, or a callback."""
    return _restore_callers((*_PLACE, *_MODES))


def _cpus() -> list[Any]:
    try:
        return jax.local_devices(backend="cpu")
    except RuntimeError:  # JAX_PLATFORMS leaves it out
        return []


def _present_mesh() -> Any:
    """That of `jax.set_mesh`; None without one, and while tracing, when it cannot be changed."""
    if jax.sharding.get_abstract_mesh().empty:
        return None
    try:
        return None if (mesh := jax.sharding.get_mesh()).empty else mesh
    except ValueError:
        return None


def _restore_callers(names: Iterable[str]) -> AbstractContextManager[None]:
    if not (rest := dict(_callers.get({}))):
        return contextlib.nullcontext()
    changes = {name: rest.pop(name) for name in names if name in rest}
    return _apply_settings(changes, rest)


@contextlib.contextmanager
def _apply_settings(changes: Mapping[str, Any], callers: Mapping[str, Any]) -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        stack.callback(_callers.reset, _callers.set(callers))
        for name, value in changes.items():
            stack.enter_context(getattr(jax, name)(value))
        yield
