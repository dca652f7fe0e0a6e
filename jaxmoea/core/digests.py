"""Short texts that differ when a problem does.

- `Space.digest` covers the variables' bounds, and `meaning_digest` their names, kinds and choices
  and the objectives' senses. If one differs, a state is refused, and a result's solutions mapped.
- `trace_digest` covers what a JAX function computes. If it differs, the function compiles again,
  and earlier values are checked against it. It says nothing across versions of JAX.
- Plain Python has a `Fingerprint` instead.
"""

import hashlib
import re
from collections.abc import Iterable, Iterator
from typing import Any

import jax
import numpy as np

from jaxmoea.core.space import Space
from jaxmoea.core.variables import Categorical, Real
from jaxmoea.kernels.random import is_typed
from jaxmoea.support.reach import Reach

_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")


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
        yield Reach(value.callback_func, with_globals=False).digest  # globals are read as it runs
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
