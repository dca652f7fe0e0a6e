"""What makes two problems the same. Everything that reuses earlier work asks here.

- `Space.digest` covers the variables' bounds, and `meaning_digest` their names, kinds and choices
  and the objectives' senses. If one differs, a state is refused, and a result's solutions mapped.
- `trace_digest` covers what a JAX function computes. If it differs, the function compiles again,
  and earlier values are checked against it.
- `code_digest` covers a black box's code and constants. Its values cannot be checked for free, so
  if it differs, a result's solutions are evaluated again, and a state continues with a warning.

The last two start with the version that they depend on, and say nothing across versions.
"""

import contextlib
import dis
import functools
import hashlib
import inspect
import os
import re
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import jax
import numpy as np

from jaxmoea.core.space import Space
from jaxmoea.core.variables import Categorical, Real
from jaxmoea.kernels.random import is_typed

_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")
_LIBRARIES = tuple(
    f"{form}{os.sep}"
    for folder in (Path(sysconfig.get_path("stdlib")), Path(__file__).parent.parent)
    for form in (folder, folder.resolve())
)
_INSTALLED = re.compile(r"[/\\](site|dist)-packages[/\\]")
_CHANGES_ITEMS = {"STORE_SUBSCR", "STORE_SLICE", "STORE_ATTR", "DELETE_SUBSCR"}
_CHANGING_METHODS = {"append", "extend", "add", "update", "setdefault", "pop", "insert", "fill"}


def is_library(file: str | None) -> bool:
    """Whether a file belongs to Python, to an installed package or to jaxmoea, not to the user."""
    return (
        file is None or file.startswith((*_LIBRARIES, "<frozen")) or bool(_INSTALLED.search(file))
    )


def comparable(one: str, other: str) -> bool:
    """Whether two digests of code can only differ because the code does."""
    return one.partition(":")[0] == other.partition(":")[0]


def meaning_digest(space: Space, maximize: bool | tuple[bool, ...]) -> str:
    """Of what the numbers in a state stand for."""
    senses = maximize if isinstance(maximize, tuple) else (maximize,)
    kinds = [
        [isinstance(v, Real), _text(v.choices) if isinstance(v, Categorical) else None]
        for v in space.variables
    ]
    names = space.names if space.by_name else None
    senses = senses[:1] if len(set(senses)) == 1 else senses
    return _hashed([repr([names, kinds, senses, *(order[1:] for order in space.orders)])])


def trace_digest(traced: Any) -> str:
    """Of a closed jaxpr, with the values of whatever the function read while it was traced."""
    return f"jax {jax.__version__}:{_hashed(_parts_of(traced))}"


def code_digest(*functions: Any) -> str:
    """Of Python functions, the user's other ones that they name, and the data that they read."""
    seen: set[int] = set()
    parts = [part for function in functions for part in _code_of(function, seen)]
    return f"python {sys.version_info.minor}:{_hashed(parts)}"


def _text(value: Any) -> str:
    return _ADDRESS.sub("", repr(value))


def _hashed(parts: Iterable[str | bytes]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part.encode(errors="replace") if isinstance(part, str) else part)
        digest.update(b"\0")
    return digest.hexdigest()[:16]


def _parts_of(value: Any) -> Iterator[str | bytes]:
    if hasattr(value, "consts") and hasattr(value, "jaxpr"):
        yield from _parts_of(list(value.consts))
        value = value.jaxpr
    if hasattr(value, "eqns"):
        yield from _equations_of(value)
    elif isinstance(value, tuple | list):
        for item in value:
            yield from _parts_of(item)
    elif isinstance(value, jax.core.Tracer):
        yield f"tracer {id(value)}"
    elif hasattr(value, "dtype") and hasattr(value, "__array__") and not isinstance(value, type):
        yield np.asarray(jax.random.key_data(value) if is_typed(value) else value).tobytes()
    elif hasattr(value, "callback_func"):
        yield code_digest(value.callback_func)
    elif not callable(value):  # the other callables are rules for derivatives
        yield _text(value)


def _equations_of(jaxpr: Any) -> Iterator[str | bytes]:
    numbers: dict[Any, int] = {}

    def names(variables: Iterable[Any]) -> Iterator[str | bytes]:
        for variable in variables:
            if hasattr(variable, "val"):
                yield from _parts_of(variable.val)
            else:
                shape, dtype = (getattr(variable.aval, name, None) for name in ("shape", "dtype"))
                kind = getattr(dtype, "type", None)  # a dtype itself is slow to print
                yield f"{numbers.setdefault(variable, len(numbers))} {shape} {kind}"

    yield from names([*jaxpr.constvars, *jaxpr.invars])
    for equation in jaxpr.eqns:
        yield equation.primitive.name
        yield from names([*equation.invars, *equation.outvars])
        yield from _parts_of([value for key, value in equation.params.items() if key != "name"])
    yield from names(jaxpr.outvars)


def _code_of(function: Any, seen: set[int]) -> Iterator[str | bytes]:
    if function is None or id(function) in seen:
        return
    seen.add(id(function))
    if isinstance(function, functools.partial):
        yield from _code_of(function.func, seen)
        yield from _data_of([*function.args, *function.keywords.values()], seen, True)
    elif inspect.isfunction(function) and not is_library(function.__code__.co_filename):
        yield from _function_of(function, None, seen)
    elif inspect.ismethod(function):
        yield from _function_of(function.__func__, function.__self__, seen)
    elif hasattr(function, "__wrapped__"):
        yield from _code_of(function.__wrapped__, seen)
    elif inspect.isfunction(type(function).__call__):
        yield from _function_of(type(function).__call__, function, seen)
    else:
        yield getattr(function, "__qualname__", type(function).__name__)


def _function_of(function: Any, owner: Any, seen: set[int]) -> Iterator[str | bytes]:
    """What a function assigns to, or may change in place, is its bookkeeping, and is left out."""
    steps = list(_instructions(function.__code__))
    yield from (
        f"{step.opname} {'' if inspect.iscode(step.argval) else _constant(step.argval)}"
        for step in steps
    )
    assigned = {step.argval for step in steps if step.opname.startswith("STORE")}
    names = [step.argval for step in steps if step.opname.startswith("LOAD")]
    names = list(dict.fromkeys(n for n in names if isinstance(n, str) and n not in assigned))
    reads_only = not any(step.opname in _CHANGES_ITEMS for step in steps)
    reads_only &= _CHANGING_METHODS.isdisjoint(names)

    scope = dict(function.__globals__)
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):  # not yet assigned
            scope[name] = cell.cell_contents
    read = [scope[name] for name in names if name in scope]
    modules = [
        m for m in read if inspect.ismodule(m) and not is_library(getattr(m, "__file__", None))
    ]
    for holder in (*modules, owner, type(owner)):
        attributes = getattr(holder, "__dict__", {})
        read += [attributes[name] for name in names if name in attributes]
    defaults = [*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()]
    yield from _data_of(read + defaults, seen, reads_only)


def _constant(value: Any) -> str:
    return repr(sorted(map(repr, value)) if isinstance(value, frozenset) else value)


def _instructions(code: Any) -> Iterator[dis.Instruction]:
    for step in dis.get_instructions(code):
        yield step
        if inspect.iscode(step.argval):
            yield from _instructions(step.argval)


def _data_of(values: Iterable[Any], seen: set[int], mutable: bool) -> Iterator[str | bytes]:
    for value in values:
        if isinstance(value, int | float | str | np.generic | None):
            yield repr(value)
        elif isinstance(value, np.ndarray) and mutable and not value.dtype.hasobject:
            yield value.tobytes()
        elif isinstance(value, tuple) or (mutable and isinstance(value, list | dict)):
            if id(value) not in seen:
                seen.add(id(value))
                items = [*value, *value.values()] if isinstance(value, dict) else value
                yield from _data_of([v for v in items if not callable(v)], seen, mutable)
        elif inspect.isfunction(value) or isinstance(value, functools.partial):
            yield from _code_of(value, seen)
