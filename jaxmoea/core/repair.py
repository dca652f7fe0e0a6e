"""The user's `repair=`: one solution in, as the objectives get it, and a mended one out."""

from collections.abc import Callable, Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmoea.core.digests import trace_digest
from jaxmoea.core.space import Space, is_numeric
from jaxmoea.core.variables import Categorical
from jaxmoea.support.errors import unknown

Repair = Callable[[Any], Any]


def is_traceable(repair: Repair, space: Space) -> bool:
    """Whether JAX can compile it, and it computes the same each time."""
    x = jax.ShapeDtypeStruct((1, len(space.names)), jnp.result_type(float))
    try:
        traces = [
            jax.make_jaxpr(lambda x: apply_traced_repair(repair, space, x))(x) for _ in range(2)
        ]
    except Exception:  # plain Python meets tracers in many ways; a real fault shows when it runs
        return False
    return len(set(map(trace_digest, traces))) == 1


def apply_traced_repair(repair: Repair, space: Space, x: Array) -> Array:
    def repair_row(row: Array) -> Array:
        return _as_row(space, repair(space.traced_argument(row)), row, jnp, by_label=False)

    return space.repair(jax.vmap(repair_row)(x))


def apply_host_repair(repair: Repair, space: Space, x: Any, black_box: bool) -> Array:
    if isinstance(x, jax.core.Tracer):
        raise TypeError(
            "A repair in plain Python cannot run inside jit or vmap. Call step without jit, or "
            "write it with jax.numpy."
        )
    rows = np.array(x, float)
    for row, design in zip(rows, space.plain_arguments(rows.copy()), strict=True):
        for i, name, variable in space.singles if space.by_name and not black_box else ():
            if isinstance(variable, Categorical) and not is_numeric(variable.choices):
                design[name] = int(row[i])
        row[:] = _as_row(space, repair(design), row, np, by_label=black_box)
    space.require_orders(rows, lambda row: f"What repair= returned in row {row}")
    return space.repair(jnp.asarray(rows, x.dtype))


def _as_row(space: Space, design: Any, old: Any, xp: Any, by_label: bool) -> Any:
    """A variable that a dict leaves out stays as it was."""
    if not space.by_name:
        if design is None or xp.shape(xp.asarray(design)) != old.shape:
            raise ValueError(f"repair= must return the {len(old)} variables, got {design!r:.80}.")
        return xp.asarray(design, old.dtype)
    if not isinstance(design, Mapping):
        raise TypeError(f"repair= must return a dict of variables by name, got {design!r:.80}.")
    places = {order.name: order.places for order in space.orders}
    places |= {name: slice(i, i + 1) for i, name, _ in space.singles}
    for name in design.keys() - places.keys():
        raise unknown("variable from repair=", name, places)
    parts = []
    for name, place in sorted(places.items(), key=lambda item: item[1].start):
        value, variable = design.get(name, old[place]), space.variables[place.start]
        if name in design and isinstance(variable, Categorical):
            if is_numeric(variable.choices):
                value = xp.abs(xp.asarray(variable.choices, float) - value).argmin()
            elif by_label:
                if value not in variable.choices:
                    raise unknown(f"{name} from repair=", value, map(str, variable.choices))
                value = variable.choices.index(value)
        parts.append(xp.ravel(xp.asarray(value, old.dtype)))
        if parts[-1].shape != old[place].shape:
            raise ValueError(
                f"repair= returned {len(parts[-1])} numbers for {name}, not {len(old[place])}."
            )
    return xp.concatenate(parts)
