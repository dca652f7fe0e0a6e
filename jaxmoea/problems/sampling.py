"""Evenly spaced points on a true front, be it a curve or a surface."""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from jaxmoea.metrics.points import non_dominated
from jaxmoea.support.limits import require_memory

# Maps values of a parameter in [0, 1] to rows of objectives.
Curve = Callable[[np.ndarray], np.ndarray]
# Maps a generator and a count to that many random rows of the front, and its corners.
Surface = Callable[[np.random.Generator, int], np.ndarray]

_GRID = 2**16 + 1  # parameter values on which a curve's pieces and length are found
_CANDIDATES = 12  # random points of a surface for each one kept
_BLOCK = 128


def on_curve(curve: Curve, n: int) -> np.ndarray:
    """About `n` points of the curve's non-dominated pieces, at equal arc length."""
    parameters, lengths = _pieces(curve)
    places = _places([length[-1] for length in lengths], n)
    return curve(np.concatenate(list(map(np.interp, places, lengths, parameters))))


def parameters_along(curve: Curve, shares: np.ndarray) -> np.ndarray:
    """The parameter values at these shares of the length of the curve's non-dominated pieces."""
    parameters, lengths = _pieces(curve)
    starts = np.cumsum([0, *(length[-1] for length in lengths)])
    along = np.concatenate(list(map(np.add, starts, lengths)))
    return np.interp(shares * starts[-1], along, np.concatenate(parameters))


def on_polylines(lines: Sequence[np.ndarray], n: int) -> np.ndarray:
    """About `n` points at equal arc length along pieces that are given by their vertices."""
    lengths = [_arc_length(line) for line in lines]
    places = _places([length[-1] for length in lengths], n)
    return np.vstack(
        [
            np.column_stack([np.interp(place, length, column) for column in line.T])
            for place, length, line in zip(places, lengths, lines, strict=True)
        ]
    )


@lru_cache(maxsize=32)
def _pieces(curve: Curve) -> tuple[list[np.ndarray], list[np.ndarray]]:
    t = np.linspace(0, 1, _GRID)
    f = curve(t)
    kept = np.flatnonzero(non_dominated(f))
    runs = np.split(kept, np.flatnonzero(np.diff(kept) > 1) + 1)
    return [t[run] for run in runs], [_arc_length(f[run]) for run in runs]


def _arc_length(line: np.ndarray) -> np.ndarray:
    return np.concatenate([[0], np.linalg.norm(np.diff(line, axis=0), axis=1).cumsum()])


def _places(lengths: Sequence[float], n: int) -> list[np.ndarray]:
    """Distances along each piece: both of its ends, and nearly the same step on all pieces."""
    require_memory(64 * n, f"A front of {n:,} points", "Ask for fewer.")
    shares = np.cumsum([0, *lengths]) / sum(lengths)
    steps = np.diff(np.round(shares * max(n - len(lengths), 0))).astype(int)
    return [
        np.linspace(0, length, max(count, length > 0) + 1)
        for length, count in zip(lengths, steps, strict=True)
    ]


def on_surface(surface: Surface, n: int, unit_free: bool = False) -> np.ndarray:
    """`n` evenly spaced points of a surface that has no formula for `by_area`; always the same.

    The border gets more than its share. With `unit_free`, each objective is scaled to its range.
    """
    return _on_surface(surface, n, unit_free).copy()


@lru_cache(maxsize=32)
def _on_surface(surface: Surface, n: int, unit_free: bool) -> np.ndarray:
    require_memory(400 * _CANDIDATES * n, f"A front of {n:,} points", "Ask for fewer.")
    f = surface(np.random.default_rng(0), _CANDIDATES * n + 2000)
    return f[farthest_points(f / np.ptp(f, axis=0) if unit_free else f, n)]


def farthest_points(f: np.ndarray, n: int) -> np.ndarray:
    """Indices of `n` distinct rows: the extremes, then always the row farthest from the chosen.

    No row is then farther from the chosen ones than the last of them was from the others.
    """
    from scipy.spatial import KDTree

    tree = KDTree(f, leafsize=64)
    extremes = list(dict.fromkeys([*f.argmax(axis=0), *f.argmin(axis=0)]))
    # In blocks with their maxima, so that finding the farthest row does not read them all.
    blocks = np.zeros((-(-len(f) // _BLOCK), _BLOCK))
    place = np.argsort(tree.indices)  # neighbours share a block
    squared, ordered = blocks.reshape(-1), f[tree.indices]
    squared[: len(f)] = np.inf
    peaks = blocks.max(axis=1)
    chosen: list[int] = []
    while (extremes or len(chosen) < n) and peaks[block := peaks.argmax()] > 0:
        row = place[extremes.pop(0)] if extremes else block * _BLOCK + blocks[block].argmax()
        if squared[row] > 0:
            chosen.append(row)
            near = place[tree.query_ball_point(ordered[row], np.sqrt(peaks[block]))]
            offsets = ordered[near] - ordered[row]
            squared[near] = np.minimum(squared[near], np.einsum("ij,ij->i", offsets, offsets))
            touched = np.flatnonzero(np.bincount(near // _BLOCK))
            peaks[touched] = blocks[touched].max(axis=1)
    return np.sort(tree.indices[chosen])


def unit_cube(rng: np.random.Generator, count: int, dimensions: int) -> np.ndarray:
    """Random points of the unit cube, some on its faces, and its lowest and highest corner."""
    margin = min(count ** (-1 / dimensions), 0.05)
    inside = rng.uniform(-margin, 1 + margin, (count, dimensions)).clip(0, 1)
    return np.vstack([np.zeros(dimensions), np.ones(dimensions), inside])
