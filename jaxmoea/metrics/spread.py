"""How even a set is: Deb's Δ for two objectives, and Schott's spacing."""

import functools

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from jaxmoea.metrics.points import nearest_rows, non_dominated, with_front, without_nan

_NEIGHBOURS = 4  # gaps on either side that tell the local spacing of a front
_JUMP = 6.0  # in local spacings: a gap this long is a jump
_JUMP_AT_A_CORNER = 1.8  # and so is one this long, if the front changes direction there
_CORNER = np.radians(30)


def delta(f: ArrayLike, front: ArrayLike, per_piece: bool = False) -> float:
    """Spread Δ = (d_f + d_l + Σ|d_i - d̄|) / (d_f + d_l + Σd_i), for two objectives.

    Deb et al., IEEE TEVC 6(2), 2002. The d_i are the distances between neighbours in `f`, and
    d_f and d_l those from the ends of `front` to the ends of `f`. 0 is perfectly even.

    With `per_piece`, the gaps that lead from one piece of the front to another are left out.
    The pieces are found from `front` alone, and each row belongs to the piece nearest to it.

    Rows with a NaN are left out. An empty set, or one with an infinity, gives NaN. O(n log n).
    """
    f, front, piece_of = _in_order(f, front)
    if len(f) == 0 or np.isinf(f).any():
        return np.nan
    gaps = np.linalg.norm(np.diff(f, axis=0), axis=1)
    if per_piece:
        piece = piece_of[nearest_rows(f, front)[1]]
        gaps = gaps[piece[1:] == piece[:-1]]
    ends = _ends(f, front)
    unevenness = np.abs(gaps - gaps.mean()).sum() if len(gaps) else 0.0
    total = ends + gaps.sum()
    return float((ends + unevenness) / total) if total else 0.0


def delta_ends(f: ArrayLike, front: ArrayLike) -> float:
    """The end term d_f + d_l of Δ: how far the ends of `f` are from those of the front."""
    f, front, _ = _in_order(f, front)
    return _ends(f, front) if len(f) else np.nan


def spacing(f: ArrayLike) -> float:
    """Schott's spacing, for any number of objectives: 0 if all rows are equally far from another.

    It is the sample standard deviation of each row's Manhattan distance to its nearest. It does
    not see how much of a front is covered. Rows with a NaN are left out. Fewer than two rows, or
    an infinity, give NaN. O(n log n).
    """
    from scipy.spatial import KDTree

    f = without_nan("f", f)
    if len(f) < 2 or np.isinf(f).any():
        return np.nan
    return float(KDTree(f).query(f, 2, p=1)[0][:, 1].std(ddof=1))


def pieces(front: np.ndarray) -> np.ndarray:
    """The number of the piece of each point, for distinct non-dominated points in order.

    A gap is compared with those around it, so the density may vary along the front. The more
    the gaps scatter, the longer one must be to count as a jump.
    """
    if len(front) < 4:
        return np.zeros(len(front), dtype=int)
    steps = np.diff(front, axis=0)
    gaps = np.linalg.norm(steps, axis=1)
    around = sliding_window_view(np.pad(gaps, _NEIGHBOURS), 2 * _NEIGHBOURS + 1)
    # The second longest neighbour, as the longest may be the jump beyond an isolated point.
    ratio = gaps / np.sort(np.delete(around, _NEIGHBOURS, axis=1), axis=1)[:, -2]
    scatter = np.median(np.abs(np.diff(np.log(gaps))))
    ratio /= 1 + 2 * scatter

    across, down = np.abs(steps / np.ptp(front, axis=0)).T
    heading = np.arctan2(across, down)
    turn = np.pad(np.abs(np.diff(heading)), 1)
    corner = np.maximum(turn[:-1], turn[1:]) > _CORNER
    jump = ratio > np.where(corner, _JUMP_AT_A_CORNER, _JUMP)
    return np.concatenate([[0], np.cumsum(jump)])


def _in_order(f: ArrayLike, front: ArrayLike) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    f, front = with_front(f, front)
    if f.shape[1] != 2:
        raise ValueError(f"Δ is defined for two objectives, not {f.shape[1]}; use igd.")
    return f[np.lexsort((-f[:, 1], f[:, 0]))], *_ordered_front(front.tobytes())


@functools.lru_cache(maxsize=8)
def _ordered_front(values: bytes) -> tuple[np.ndarray, np.ndarray]:
    """A front's points in order, and their pieces. Many runs are measured against one front."""
    front = np.frombuffer(values).reshape(-1, 2)
    front = np.unique(front[non_dominated(front)], axis=0)
    return front, pieces(front)


def _ends(f: np.ndarray, front: np.ndarray) -> float:
    return float(np.linalg.norm(f[[0, -1]] - front[[0, -1]], axis=1).sum())
