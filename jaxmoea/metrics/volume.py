"""The hypervolume, and a reference point for it."""

import numpy as np
from numpy.typing import ArrayLike

from jaxmoea.metrics.points import finite, in_order_of, without_nan


def hypervolume(f: ArrayLike, reference: ArrayLike) -> float:
    """The exact volume that the rows of `f` dominate, up to the point `reference`.

    For minimisation; larger is better. A row with a NaN, or one that is not below the reference
    in every objective, adds nothing. Computed by moocore: O(n log n) up to three objectives,
    and O(n^(M-2)) at worst for M of them.
    """
    import moocore

    f, reference = without_nan("f", f), np.asarray(in_order_of(f, reference), dtype=float)
    if reference.shape != f.shape[1:] or not np.isfinite(reference).all():
        raise ValueError(
            f"The reference point needs {f.shape[1]} finite values, one per objective, "
            f"got {reference.tolist()}."
        )
    f = f[(f < reference).all(axis=1)]
    if len(f) == 0:
        return 0.0
    if np.isinf(f).any():
        return np.inf
    if f.shape[1] == 1:
        return float(reference[0] - f.min())
    return float(moocore.hypervolume(f, ref=reference))


def reference_point(front: ArrayLike) -> np.ndarray:
    """The front's worst value in each objective, plus a tenth of its range. For minimisation.

    Where the front has no range, the margin is a tenth of the value, and at least 0.1.
    """
    front = finite(without_nan("front", front))
    if len(front) == 0:
        raise ValueError("A reference point needs a front with at least one finite point.")
    worst, extent = front.max(axis=0), np.ptp(front, axis=0)
    return worst + 0.1 * np.where(extent > 0, extent, np.maximum(np.abs(worst), 1))
