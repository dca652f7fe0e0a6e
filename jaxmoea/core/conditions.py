"""Variables that exist only for some values of others."""

import graphlib
from collections.abc import Iterable, Sized
from typing import Any, NamedTuple

import numpy as np

from jaxmoea.core.layout import Block, Layout
from jaxmoea.core.variables import MOST_CHOICES
from jaxmoea.support.errors import suggestion


class Condition(NamedTuple):
    """A block is active only if the column `parent` is, and holds one of these numbers."""

    places: slice
    parent: int
    numbers: tuple[float, ...]
    slack: float  # for steps, which round differently in float32


def read_conditions(layout: Layout) -> tuple[Condition, ...]:
    """Those of every `when=`, each after the conditions on its parent."""
    blocks = {block.name: block for block in layout.blocks}
    parents = {block.name: block.variable.when for block in layout.blocks if block.variable.when}
    for name, when in parents.items():
        if not layout.by_name:
            raise ValueError(f"Variable {name} has when=, which needs variables= as a dict.")
        for parent in when.keys() - blocks.keys():
            raise ValueError(suggestion(f"variable in {name}'s when=:", parent, blocks))
    try:
        order = list(graphlib.TopologicalSorter(parents).static_order())
    except graphlib.CycleError as error:
        circle = " -> ".join(error.args[1])
        raise ValueError(f"The variables' when= form a circle: {circle}. Remove one.") from None
    return tuple(
        _condition(blocks[name], blocks[parent], values)
        for name in order
        for parent, values in parents.get(name, {}).items()
    )


def find_active(conditions: Iterable[Condition], x: Any, xp: Any) -> Any:
    """Which values in these rows exist."""
    active, columns = xp.ones(x.shape, bool), np.arange(x.shape[-1])
    for places, parent, numbers, slack in conditions:
        met = (xp.abs(x[..., parent, None] - np.array(numbers, x.dtype)) <= slack).any(axis=-1)
        others = (columns < places.start) | (columns >= places.stop)
        active = active & (others | (met & active[..., parent])[..., None])
    return active


def _condition(block: Block, parent: Block, values: Any) -> Condition:
    variable, what = parent.variable, f"Variable {block.name} has when= on {parent.name}"
    if variable.shape or not variable.scale.discrete:
        raise ValueError(f"{what}, which must be a single choice, whole number or stepped number.")
    is_one = isinstance(values, str) or not isinstance(values, Sized)
    if is_one or (isinstance(values, tuple) and values in variable.indexed):
        values = [values]
    if not 0 < len(values) <= MOST_CHOICES:
        raise ValueError(f"{what} with {len(values):,} values; give 1 to {MOST_CHOICES:,}.")
    lower, upper = map(float, variable.bounds)
    numbers = []
    for value in values:
        try:
            number = np.array(variable.number(value))
            nearest = float(variable.scale.nearest(number, np))
        except (TypeError, ValueError):
            number = np.array(nearest := np.nan)
        if not (lower <= nearest <= upper and np.isclose(nearest, number, 1e-9, 0)):
            valid = f"one of {list(variable.indexed)}" if variable.indexed else None
            raise ValueError(
                f"{what} = {value!r}, which must be {valid or variable.allowed(lower, upper)}."
            )
        numbers.append(nearest)
    slack = float(getattr(variable, "step", None) or 0) / 4
    return Condition(block.places, parent.start, tuple(sorted(set(numbers))), slack)
