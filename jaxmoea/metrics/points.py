"""Sets of objective vectors, as the metrics take them."""

import functools
from typing import Any

import numpy as np
from numpy.typing import ArrayLike


def objectives_of(table: Any) -> dict[str, bool]:
    """For a result's data frame, its objectives and whether each is maximised; otherwise nothing.

    One that has been cut down to other columns is taken as it stands.
    """
    notes = getattr(table, "attrs", {}) if hasattr(table, "columns") else {}
    maximize = notes.get("maximize", {})
    if all(name in table.columns for name in (*maximize, *notes.get("variables", ()))):
        return maximize
    return {}


def in_order_of(table: Any, values: Any) -> Any:
    """`values`, ordered like the table's objectives if they have the same labels."""
    names = list(objectives_of(table)) or list(getattr(table, "columns", ()))
    labels = objectives_of(values) or (values.keys() if hasattr(values, "keys") else ())
    if not names or {*names} != {*labels}:
        return values
    return values[names] if hasattr(values, "columns") else [values[name] for name in names]


def as_rows(name: str, values: ArrayLike) -> np.ndarray:
    """`values` as a float64 matrix with one row per point."""
    if names := list(objectives_of(values)):
        values = values[names]  # type: ignore[index, call-overload]
    rows = np.asarray(values, dtype=float)
    if rows.ndim != 2 or rows.shape[1] == 0:
        raise ValueError(f"{name} must have the shape (points, objectives), got {rows.shape}.")
    return rows


def without_nan(name: str, values: ArrayLike) -> np.ndarray:
    """The rows that count: one with a NaN is a failed evaluation, or padding."""
    rows = as_rows(name, values)
    return rows[~np.isnan(rows).any(axis=1)]


def with_front(f: ArrayLike, front: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """A set and the front that it is measured against, both checked."""
    f, front = without_nan("f", f), without_nan("front", in_order_of(f, front))
    if f.shape[1] != front.shape[1]:
        raise ValueError(f"f has {f.shape[1]} objectives, but the front has {front.shape[1]}.")
    if len(front) == 0 or np.isinf(front).any():
        raise ValueError("The front needs at least one point, and finite values only.")
    return f, front


def finite(f: np.ndarray) -> np.ndarray:
    """The rows without an infinity."""
    return f[np.isfinite(f).all(axis=1)]


def nearest_rows(points: np.ndarray, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each point, the Euclidean distance to the nearest target and that target's index."""
    return _tree(np.asarray(targets, float).tobytes(), targets.shape[1]).query(points)


@functools.lru_cache(maxsize=4)
def _tree(values: bytes, n_obj: int) -> Any:
    """Kept, since many runs are measured against one front."""
    from scipy.spatial import KDTree

    return KDTree(np.frombuffer(values).reshape(-1, n_obj))


def non_dominated(f: ArrayLike) -> np.ndarray:
    """A mask of the rows that no other row dominates, for minimisation and in float64.

    Equal rows are all kept. A row with a NaN is never kept and dominates nothing.
    """
    import moocore

    rows = as_rows("f", f)
    keep = ~np.isnan(rows).any(axis=1)
    rows = rows[keep] + 0.0  # -0.0 becomes 0.0
    if np.isinf(rows).any():  # moocore uses infinities as sentinels; only the order matters
        rows = np.column_stack([np.unique(c, return_inverse=True)[1] for c in rows.T]) * 1.0
    if len(rows) and rows.shape[1] == 1:
        keep[keep] = rows[:, 0] == rows.min()
    elif len(rows):
        keep[keep] = moocore.is_nondominated(rows, keep_weakly=True)
    return keep
