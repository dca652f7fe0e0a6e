"""Calling the user's functions: traced by JAX, sharded over devices, or as a black box."""

import warnings
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmoea.core.errors import unknown
from jaxmoea.core.limits import host_cores
from jaxmoea.core.variables import Space

# A run collects its black box's errors here, to report them once.
collected_errors: ContextVar[list[str] | None] = ContextVar("collected_errors", default=None)

_NOT_TRACEABLE = (
    jax.errors.TracerArrayConversionError,
    jax.errors.TracerIntegerConversionError,
    jax.errors.ConcretizationTypeError,
    jax.errors.NonConcreteBooleanIndexError,
)
_PARTS = {"f": "objectives", "g": "constraints", "h": "equalities"}


@dataclass(frozen=True)
class Functions:
    """The user's functions, and how to read what they return."""

    objectives: Callable[[Any], Any] | None
    constraints: Callable[[Any], Any] | None
    equalities: Callable[[Any], Any] | None
    tolerance: float
    batched: bool

    def __post_init__(self) -> None:
        for name in _PARTS.values():
            function = getattr(self, name)
            if function is not None and not callable(function):
                raise TypeError(f"{name} must be one function of a solution, got {function!r}.")

    def call(self, argument: Any) -> dict[str, Any]:
        """The raw outputs, under the keys "f", "g" and "h"."""
        assert self.objectives is not None
        value = self.objectives(argument)
        outputs = dict(value) if isinstance(value, Mapping) else {"f": value}
        if self.constraints is not None:
            outputs["g"] = self.constraints(argument)
        if self.equalities is not None:
            outputs["h"] = self.equalities(argument)
        return outputs

    def arrays(self, outputs: dict[str, Any], rows: tuple[int, ...], xp: Any) -> tuple[Any, Any]:
        """Objectives and constraints as arrays of `xp`, with the leading shape `rows`."""
        for key in outputs.keys() - _PARTS.keys():
            raise unknown("output", key, _PARTS)
        if "f" not in outputs:
            raise ValueError('The dict that the function returns needs the objectives under "f".')
        parts = {key: _vectors(_PARTS[key], value, rows, xp) for key, value in outputs.items()}
        none = xp.zeros((*rows, 0))
        equalities = xp.abs(parts.get("h", none)) - self.tolerance
        return parts["f"], xp.concatenate([parts.get("g", none), equalities], axis=-1)


def _vectors(what: str, value: Any, rows: tuple[int, ...], xp: Any) -> Any:
    expected = f"({rows[0]}, k), one row per solution" if rows else "(k,), one value for each"
    try:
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
            f"Expected the {what} in the shape {expected}, but received {received}. "
            'To return objectives and constraints together, use a dict: {"f": ..., "g": ...}.'
        )
    return array if array.ndim > len(rows) else array[..., None]


def evaluate_traced(functions: Functions, space: Space, x: Array) -> tuple[Array, Array]:
    """Objectives and constraints of the rows of `x`, as JAX operations."""

    def evaluate(x: Array) -> tuple[Array, Array]:
        try:
            outputs = functions.call(space.traced_argument(x))
        except _NOT_TRACEABLE as error:
            raise TypeError(
                "JAX cannot trace the function: it uses NumPy, math or a Python `if` on its "
                "argument. Write it with jax.numpy and jnp.where, or pass black_box=True."
            ) from error
        return functions.arrays(outputs, x.shape[:-1], jnp)

    return evaluate(x) if functions.batched else jax.vmap(evaluate)(x)


def evaluate_sharded(functions: Functions, space: Space, x: Array) -> tuple[Array, Array]:
    """The same, with each local device taking an equal share of the rows."""
    mesh = jax.sharding.Mesh(np.array(jax.local_devices()), ("rows",))
    share = -(-len(x) // mesh.size)
    padded = jnp.pad(x, ((0, share * mesh.size - len(x)), (0, 0)), mode="edge")

    def evaluate(x: Array) -> tuple[Array, ...]:
        mine = jax.lax.dynamic_slice_in_dim(x, jax.lax.axis_index("rows") * share, share)
        values = evaluate_traced(functions, space, mine)
        return tuple(
            jax.lax.all_gather(v, "rows", tiled=True) if v.size else jnp.zeros((len(x), 0))
            for v in values
        )

    # Everything but the evaluation is replicated: ranking needs the whole population.
    whole = jax.sharding.PartitionSpec()
    f, g = jax.shard_map(evaluate, mesh=mesh, in_specs=whole, out_specs=whole, check_vma=False)(
        padded
    )
    return f[: len(x)], g[: len(x)]


def evaluate_black_box(
    functions: Functions,
    space: Space,
    x: Any,
    executor: Executor | None,
    widths: tuple[int | None, int | None],
) -> tuple[np.ndarray, np.ndarray]:
    """Objectives and constraints from plain Python calls. A call that raises gives NaN rows."""
    if isinstance(x, jax.core.Tracer):
        raise TypeError(
            "A black box cannot run inside jit or vmap. Call step without jit, or use minimize, "
            "or ask and tell."
        )
    x = np.array(x, dtype=float)
    batches = np.array_split(x, min(len(x), _workers(executor)) if functions.batched else len(x))
    arguments = [_argument(space, batch, functions.batched) for batch in batches]
    apply = map if executor is None else executor.map
    replies = list(apply(_attempt, [functions] * len(batches), arguments))

    errors = [reply for reply in replies if isinstance(reply, str)]
    values = {
        i: np.atleast_2d(*functions.arrays(reply, (len(batches[i]),) * functions.batched, np))
        for i, reply in enumerate(replies)
        if not isinstance(reply, str)
    }
    if not values and None in widths:
        raise ValueError(f"All {len(x)} evaluations failed, the first with {errors[0]}")
    if errors:
        _report(errors)

    def stack(part: int, what: str) -> np.ndarray:
        width = widths[part]
        width = next(iter(values.values()))[part].shape[1] if width is None else width
        blocks = [np.full((len(batch), width), np.nan) for batch in batches]
        for i, value in values.items():
            if value[part].shape[1] == width:
                blocks[i] = value[part]
            elif not np.isnan(value[0]).any():  # a failure may be told by NaN alone
                raise ValueError(
                    f"Expected {what} of shape ({width},) for each solution, "
                    f"but received {value[part].shape[1:]}."
                )
        return np.concatenate(blocks)

    return stack(0, "objectives"), stack(1, "constraints")


def _workers(executor: Executor | None) -> int:
    return 1 if executor is None else getattr(executor, "_max_workers", host_cores())


def _argument(space: Space, batch: np.ndarray, batched: bool) -> Any:
    if not space.by_name:
        return batch if batched else batch[0]
    columns = space.columns(batch)
    return columns if batched else {name: column.tolist()[0] for name, column in columns.items()}


def _attempt(functions: Functions, argument: Any) -> dict[str, Any] | str:
    # Caught in the worker, so that a broken executor is not mistaken for a failed solution.
    try:
        return functions.call(argument)
    except Exception as error:
        return f"{type(error).__name__}: {error}"


def _report(errors: list[str]) -> None:
    collected = collected_errors.get()
    if collected is None:
        message = f"{len(errors)} calls of the black box failed, the first with {errors[0]}"
        warnings.warn(message, RuntimeWarning, stacklevel=4)
    elif not collected:
        collected.append(errors[0])
