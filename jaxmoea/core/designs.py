"""Rows of variables in the forms that users get them: as arguments, and as a table's columns."""

from typing import Any

import numpy as np
from jaxtyping import Array

from jaxmoea.core.conditions import find_active
from jaxmoea.core.label_indices import note_labels
from jaxmoea.core.space import Space


def traced_argument(space: Space, x: Array) -> Any:
    """What a JAX function receives. An inactive variable has its resting value."""
    if space.is_vector:
        return x.astype(int) if space.ordered.all() else x
    values = [
        note_labels(block.variable.traced(block.part_of(x)), block.name, block.variable.labels)
        for block in space.blocks
    ]
    return space.assemble(values)


def batch_argument(space: Space, x: np.ndarray) -> Any:
    """What a batched black box receives for these rows."""
    if space.is_vector:
        return x.astype(int) if space.orders and space.ordered.all() else x
    return space.assemble(_shown_values(space, x))


def plain_arguments(space: Space, x: np.ndarray) -> Any:
    """What a black box receives for each row: its very choices, and no inactive variable."""
    if space.is_vector:
        return batch_argument(space, x)
    values = [block.variable.plain(block.part_of(x)) for block in space.blocks]
    designs = list(map(space.assemble, zip(*values, strict=True)))
    if space.conditions:
        active = find_active(space.conditions, x, np)
        for block in space.blocks:
            for row in np.flatnonzero(~active[:, block.start]).tolist():
                del designs[row][block.name]
    return designs


def variable_columns(space: Space, x: np.ndarray) -> dict[str, np.ndarray]:
    """Named columns of floats, ints and choices. An inactive variable is NaN or None."""
    parts = zip(space.blocks, _shown_values(space, x), strict=True)
    columns = (column for block, values in parts for column in values.reshape(-1, block.n).T)
    return dict(zip(space.names, columns, strict=True))


def describe_design(space: Space, x: np.ndarray, most: int = 12) -> str:
    """One row's first variables by name, for a message."""
    words = []
    for block, values in zip(space.blocks, _shown_values(space, x[None]), strict=True):
        cells = zip(block.names(), values.ravel()[: most + 1].tolist(), strict=False)
        words += [
            f"{name}={value!r}" for name, value in cells if value == value and value is not None
        ]
    return ", ".join(words[:most]) + ", ..." * (len(words) > most)


def _shown_values(space: Space, x: np.ndarray) -> list[np.ndarray]:
    active, shown = find_active(space.conditions, x, np), []
    for block in space.blocks:
        values = block.variable.values(block.part_of(x))
        if block.variable.when:
            blank: Any = np.nan if values.dtype.kind == "f" else None
            values = np.where(block.part_of(active), values, blank)
        shown.append(values)
    return shown
