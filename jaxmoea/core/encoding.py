"""Designs that a user hands in, as checked rows of variables."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from jaxmoea.core.designs import variable_columns
from jaxmoea.core.labels import is_blank, labels_of, records_of
from jaxmoea.core.layout import Block
from jaxmoea.core.space import Space


def encode(space: Space, solutions: Any, what: str = "Start solution", bounded: bool = True) -> Any:
    """Rows, checked: from an array, a data frame, or designs as the function gets them."""
    if (records := _records(space, solutions)) is not None:
        solutions = [encode_row(space, f"{what} in row {i}", row) for i, row in enumerate(records)]
        solutions = np.reshape(solutions, (len(records), space.n_var))
    try:
        x = np.asarray(solutions, dtype=float)
    except (TypeError, ValueError):
        if space.is_vector:
            raise
        x = np.empty(0)
    if x.ndim != 2 or x.shape[1] != space.n_var:
        form = "" if space.is_vector else ", or the structure and shapes that the function gets"
        got = f", got {x.shape}" if x.size or space.is_vector else ""
        raise ValueError(f"{what}s need the shape (rows, {space.n_var}){form}{got}.")
    require_valid(space, x := settle(space, x), lambda row: f"{what} in row {row}", bounded)
    return x


def is_structured(space: Space, solutions: Any) -> bool:
    """Whether these are designs by name, or in the function's own form, instead of flat rows."""
    return _records(space, solutions) is not None


def encode_row(space: Space, label: str, row: Mapping[str, Any]) -> np.ndarray:
    """One design by name as numbers. `label` names it in an error."""
    x = np.concatenate([_numbers(label, block, row) for block in space.blocks])
    for column in np.flatnonzero(np.isnan(x := settle(space, x)))[:1].tolist():
        raise ValueError(f"{label} has no value for {space.name_at(column)}.")
    return x


def settle(space: Space, x: np.ndarray) -> np.ndarray:
    """Exactly on their steps where rounding has moved them, and at rest where inactive."""
    if space.stepped.any():
        nearest, slack = space.nearest(x), 1e-15 * (space.upper - space.lower)
        x = np.where(space.stepped & np.isclose(nearest, x, 3e-7, slack), nearest, x)
    return space.rest_inactive(x, np)


def require_valid(space: Space, x: np.ndarray, label: Callable[[int], str], bounded: bool) -> None:
    """Refuse what no variable of its kind could be, and if `bounded`, what is out of bounds."""
    valid = space.contains(x)
    if not bounded:
        is_index = space.spread(bool(block.variable.indexed) for block in space.blocks)
        valid |= np.isfinite(x) & ~is_index & (~space.logarithmic | (x > 0))
    valid &= space.nearest(x) == x
    for row, column in np.argwhere(~valid)[:1].tolist():
        allowed = space.block_at(column).variable.allowed(space.lower[column], space.upper[column])
        raise ValueError(
            f"{label(row)} has {space.name_at(column)} = {x[row, column]:g}; it must be {allowed}."
        )
    require_orders(space, x, label)


def require_orders(space: Space, x: np.ndarray, label: Callable[[int], str]) -> None:
    """Refuse rows in which a permutation lacks a number."""
    for order in space.orders:
        wrong = (np.sort(x[:, order.places]) != np.arange(order.n)).any(axis=1)
        for row in np.flatnonzero(wrong)[:1]:
            raise ValueError(
                f"{label(row)} has {order.name} = "
                f"{x[row, order.places].astype(int).tolist()!s:.80}; it must hold each number "
                f"from 0 to {order.n - 1} once."
            )


def translate(space: Space, other: Space, x: np.ndarray) -> Any:
    """Rows of the `other` space for `encode`: by name where both have names, and by choice."""
    is_coded = any(b.variable.indexed or b.variable.when for b in other.blocks + space.blocks)
    by_place = not (space.by_name and other.by_name)
    if other == space or (not is_coded and (by_place or _names(space) == _names(other))):
        return x
    columns = variable_columns(other, np.asarray(x, float))
    if by_place:
        if other.n_var != space.n_var:
            return x
        columns = dict(zip(space.names, columns.values(), strict=True))
    return records_of(columns)


def _names(space: Space) -> list[tuple[str, Any]]:
    return [(block.name, block.variable.shape) for block in space.blocks]


def _records(space: Space, solutions: Any) -> list[Mapping[str, Any]] | None:
    """Each design's values by name; None for flat rows."""
    if (records := designs_in_own_form(space, solutions)) is not None:
        return records
    if not (labels := labels_of(solutions)):
        return None
    # x0, x1, ... share most names with x1, x2, ..., and mean other variables by them.
    named = not set(labels).isdisjoint(space.headings) and (
        not space.is_vector or "x0" not in labels
    )
    is_table = space.tree is None or space.take_apart(solutions) is None
    return records_of(solutions) if (named and is_table) or space.by_name else None


def designs_in_own_form(space: Space, solutions: Any) -> list[Mapping[str, Any]] | None:
    """One design in the function's own form, a list of them, or their leaves stacked."""
    if space.is_vector or hasattr(solutions, "columns"):
        return None
    shapes = {block.name: block.variable.shape for block in space.blocks}

    def parts_with(axes: int, design: Any) -> Mapping[str, Any] | None:
        parts = space.take_apart(design) or {}
        try:
            found = [(np.shape(parts[name]), shapes[name]) for name in shapes.keys() & parts.keys()]
        except ValueError:
            return None
        fit = all(own[axes:] == shape and len(own) >= axes for own, shape in found)
        return parts if found and fit else None

    if (one := parts_with(0, solutions)) is not None:
        return [one]
    if space.by_name:  # lists and columns of dicts are tables
        return None
    if isinstance(solutions, list | tuple) and solutions:
        several = [parts_with(0, design) for design in solutions]
        if None not in several:
            return several  # type: ignore[return-value]
    stacked = parts_with(1, solutions)
    return None if stacked is None else records_of(stacked)


def _numbers(label: str, block: Block, row: Mapping[str, Any]) -> np.ndarray:
    """NaN for a value that may be missing."""
    variable, names = block.variable, block.names()
    if variable.shape and block.name in row and not is_blank(row[block.name]):
        values = np.asarray(row[block.name], object if variable.indexed else None)
        if values.shape != variable.shape:
            wanted = " x ".join(map(str, variable.shape))
            raise ValueError(f"{label} needs {wanted} numbers for {block.name}.")
        if values.dtype.kind in "biuf":
            return values.astype(float).ravel()
        row = dict(zip(block.names(), values.flat, strict=True))
    numbers = []
    for name in names:
        value = row.get(name)
        is_choice = name in row and any(value is choice for choice in variable.indexed)
        if is_blank(value) and not is_choice and (variable.when or name not in row):
            numbers.append(math.nan)
            continue
        try:
            numbers.append(variable.number(value))
        except (TypeError, ValueError):
            choices = getattr(variable, "choices", None)
            allowed = "a number" if choices is None else f"one of {list(choices)}"
            raise ValueError(f"{label} has {name} = {value!r}; it must be {allowed}.") from None
    return np.array(numbers)
