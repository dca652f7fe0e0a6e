"""Calling a black box for some designs, each of which fails alone.

A worker loads this file by its path, so it imports nothing of jaxmoea.
"""

import contextlib
import copy
import itertools
import os
import struct
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

Callables = tuple[Callable[..., Any] | None, ...]  # objectives, constraints and equalities

_NUMBERS = frozenset({float, int, bool, np.float64, np.float32, np.int64, np.int32})
_PARTS = frozenset("fgh")
_DOUBLE = np.dtype(float)


def call_each(
    functions: Callables, arguments: Sequence[Any], keys: Any, seconds: float, stack: bool
) -> tuple[list[tuple[int, Any]], float]:
    """The answers to one argument after another until `seconds` have passed, and the time taken.

    An answer is a dict with "f", "g", "h" and "extras", or the text of an error, and comes with the
    count 0. With `stack`, neighbours of mere numbers come as one dict of matrices, counted.
    """
    function, answers = _as_one(functions), list[Any]()
    if keys is not None:
        function = _with_keys(function, iter(keys))
    clock, kind, width, numbers = time.perf_counter, None, 0, list[Any]()
    end = (began := clock()) + seconds
    for argument in arguments:
        try:
            value = function(argument)
            if type(value) is kind and len(value) == width:  # the usual case, in the least time
                numbers += value
            elif stack and type(value) in (list, tuple) and _pack_vector(value):
                kind, width, numbers = type(value), len(value), list(value)
                answers.append(_Lists(width, numbers))
            else:
                kind = None
                answers.append(_copy_outputs(value))
        except (Exception, SystemExit) as error:
            kind = None
            answers.append(f"{type(error).__name__}: {error}")
        if clock() > end:
            break
    taken = clock() - began
    groups = itertools.groupby(answers, _layout if stack else lambda _: None)
    return [piece for layout, group in groups for piece in _pieces(layout, group)], taken


def call_elsewhere(settings: Mapping[str, Any], *call: Any) -> Any:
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
        outputs = _copy_outputs(
            {} if objectives is None else objectives(_copy_argument(argument), *key)
        )
        for part, function in others:
            outputs[part] = _copy_part(function(_copy_argument(argument), *key))
        return outputs

    return call


def _copy_argument(argument: Any) -> Any:
    """With copies of its arrays. Choices stay the very objects that were listed."""
    if isinstance(argument, np.ndarray):
        return argument.copy()
    if type(argument) is dict:
        return {name: v.copy() if isinstance(v, np.ndarray) else v for name, v in argument.items()}
    return copy.deepcopy(argument)


def _with_keys(function: Any, keys: Any) -> Any:
    import jax

    def call(x: Any) -> Any:
        words = jax.device_put(next(keys))  # a transfer guard allows only this way
        return function(x, jax.random.wrap_key_data(words, impl="threefry2x32"))

    return call


# What comes back is copied at once, since the function may go on to change it.


class _Copied(dict[str, Any]):
    """Outputs in which a vector of numbers is its bytes."""


class _Lists(NamedTuple):
    """The objectives of several calls that each returned a list, one after the other."""

    width: int
    numbers: list[Any]


def _pack_vector(value: Any) -> bytes | None:
    """A vector of real numbers, as its bytes."""
    kind = type(value)
    if kind is list or kind is tuple:
        return (
            struct.pack(f"{len(value)}d", *value) if _NUMBERS.issuperset(map(type, value)) else None
        )
    if kind is np.ndarray and value.ndim == 1 and value.dtype is _DOUBLE:
        return value.tobytes()
    return None


def _copy_outputs(value: Any) -> _Copied:
    if type(value) is _Copied:
        return value
    if type(value) is np.ndarray or not isinstance(value, dict | Mapping):
        return _Copied(f=_copy_part(value))
    return _Copied({k: _copy_part(v) if k in _PARTS else _copy(v) for k, v in value.items()})


def _copy_part(value: Any) -> Any:
    if packed := _pack_vector(value):
        return packed
    if type(value) in _NUMBERS:
        return value
    if hasattr(value, "keys") and hasattr(value, "__array__"):  # a series keeps its labels
        return value.copy()
    return str(value) if type(value) is bytes else _copy(value)


def _copy(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _copy(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_copy(item) for item in value]
    if hasattr(value, "__array__"):
        return np.asanyarray(value).copy()
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _layout(answer: Any) -> Any:
    """Answers of mere numbers can be stacked if this is equal. For others it is None."""
    if type(answer) is not _Copied or "f" not in answer:
        return None
    layout = []
    for part, value in answer.items():
        if part not in _PARTS or not (type(value) is bytes or type(value) in _NUMBERS):
            return None
        layout += [part, type(value) is bytes and len(value)]
    return layout


def _pieces(layout: Any, answers: Iterator[Any]) -> Iterator[tuple[int, Any]]:
    if layout is not None:
        rows = list(answers)
        yield len(rows), {part: _matrix([row[part] for row in rows]) for part in rows[0]}
        return
    for answer in answers:
        if type(answer) is not _Lists:
            yield 0, _unpack_vectors(answer)
        elif packed := _pack_vector(answer.numbers):
            f = np.frombuffer(packed).reshape(-1, answer.width)
            yield len(f), {"f": f}
        else:  # a later list held something else
            for first in range(0, len(answer.numbers), answer.width):
                yield 0, {"f": _copy(answer.numbers[first : first + answer.width])}


def _matrix(rows: list[Any]) -> np.ndarray:
    values = np.frombuffer(b"".join(rows)) if type(rows[0]) is bytes else np.array(rows, float)
    return values.reshape(len(rows), -1)


def _unpack_vectors(answer: Any) -> Any:
    if isinstance(answer, str):
        return answer
    return {
        k: np.frombuffer(v) if k in _PARTS and type(v) is bytes else v for k, v in answer.items()
    }
