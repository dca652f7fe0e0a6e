"""Short texts that differ when a problem does.

- `Space.digest` covers the variables' bounds and steps, and `meaning_digest` their names, kinds and
  choices and the objectives' senses. If one differs, a state is refused, and a result translated.
- `trace_digest` covers what a JAX function computes. If it differs, earlier values are checked
  against the function. It says nothing across versions of JAX.
- `Operations` covers the same but for the numbers that it read. If it differs, code is compiled.
- Plain Python has a `Fingerprint` instead.
"""

import enum
import functools
import hashlib
import re
from collections.abc import Iterable, Iterator
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxmoea.core.space import Space
from jaxmoea.core.variables import Ordinal, Permutation, Real
from jaxmoea.kernels.random import is_typed
from jaxmoea.support.reach import Reach

_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")
_CUSTOM_RULES = ("custom_jvp_call", "custom_vjp_call")
_NO_CODE = (type, jax.sharding.Mesh, jax.sharding.AbstractMesh)  # though they are callable
_FULL_REPR = ("builtins", "numpy", "jax", "jaxlib")  # their objects print all that they are


def comparable(one: str, other: str) -> bool:
    """Whether two digests of code can only differ because the code does."""
    return one.partition(":")[0] == other.partition(":")[0]


def meaning_digest(space: Space, maximize: bool | tuple[bool, ...]) -> str:
    """Of what the numbers in a state stand for. Stored files hold it, so it must not change."""
    senses = maximize if isinstance(maximize, tuple) else (maximize,)
    senses = senses[:1] if len(set(senses)) == 1 else senses
    kinds, names = list[str](), list[Any]()
    for block in space.blocks:
        variable, is_order = block.variable, isinstance(block.variable, Permutation)
        choices = _text(variable.choices) if hasattr(variable, "choices") else None
        kinds += [repr([isinstance(variable, Real), choices])] * block.n
        names += block.names() if is_order or not variable.shape else [(block.name, variable.shape)]
    parts = [
        repr(None if space.is_vector else tuple(names)),
        f"[{', '.join(kinds)}]",
        repr(senses),
        *(repr((order.start, order.n)) for order in space.orders),
        *map(repr, space.conditions),
        *(block.name for block in space.blocks if isinstance(block.variable, Ordinal)),
    ]
    return _hash_parts([f"[{', '.join(parts)}]"])


def trace_digest(*traced: Any) -> str:
    """Of closed jaxprs, with the values of whatever the functions read while they were traced."""
    return f"jax {jax.__version__}:{_hash_parts(_Walk().parts(traced))}"


def equations_in(jaxpr: Any) -> Iterator[Any]:
    """Its own, and those of its loops and calls."""
    for equation in jaxpr.eqns:
        yield equation
        for value in jax.tree.leaves(equation.params):
            inner = getattr(value, "jaxpr", value)
            if hasattr(inner, "eqns"):
                yield from equations_in(inner)


def is_error_check(callback: Any) -> bool:
    """equinox, and so diffrax, raises its errors from a callback that does nothing else."""
    function = getattr(callback, "callback_func", None)
    return getattr(function, "__module__", None) == "equinox._errors"


def is_argument(equation: Any, place: int) -> bool:
    """Whether this operand is a number that compiled code takes as an argument.

    Whole numbers and exponents stay, since the compiler makes much better code from them.
    """
    atom = equation.invars[place]
    if not hasattr(atom, "val") or (place == 1 and equation.primitive.name == "pow"):
        return False
    return bool(atom.aval.shape) or jnp.issubdtype(atom.aval.dtype, jnp.floating)


def inner_call(equation: Any) -> Any:
    """The closed jaxpr of a `jit` that read arrays, which become arguments too; or None."""
    if equation.primitive.name != "jit":
        return None
    closed = equation.params["jaxpr"]
    holds_arrays = closed.consts or any(inner_call(e) is not None for e in closed.jaxpr.eqns)
    return closed if holds_arrays else None


def _text(value: Any) -> str:
    return _ADDRESS.sub("", repr(value))


def _hash_parts(parts: Iterable[str | bytes]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part.encode(errors="replace") if isinstance(part, str) else part)
        digest.update(b"\0")
    return digest.hexdigest()[:16]


class _Walk:
    """Through a jaxpr and all that it holds."""

    def parts(self, value: Any) -> Iterator[str | bytes]:
        if value is None or type(value) in (int, bool):  # most parameters; it only saves time
            yield repr(value)
            return
        if hasattr(value, "consts") and hasattr(value, "jaxpr"):
            yield from self.parts(list(value.consts))
            value = value.jaxpr
        if hasattr(value, "eqns"):
            yield from self.equations(value, False)
        elif isinstance(value, tuple | list):
            for item in value:
                yield from self.parts(item)
        elif isinstance(value, jax.core.Tracer):
            yield f"tracer {id(value)}"
        elif (
            hasattr(value, "dtype") and hasattr(value, "__array__") and not isinstance(value, type)
        ):
            yield np.asarray(jax.random.key_data(value) if is_typed(value) else value).tobytes()
        else:
            yield from self.other(value)

    def other(self, value: Any) -> Iterator[str]:
        if hasattr(value, "callback_func"):  # globals are read as it runs
            yield (
                ""
                if is_error_check(value)
                else Reach(value.callback_func, with_globals=False).digest
            )
        elif not callable(value):  # the other callables are rules for derivatives
            yield _text(value)

    def parameters(self, equation: Any, outermost: bool) -> Iterator[str | bytes]:
        return self.parts([value for key, value in equation.params.items() if key != "name"])

    def equations(self, jaxpr: Any, without_arguments: bool) -> Iterator[str | bytes]:
        numbers: dict[Any, int] = {}

        def name(atom: Any) -> Iterable[str | bytes]:
            if hasattr(atom, "val"):
                return self.literal(atom)
            return [f"{numbers.setdefault(atom, len(numbers))} {_shape_of(atom)}"]

        for atom in (*jaxpr.constvars, *jaxpr.invars):
            yield from name(atom)
        for equation in jaxpr.eqns:
            yield equation.primitive.name
            for place, atom in enumerate(equation.invars):
                hoisted = without_arguments and is_argument(equation, place)
                yield from [_shape_of(atom)] if hoisted else name(atom)
            for atom in equation.outvars:
                yield from name(atom)
            yield from self.parameters(equation, without_arguments)
        for atom in jaxpr.outvars:
            yield from name(atom)

    def literal(self, atom: Any) -> Iterator[str | bytes]:
        return self.parts(atom.val)


class Operations(_Walk):
    """The digest of a closed jaxpr without the numbers that are arguments.

    Attributes:
        in_doubt: Whether it holds something, such as a callback, that two functions with the same
            digest may differ in.
        has_custom_rules: Whether its derivatives may differ between such functions.
    """

    def __init__(self, closed: Any) -> None:
        self.in_doubt = self.has_custom_rules = False
        self.digest = _hash_parts(self.equations(closed.jaxpr, True))

    def parameters(self, equation: Any, outermost: bool) -> Iterator[str | bytes]:
        if outermost and (inner := inner_call(equation)) is not None:
            return self.equations(inner.jaxpr, True)
        named = [(key, value) for key, value in equation.params.items() if key != "name"]
        if equation.primitive.name in _CUSTOM_RULES:
            self.has_custom_rules = True
            named = [(key, value) for key, value in named if not _is_rule(value)]
        return self.parts(named)

    def literal(self, atom: Any) -> Iterator[str | bytes]:
        yield _shape_of(atom)
        yield from self.parts(atom.val)

    def other(self, value: Any) -> Iterator[str]:
        kind = type(value)
        if kind.__module__.partition(".")[0] in _FULL_REPR or isinstance(value, enum.Enum):
            text = repr(value)
            opaque = " at 0x" in text or (callable(value) and not isinstance(value, _NO_CODE))
            self.in_doubt |= opaque and not is_error_check(value)
            yield from super().other(value) if opaque else [text]
        else:
            reach = Reach(value)
            self.in_doubt |= bool(reach.hidden)
            yield reach.digest


def _is_rule(parameter: Any) -> bool:
    return callable(parameter) or hasattr(parameter, "call_wrapped")


def _shape_of(atom: Any) -> str:
    return _shape_text(getattr(atom.aval, "shape", None), getattr(atom.aval, "dtype", None))


@functools.lru_cache(maxsize=1024)
def _shape_text(shape: Any, dtype: Any) -> str:
    return f"{shape} {getattr(dtype, 'type', None)}"
