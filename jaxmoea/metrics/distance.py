"""How far a set lies from the true front: γ, IGD and IGD+."""

import numpy as np
from numpy.typing import ArrayLike

from jaxmoea.metrics.points import finite, nearest_rows, with_front

_BLOCK = 2**16  # pairs of points that IGD+ holds at once
_FEW_ROWS = 200  # trying all pairs is then as quick as a tree, and spares importing SciPy


def gamma(f: ArrayLike, front: ArrayLike) -> float:
    """Convergence γ: the mean distance from each row of `f` to the nearest point of `front`.

    Deb et al., IEEE TEVC 6(2), 2002; pymoo calls it GD. Both sets have the shape (points,
    objectives). Points exactly on a curve still have a γ of about a quarter of the front's spacing.
    Rows with a NaN are left out, and an empty set gives NaN. An infinite row makes γ infinite.
    O(n log n).
    """
    f, front = with_front(f, front)
    if len(f) == 0:
        return np.nan
    return np.inf if np.isinf(f).any() else float(nearest_rows(f, front)[0].mean())


def igd(f: ArrayLike, front: ArrayLike) -> float:
    """IGD: the mean distance from each point of `front` to the nearest row of `f`.

    A plain mean of Euclidean distances in the objectives' own units, as in pymoo and PlatEMO.
    Rows with a NaN or an infinity are left out, and an empty set gives NaN. O(n log n).
    """
    f, front = with_front(f, front)
    if len(f) == 0:
        return np.nan
    f = finite(f)
    if len(f) == 0:
        return np.inf
    if len(f) <= _FEW_ROWS:
        import moocore

        return float(moocore.igd(f, front))
    return float(nearest_rows(front, f)[0].mean())


def igd_plus(f: ArrayLike, front: ArrayLike) -> float:
    """IGD+: IGD with the distance ‖max(f - z, 0)‖ from each point z of the front.

    Ishibuchi et al., EMO 2015. Unlike IGD it never prefers a dominated set. For minimisation.
    Rows with a NaN are left out, and an empty set gives NaN. O(len(f) · len(front)).
    """
    f, front = with_front(f, front)
    if len(f) == 0:
        return np.nan
    step = max(1, _BLOCK // len(f))
    total = 0.0
    for start in range(0, len(front), step):
        squares = sum(
            np.maximum(ours - theirs[:, None], 0) ** 2
            for ours, theirs in zip(f.T, front[start : start + step].T, strict=True)
        )
        total += np.sqrt(np.min(squares, axis=1)).sum()
    return float(total / len(front))
