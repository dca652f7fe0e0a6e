"""Calling a black box for some designs, each of which fails alone.

A worker loads this file by its path, so it imports nothing of jaxmoea.
"""

import contextlib
import os
import struct
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

Callables = tuple[Callable[..., Any] | None, ...]  # objectives, constraints and equalities

_NUMBERS = frozenset({float, int, bool, np.float64, np.float32, np.int64, np.int32})
_PARTS = frozenset("fgh")
_DOUBLE = np.dtype(float)
_PACK = [struct.Struct(f"{n}d").pack for n in range(64)]  # by the length of a list


def call_each(
    functions: Callables, arguments: Sequence[Any], keys: Any, seconds: float, stack: bool
) -> tuple[Any, float]:
    """The outputs for one argument after another until `seconds` have passed, and the time taken.

    An output is a dict with "f", "g", "h" and "extras", or the text of an error. With `stack`,
    outputs of mere numbers in the same shapes come as one dict of matrices instead of a list.
    """
    function, outputs = _as_one(functions), list[Any]()
    if keys is not None:
        function = _with_keys(function, iter(keys))
    clock, keep = time.perf_counter, outputs.append
    began = clock()
    end = began + seconds
    for argument in arguments:
        try:
            value = function(argument)
            keep(_packed(value) or _copy_outputs(value))
        except (Exception, SystemExit) as error:
            keep(f"{type(error).__name__}: {error}")
        if clock() > end:
            break
    taken = clock() - began
    return (stack and _stack(outputs)) or list(map(_unpacked, outputs)), taken


def call_elsewhere(settings: Mapping[str, Any], *call: Any) -> tuple[Any, float]:
    """`call_each` in an executor's thread or process, with the caller's settings of JAX."""
    with contextlib.ExitStack() as stack:
        if jax := sys.modules.get("jax"):
            for name, value in settings.items():
                stack.enter_context(getattr(jax, name)(value))
        else:
            os.environ.update(jax_environment(settings))
        return call_each(*call)


def jax_environment(settings: Mapping[str, Any]) -> dict[str, str]:
    return {f"JAX_{name.upper()}": str(v) for name, v in settings.items() if v is not None}


def _as_one(functions: Callables) -> Any:
    """One function for all three. None of them sees what another does to the argument."""
    objectives, constraints, equalities = functions
    if objectives is not None and constraints is None and equalities is None:
        return objectives
    others = [(part, f) for part, f in (("g", constraints), ("h", equalities)) if f is not None]

    def call(argument: Any, *key: Any) -> _Copied:
        outputs = _copy_outputs({} if objectives is None else objectives(_own(argument), *key))
        for part, function in others:
            outputs[part] = _copy_part(function(_own(argument), *key))
        return outputs

    return call


def _own(argument: Any) -> Any:
    if isinstance(argument, dict):
        return {name: v.copy() if isinstance(v, np.ndarray) else v for name, v in argument.items()}
    return argument.copy()


def _with_keys(function: Any, keys: Any) -> Any:
    import jax

    return lambda x: function(x, jax.random.wrap_key_data(next(keys), impl="threefry2x32"))


# What comes back is copied at once, since the function may go on to change it.


class _Copied(dict[str, Any]):
    """Outputs in which a vector of numbers is its bytes."""


def _packed(value: Any) -> bytes | None:
    """The usual answer, a short vector of real numbers, in its quickest form."""
    kind = type(value)
    if kind is list or kind is tuple:
        plain = _NUMBERS.issuperset(map(type, value)) and len(value) < len(_PACK)
        return _PACK[len(value)](*value) if plain else None
    if kind is np.ndarray and value.ndim == 1 and value.dtype is _DOUBLE:
        return value.tobytes()
    return None


def _copy_outputs(value: Any) -> _Copied:
    if type(value) is _Copied:
        return value
    if not isinstance(value, dict | Mapping):
        return _Copied(f=_copy_part(value))
    return _Copied({k: _copy_part(v) if k in _PARTS else _copy(v) for k, v in value.items()})


def _copy_part(value: Any) -> Any:
    if type(value) in _NUMBERS:
        return value
    if hasattr(value, "keys") and hasattr(value, "__array__"):  # a series keeps its labels
        return value.copy()
    return _packed(value) or (str(value) if type(value) is bytes else _copy(value))


def _copy(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _copy(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_copy(item) for item in value]
    if hasattr(value, "__array__"):
        return np.asanyarray(value).copy()
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _unpacked(output: Any) -> Any:
    if isinstance(output, str):
        return output
    parts = {"f": output} if type(output) is bytes else output
    return {k: np.frombuffer(v) if k in _PARTS and type(v) is bytes else v for k, v in parts.items()}


def _stack(outputs: list[Any]) -> dict[str, np.ndarray] | None:
    if type(first := outputs[0]) is not _Copied:
        columns = {"f": outputs}
    elif "f" in first and first.keys() <= _PARTS:
        if not all(type(output) is _Copied and output.keys() == first.keys() for output in outputs):
            return None
        columns = {part: [output[part] for output in outputs] for part in first}
    else:
        return None
    matrices = {}
    for part, rows in columns.items():
        if (kinds := set(map(type, rows))) == {bytes} and len(set(map(len, rows))) == 1:
            matrices[part] = np.frombuffer(b"".join(rows)).reshape(len(rows), -1)
        elif kinds <= _NUMBERS:
            matrices[part] = np.array(rows, float)[:, None]
        else:
            return None
    return matrices
