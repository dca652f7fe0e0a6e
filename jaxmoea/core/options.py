"""How an algorithm declares its options: static sizes and choices, and traced parameters."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any, dataclass_transform

import jax
import numpy as np

from jaxmoea.support.errors import suggestion, unknown, whole_number

__all__ = ["choice", "parameter", "size"]


def parameter(default: Any, low: float = 0.0, high: float = math.inf) -> Any:
    """A number, or an array of them, from `low` to `high`.

    It is traced: a new value does not recompile, and `vmap` can sweep it.
    """

    def check(name: str, value: Any) -> Any:
        if isinstance(value, jax.core.Tracer):
            return value
        number = np.asarray(value)
        if number.dtype.kind not in "iuf":
            raise TypeError(f"{name} must be a number, got {value!r}.")
        if not (np.isfinite(number) & (low <= number) & (number <= high)).all():
            allowed = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
            raise ValueError(f"{name} must be finite and {allowed}, got {value}.")
        if number.ndim and isinstance(default, float):
            raise TypeError(f"{name} takes one number; to try several, use jax.vmap or a sweep.")
        return number.astype(float) if number.ndim else float(number)

    return dataclasses.field(default=default, metadata={"check": check, "traced": True})


def size(default: int | None, minimum: int = 1) -> Any:
    """A whole number that fixes the shape of arrays. A new value recompiles."""
    return dataclasses.field(
        default=default, metadata={"check": lambda name, value: whole_number(name, value, minimum)}
    )


def choice(default: Any, choices: Sequence[Any]) -> Any:
    """One of a few alternatives. A new value recompiles."""

    def check(name: str, value: Any) -> Any:
        if value not in choices:
            raise unknown(name, value, map(str, choices))
        return value

    return dataclasses.field(default=default, metadata={"check": check})


def part() -> Any:
    """Another algorithm that this one wraps."""
    return dataclasses.field(kw_only=False, metadata={"traced": True})


@dataclass_transform(
    kw_only_default=True, frozen_default=True, field_specifiers=(dataclasses.field,)
)
class Options:
    """Each subclass becomes a frozen dataclass, and a pytree whose leaves are its parameters.

    Every other field is static and must be hashable. None is allowed where it is the default.
    """

    def __init_subclass__(cls) -> None:
        dataclasses.dataclass(cls, frozen=True, kw_only=True, eq=False)
        # A problem has leaves only on its way into compiled code: the numbers that it reads.
        traced = [f.name for f in _fields(cls) if f.metadata.get("traced") or f.name == "problem"]
        static = [field.name for field in _fields(cls) if field.name not in traced]

        def flatten(options: Any) -> tuple[list[Any], tuple[Any, ...]]:
            values = vars(options)
            return [values[name] for name in traced], tuple(map(values.get, static))

        def unflatten(static_values: tuple[Any, ...], leaves: Any) -> Any:
            options = object.__new__(cls)  # JAX's placeholders would not pass the checks
            vars(options).update(zip(static + traced, (*static_values, *leaves), strict=True))
            return options

        jax.tree_util.register_pytree_node(cls, flatten, unflatten)

    def __new__(cls, *args: Any, **options: Any) -> Any:
        names = [field.name for field in _fields(cls) if field.init]
        for name in options.keys() - names:
            raise TypeError(suggestion(f"{cls.__name__} option", name, names))
        return super().__new__(cls)

    def __post_init__(self) -> None:
        for field in _fields(self):
            value = getattr(self, field.name, None)
            if "check" in field.metadata and not (value is None and field.default is None):
                value = field.metadata["check"](field.name, value)
            self.settle(**{field.name: value})

    def settle(self, **values: Any) -> None:
        """Set options that follow from the others. For `__post_init__` only."""
        vars(self).update(values)


def _fields(options: Any) -> tuple[dataclasses.Field[Any], ...]:
    return dataclasses.fields(options)
