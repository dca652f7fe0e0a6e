"""Values that come with labels: in a data frame, a series or a dict. Names count before places."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

# The columns that `all_evaluations` adds to a design and its values.
BOOKKEEPING = ("trial", "status", "generation", "failure", "earlier")


def labels_of(values: Any) -> list[Any]:
    """The labels along the last axis; none for a plain array."""
    if isinstance(values, list | tuple) and values and hasattr(values[0], "keys"):
        return list(values[0].keys())
    return list(values.keys()) if hasattr(values, "keys") else []


def is_blank(value: Any) -> bool:
    """None, an empty text, or what pandas puts for a missing value."""
    if isinstance(value, float | np.floating):
        return math.isnan(value)
    return (
        value is None
        or (isinstance(value, str) and not value)
        or type(value).__name__ in ("NAType", "NaTType")
    )


def records_of(table: Any) -> list[Any]:
    """The rows of a data frame, of a dict of columns, or of a list of dicts, each as a dict."""
    if hasattr(table, "columns"):
        return table.to_dict("records")
    if hasattr(table, "keys"):
        return [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]
    return [dict(row) for row in table]


def numbered(letter: str, is_present: Callable[[str], Any]) -> list[str]:
    """The default names f1, f2, … or g1, g2, …, as far as they are present.

    Labels that count from 0 mean something else by them.
    """
    names = (f"{letter}{i}" for i in itertools.count(1))
    return [] if is_present(f"{letter}0") else list(itertools.takewhile(is_present, names))


def default_names(letter: str, values: Any) -> list[str]:
    """`numbered`, if there is no other label."""
    labels = labels_of(values)
    names = numbered(letter, labels.__contains__)
    return names if len(names) == len(labels) else []


def by_name(what: str, values: Any, names: Sequence[str]) -> Any:
    """`values` with the last axis in the order of `names`. With none of them, position counts."""
    labels = labels_of(values)
    missing = [name for name in names if name not in labels]
    in_their_places = len(labels) == len(names) and all(
        name in (label, *missing) for name, label in zip(names, labels, strict=True)
    )
    if len(missing) == len(names) or (in_their_places and hasattr(values, "__array__")):
        return values
    if missing:
        raise ValueError(
            f"{what} has the labels {labels!s:.200}, and lacks {missing[0]!r}. Label each of "
            f"{', '.join(names):.200}, or pass a plain array in that order."
        )
    if isinstance(values, list | tuple):
        return [by_name(what, row, names) for row in values]
    columns = [values[name] for name in names]
    if np.ndim(columns[0]) == 0:
        return columns
    xp: Any = jnp if any(isinstance(column, jax.core.Tracer) for column in columns) else np
    return xp.stack([xp.asarray(column, float) for column in columns], axis=-1)
