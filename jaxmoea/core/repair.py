"""The user's `repair=`: one solution in, as the objectives get it, and a mended one out."""

import functools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmoea.core.designs import plain_arguments
from jaxmoea.core.digests import trace_digest
from jaxmoea.core.encoding import require_orders
from jaxmoea.core.functions import call_with_design
from jaxmoea.core.label_indices import Index
from jaxmoea.core.space import Space
from jaxmoea.core.variables import Variable
from jaxmoea.support.errors import unknown
from jaxmoea.support.jax_settings import callers_modes, float_type, with_own_settings

Repair = Callable[[Any], Any]


def is_traceable(repair: Repair, space: Space) -> bool:
    """Whether JAX can compile it, and it computes the same each time."""
    x = jax.ShapeDtypeStruct((space.n_var,), float_type())
    repair = with_own_settings(repair)  # what a strict mode refuses is not plain Python for that
    try:
        traces = [jax.make_jaxpr(functools.partial(repair_row, repair, space))(x) for _ in range(2)]
    except Exception:  # plain Python meets tracers in many ways; a real fault shows when it runs
        return False
    return len(set(map(trace_digest, traces))) == 1


def repair_row(repair: Repair, space: Space, row: Array) -> Array:
    """A repair that JAX traces, on one row."""
    design = call_with_design(repair, space, row)
    return space.repair(_as_row(space, design, row, jnp, by_label=False))


def apply_host_repair(repair: Repair, space: Space, x: Any, black_box: bool) -> Array:
    if isinstance(x, jax.core.Tracer):
        raise TypeError(
            "A repair in plain Python cannot run inside jit or vmap. Call step without jit, or "
            "write it with jax.numpy."
        )
    rows = np.array(x, float)
    # A JAX problem's repair gets a label's index, as its objectives do.
    as_indices = [b for b in space.blocks if space.by_name and b.variable.labels and not black_box]
    for row, design in zip(rows, plain_arguments(space, rows.copy()), strict=True):
        for block in (block for block in as_indices if block.name in design):
            index = block.part_of(row).astype(int)
            design[block.name] = index if index.shape else Index(index, block.variable.labels)
        with callers_modes():
            repaired = repair(design)
        row[:] = _as_row(space, repaired, row, np, by_label=black_box)
    require_orders(space, rows, lambda row: f"What repair= returned in row {row}")
    return _project_on_space(space, jnp.asarray(rows, x.dtype))


@functools.partial(jax.jit, static_argnums=0)
def _project_on_space(space: Space, x: Array) -> Array:
    return space.repair(x)


def _as_row(space: Space, design: Any, old: Any, xp: Any, by_label: bool) -> Any:
    """A variable that a dict leaves out stays as it was."""
    if space.is_vector:
        if design is None or xp.shape(xp.asarray(design)) != old.shape:
            raise ValueError(f"repair= must return the {len(old)} variables, got {design!r:.80}.")
        return xp.asarray(design, old.dtype)
    if (values := space.take_apart(design)) is None:
        form = "a dict of variables by name" if space.by_name else "the structure that it gets"
        raise TypeError(f"repair= must return {form}, got {design!r:.80}.")
    names = [block.name for block in space.blocks]
    for name in values.keys() - names:
        raise unknown("variable from repair=", name, names)
    parts = []
    for name, variable, start, n in space.blocks:
        if name not in values:
            parts.append(old[start : start + n])
            continue
        numbers = _numbers(name, variable, values[name], xp, by_label)
        parts.append(xp.ravel(xp.asarray(numbers, old.dtype)))
        if len(parts[-1]) != n:
            raise ValueError(f"repair= returned {len(parts[-1])} numbers for {name}, not {n}.")
    return xp.concatenate(parts)


def _numbers(name: str, variable: Variable, value: Any, xp: Any, by_label: bool) -> Any:
    def index_of(label: Any) -> int:
        if label not in variable.labels:
            raise unknown(f"{name} from repair=", label, map(str, variable.labels))
        return variable.labels.index(label)

    if variable.labels and (by_label or isinstance(value, str)):
        return list(map(index_of, np.ravel(value))) if variable.shape else index_of(value)
    if variable.indexed and not variable.labels:
        choices = xp.asarray(variable.indexed, float)
        return xp.abs(choices - xp.asarray(value)[..., None]).argmin(axis=-1)
    return value
