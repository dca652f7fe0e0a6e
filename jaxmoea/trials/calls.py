"""Calling a black box for some designs, each of which fails alone.

A worker loads this file by its path, so it imports nothing of jaxmoea.
"""

import contextlib
import itertools
import os
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

Callables = tuple[Callable[..., Any] | None, ...]  # objectives, constraints and equalities

_NUMBERS = frozenset({float, int, bool, np.float64, np.float32, np.int64, np.int32, np.bool_})
_PARTS = frozenset("fgh")


def call_each(
    functions: Callables, arguments: Sequence[Any], keys: Any, seconds: float, stack: bool
) -> tuple[Any, float]:
    """The outputs for one argument after another until `seconds` have passed, and the time taken.

    An output is a dict with "f", "g", "h" and "extras", or the text of an error. With `stack`,
    outputs of mere numbers in the same shapes come as one dict of matrices instead of a list.
    """
    function, outputs = _as_one(functions), list[Any]()
    pairs: Any = None if keys is None else iter(keys)
    clock, keep, plain = time.perf_counter, outputs.append, _NUMBERS.issuperset
    began = clock()
    end = began + seconds
    for argument in arguments:
        try:
            value = function(argument) if keys is None else function(argument, _typed(next(pairs)))
            # What comes back is copied, since the function may go on to change it.
            if (type(value) is list or type(value) is tuple) and plain(map(type, value)):
                keep(tuple(value))
            else:
                value = _copy_of(value)
                keep(value if type(value) in (tuple, dict) else {"f": value})
        except (Exception, SystemExit) as error:
            keep(f"{type(error).__name__}: {error}")
        if clock() > end:
            break
    taken = clock() - began
    matrices = _stack(outputs) if stack else None
    return matrices or [{"f": v} if type(v) is tuple else v for v in outputs], taken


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
    objectives, *others = functions
    parts = [(part, f) for part, f in zip("gh", others, strict=True) if f is not None]
    if objectives is not None and not parts:
        return objectives

    def call(argument: Any, *key: Any) -> dict[str, Any]:
        value = {} if objectives is None else _copy_of(objectives(_own(argument), *key))
        outputs = value if isinstance(value, dict) else {"f": value}
        return outputs | {part: _copy_of(f(_own(argument), *key)) for part, f in parts}

    return call


def _own(argument: Any) -> Any:
    if isinstance(argument, dict):
        return {name: v.copy() if isinstance(v, np.ndarray) else v for name, v in argument.items()}
    return argument.copy()


def _typed(key: Any) -> Any:
    import jax

    return jax.random.wrap_key_data(key, impl="threefry2x32")


def _copy_of(value: Any) -> Any:
    """A vector of numbers becomes a tuple, and nothing else does."""
    kind = type(value)
    if kind is list or kind is tuple:
        return tuple(value) if _NUMBERS.issuperset(map(type, value)) else [*map(_copy_of, value)]
    if kind is np.ndarray:
        vector = value.ndim == 1 and value.dtype.kind == "f"
        return tuple(value.tolist()) if vector else value.copy()
    if kind is dict or isinstance(value, Mapping):
        return {k: (_copy_extra if k == "extras" else _copy_of)(v) for k, v in value.items()}
    if kind in _NUMBERS:
        return value
    if isinstance(value, list | tuple):
        return _copy_of(list(value))
    if hasattr(value, "__array__"):  # a series or a data frame keeps its labels
        value = value.copy() if hasattr(value, "keys") else np.asanyarray(value).copy()
    return _copy_of(value) if type(value) is np.ndarray else value


def _copy_extra(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _copy_extra(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_copy_extra(item) for item in value]
    if hasattr(value, "__array__"):
        return np.asanyarray(value).copy()
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _stack(outputs: list[Any]) -> dict[str, np.ndarray] | None:
    kinds = set(map(type, outputs))
    if kinds == {tuple}:
        columns = {"f": outputs}
    elif kinds == {dict} and len(set(map(tuple, outputs))) == 1 and _PARTS.issuperset(outputs[0]):
        columns = {part: [output[part] for output in outputs] for part in outputs[0]}
    else:
        return None
    matrices = {}
    for part, rows in columns.items():
        if _NUMBERS.issuperset(kinds := set(map(type, rows))):
            numbers, width = rows, 1
        elif kinds == {tuple} and len(set(map(len, rows))) == 1:
            numbers, width = itertools.chain.from_iterable(rows), len(rows[0])
        else:
            return None
        matrices[part] = np.fromiter(numbers, float, len(rows) * width).reshape(len(rows), width)
    return matrices
