"""The user's functions, how to read what they return, and their evaluation by JAX."""

import contextlib
import copy
import itertools
import sys
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmoea.core.designs import traced_argument
from jaxmoea.core.label_indices import comparing_labels
from jaxmoea.core.labels import by_name, default_names, labels_of
from jaxmoea.core.space import Space
from jaxmoea.kernels.random import subkeys
from jaxmoea.support.errors import unknown
from jaxmoea.support.jax_settings import callers_tracing

NOT_TRACEABLE = (
    jax.errors.TracerArrayConversionError,
    jax.errors.TracerIntegerConversionError,
    jax.errors.ConcretizationTypeError,
    jax.errors.NonConcreteBooleanIndexError,
)
MOST_OBJECTIVES = 10_000
_PARTS = {"f": "objectives", "g": "constraints", "h": "equalities"}


class Widths(NamedTuple):
    """The numbers of objectives and of constraints; None where they are not known yet."""

    f: int | None = None
    g: int | None = None

    def require(self, *shapes: tuple[int, ...], rows: int) -> None:
        """Refuse objectives and constraints of other shapes."""
        for what, shape, width in zip(_PARTS.values(), shapes, self, strict=False):
            if len(shape) != 2 or shape[0] != rows or width not in (None, shape[1]):
                raise ValueError(
                    f"Expected {what} of shape ({rows}, {'k' if width is None else width}), one "
                    f"row per solution, but received {shape}."
                )
        if shapes[0][1] == 0:
            raise ValueError("The function returned no objective.")


@dataclass(frozen=True)
class Functions:
    """The user's functions, and how to read what they return."""

    objectives: Callable[[Any], Any] | None
    constraints: Callable[[Any], Any] | None
    equalities: Callable[[Any], Any] | None
    tolerance: float
    batched: bool
    stochastic: bool = False
    objective_names: tuple[str, ...] | None = None
    constraint_names: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        require_callables(dict(zip(_PARTS.values(), self.callables, strict=True)))

    @property
    def callables(self) -> tuple[Callable[..., Any] | None, ...]:
        return self.objectives, self.constraints, self.equalities

    def call(self, argument: Any, key: Any = None) -> dict[str, Any]:
        """The raw outputs, under the keys "f", "g", "h" and "extras"."""
        keys = (key,) if self.stochastic else ()
        value, *others = (
            None if function is None else _call_checked(function, _copy_container(argument), *keys)
            for function in self.callables
        )
        outputs = dict(value) if isinstance(value, Mapping) else {"f": value}
        given = zip("gh", self.callables[1:], others, strict=True)
        return outputs | {part: values for part, function, values in given if function is not None}

    def objectives_by_name(self, what: str, values: Any) -> Any:
        """One value for each objective, or rows of them, in the objectives' order."""
        names = self.objective_names or default_names("f", values)
        return by_name(what, values, names)

    def constraints_by_name(self, what: str, values: Any) -> Any:
        """Likewise. The names of equalities, which come last, may be absent."""
        has = labels_of(values).__contains__
        names = [*itertools.takewhile(has, self.constraint_names or ())]
        if self.constraint_names and any(map(has, self.constraint_names[len(names) :])):
            names = [*self.constraint_names]
        return by_name(what, values, names or default_names("g", values))

    def extras(self, outputs: dict[str, Any], rows: tuple[int, ...], xp: Any) -> dict[str, Any]:
        """The further outputs by name, each with the leading shape `rows`."""
        extras = outputs.get("extras", {})
        if not isinstance(extras, Mapping) or not all(isinstance(name, str) for name in extras):
            raise TypeError('"extras" must be a dict of values by name, such as {"stress": s}.')
        arrays = {name: xp.asarray(value) for name, value in extras.items()}
        for name, array in arrays.items():
            if array.shape[: len(rows)] != rows:
                raise ValueError(f"The extra {name!r} needs {rows[0]} rows, got {array.shape}.")
        return arrays

    def arrays(self, outputs: dict[str, Any], rows: tuple[int, ...], xp: Any) -> tuple[Any, Any]:
        """Objectives and constraints as arrays of `xp`, with the leading shape `rows`."""
        for key in outputs.keys() - {*_PARTS, "extras"}:
            raise unknown("output", key, [*_PARTS, "extras"])
        if "f" not in outputs:
            raise ValueError('The dict that the function returns needs the objectives under "f".')
        outputs = outputs | {"f": self.objectives_by_name("f", outputs["f"])}
        if "g" in outputs:
            outputs["g"] = self.constraints_by_name("g", outputs["g"])
        parts = {
            key: _vectors(_PARTS[key], outputs[key], rows, xp) for key in _PARTS if key in outputs
        }
        return self.join(parts, xp)

    def join(self, parts: dict[str, Any], xp: Any) -> tuple[Any, Any]:
        """Objectives and constraints, from the arrays "f", "g" and "h" as far as there are any."""
        g = parts["g"] if "g" in parts else xp.zeros((*parts["f"].shape[:-1], 0), parts["f"].dtype)
        if "h" in parts:
            g = xp.concatenate([g, xp.abs(parts["h"]) - self.tolerance], axis=-1)
        return parts["f"], g


def require_callables(functions: Mapping[str, Any]) -> None:
    for name, function in functions.items():
        if function is not None and not callable(function):
            raise TypeError(f"{name} must be one function of a solution, got {function!r}.")


def _copy_container(argument: Any) -> Any:
    """JAX's arrays cannot change, but a dict or a list of them can."""
    return copy.copy(argument) if isinstance(argument, dict | list) else argument


def _vectors(what: str, value: Any, rows: tuple[int, ...], xp: Any) -> Any:
    expected = f"({rows[0]}, k), one row per solution" if rows else "(k,), one value for each"
    try:
        value = value.astype(float).filled(np.nan) if hasattr(value, "filled") else value
        if any(map(xp.iscomplexobj, jax.tree.leaves(value))):
            raise TypeError
        array = xp.asarray(value, dtype=float)
    except (TypeError, ValueError):
        array = None
    if (
        array is None
        or value is None
        or array.shape[: len(rows)] != rows
        or array.ndim > len(rows) + 1
    ):
        received = jax.tree.map(np.shape, value) if array is None or value is None else array.shape
        raise ValueError(
            f"Expected the {what} as real numbers in the shape {expected}, but received "
            f"{received}. To return objectives and constraints together, use a dict: "
            '{"f": ..., "g": ...}.'
        )
    return array if array.ndim > len(rows) else array[..., None]


class Values(NamedTuple):
    f: Array
    g: Array
    extras: dict[str, Array]
    h: Array  # the equalities themselves; `g` ends with their distances from the tolerance


def row_keys(key: Any, n: int) -> Array:
    """A key of JAX's default kind for each of `n` evaluations, from any key."""
    words = jax.random.key_data(subkeys(key, 1)[0])
    return jax.random.split(jax.random.wrap_key_data(words, impl="threefry2x32"), n)


def call_with_design(function: Callable[[Any], Any], space: Space, x: Array) -> Any:
    """What a JAX function returns for this row, or these rows, in the form that it takes."""
    with comparing_labels() if space.has_labels else contextlib.nullcontext():
        return _call_checked(function, traced_argument(space, x))


def _call_checked(function: Callable[..., Any], *arguments: Any) -> Any:
    """Under the caller's strict modes, unless it is the library's own, as a built-in problem is."""
    module = getattr(getattr(function, "func", function), "__module__", None)
    with contextlib.nullcontext() if str(module).startswith("jaxmoea.") else callers_tracing():
        return function(*arguments)


@contextlib.contextmanager
def strict_tracing() -> Iterator[None]:
    # By default a GPU or TPU would multiply matrices with three digits.
    precision = jax.default_matmul_precision(jax.default_matmul_precision.value or "highest")
    try:
        with precision, _checked_indices():
            yield
    except NOT_TRACEABLE:  # one of which is an IndexError too
        raise
    except IndexError as error:
        raise OutOfRange(
            f"The function reads outside an array: {error}. Indices count from 0; check them "
            "against the number of variables."
        ) from error


def call_traced(
    functions: Functions, space: Space, x: Array, key: Any, as_floats: bool = False
) -> Values:
    """One call of the functions, as JAX operations; `as_floats`, without any whole numbers."""

    def call(design: Any) -> dict[str, Any]:
        return functions.call(jax.tree.map(lambda v: v * 1.0, design) if as_floats else design, key)

    try:
        with strict_tracing():
            outputs = call_with_design(call, space, x)
    except NOT_TRACEABLE as error:
        raise TypeError(
            "JAX cannot trace the function: it uses NumPy, math or a Python `if` on its "
            "argument. Write it with jax.numpy and jnp.where, or pass black_box=True."
        ) from error
    rows = x.shape[:-1]
    f, g = functions.arrays(outputs, rows, jnp)
    h = _vectors("equalities", outputs["h"], rows, jnp) if "h" in outputs else g[..., :0]
    return Values(f, g, functions.extras(outputs, rows, jnp), h)


class OutOfRange(ValueError, IndexError):
    """An index that JAX by itself would silently move into range."""


def _checked_indices() -> contextlib.AbstractContextManager[Any]:
    # JAX documents this option, but has no public name for it as a context.
    context = getattr(sys.modules.get("jax._src.config"), "check_static_indices", None)
    return contextlib.nullcontext() if context is None else context(True)


def evaluate_rows(call: Callable[..., Values], batched: bool, x: Array, keys: Any) -> Values:
    """The values of the rows of `x`. A stochastic function needs their `row_keys`."""
    if batched:
        return call(x, None if keys is None else keys[0])
    return jax.vmap(call)(x, keys)


def evaluate_sharded(evaluate: Callable[..., Values], x: Array, keys: Any) -> Values:
    """`evaluate(x, keys)`, with each local device taking an equal share of the rows."""
    mesh = jax.sharding.Mesh(np.array(jax.local_devices()), ("rows",))
    share = -(-len(x) // mesh.size)

    def own_share(x: Array, keys: Any) -> Values:
        mine = jnp.minimum(jax.lax.axis_index("rows") * share + jnp.arange(share), len(x) - 1)
        values = evaluate(x[mine], None if keys is None else keys[mine])

        def gathered(part: Array) -> Array:
            if part.size == 0:
                return jnp.zeros((len(x), *part.shape[1:]), part.dtype)
            return jax.lax.all_gather(part, "rows", tiled=True)[: len(x)]

        return jax.tree.map(gathered, values)

    # Everything but the evaluation is replicated: ranking needs the whole population.
    whole = jax.sharding.PartitionSpec()
    sharded = jax.shard_map(own_share, mesh=mesh, in_specs=whole, out_specs=whole, check_vma=False)
    return sharded(x, keys)
