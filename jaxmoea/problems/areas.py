"""Points that are uniform in area on a front of three or more objectives.

Points that keep their distance from each other crowd on the front's border, and so favour the
algorithms whose solutions lie there. These follow a quasi-random sequence, thinned by the area.

DTLZ, WFG, UF8 and UF10 use them. From 1,000 points on, IGD against DTLZ1's or DTLZ2's is within 3%
of that against 100,000 random ones (tested up to eight objectives).
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from jaxmoea.support.limits import require_memory

# Maps rows of the unit cube to rows of the front, one to one and smoothly but for a few jumps.
Patch = Callable[[np.ndarray], np.ndarray]

_BATCH, _CELLS, _ROUNDS = 4096, 1024, 3
_STEP = 1e-7
_TOP = 0.999  # a larger area than this quantile counts as no larger, since it may be a jump


def by_area(patch: Patch, dimensions: int, n: int) -> np.ndarray:
    """`n` points, always the same ones: those that give the front its ranges, and then others."""
    return _by_area(patch, dimensions, n).copy()


@lru_cache(maxsize=32)
def _by_area(patch: Patch, dimensions: int, n: int) -> np.ndarray:
    require_memory(32 * (dimensions + 1) * n, f"A front of {n:,} points", "Ask for fewer.")
    stretched = _equalise_areas(patch, dimensions)
    parts, top = [_extremes(patch, dimensions)], None
    chance = np.random.RandomState(0)  # a sequence would thin in stripes
    while sum(map(len, parts)) < n:
        f, log_area = _points_and_log_areas(stretched, _sequence(len(parts) - 1, dimensions))
        top = np.quantile(log_area, _TOP) if top is None else top
        parts.append(f[np.log(chance.random(_BATCH)) < log_area - top])
    return np.vstack(parts)[:n]


def _extremes(patch: Patch, dimensions: int) -> np.ndarray:
    stairs = np.tri(dimensions + 1, dimensions, -1)
    f = patch(np.vstack([stairs, 1 - stairs]))
    found = f[[*f.argmax(axis=0), *f.argmin(axis=0)]]
    return found[np.sort(np.unique(found.round(12) + 0.0, axis=0, return_index=True)[1])]


def _equalise_areas(patch: Patch, dimensions: int) -> Patch:
    """The patch with each axis stretched, so that equal parts of the cube have like areas."""
    grid = np.linspace(0, 1, _CELLS + 1)
    shares = np.tile(grid, (dimensions, 1))  # of the area, up to each place on each axis

    def stretch(u: np.ndarray) -> np.ndarray:
        return np.column_stack(list(map(np.interp, u.T, shares, [grid] * dimensions)))

    for batch in range(_ROUNDS):
        places = stretch(_sequence(batch, dimensions))
        log_area = _points_and_log_areas(patch, places)[1]
        usual = log_area < np.quantile(log_area, _TOP)
        terms = np.column_stack([*_terms(places[usual]), np.ones(usual.sum())])
        fit = np.linalg.lstsq(terms, log_area[usual])[0][:-1].reshape(-1, dimensions)
        # Rounded, so that the noise of the differences does not move the points between CPUs.
        levels = fit.round(3).T @ _terms((grid[1:] + grid[:-1]) / 2)
        areas = np.exp(levels - levels.max(axis=1, keepdims=True)).cumsum(axis=1)
        shares[:, 1:] = areas / areas[:, -1:]
    return lambda u: patch(stretch(u))


def _terms(t: np.ndarray) -> np.ndarray:
    """Those of the area's logarithm along an axis. They fit a plane exactly, and a sphere well."""
    return np.array([np.log(t), np.log1p(-t), t, t**2])


def _points_and_log_areas(patch: Patch, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The points, and the logarithm of the area around each, up to a constant."""
    f = patch(u)
    tangents = np.stack([patch(u + _STEP * axis) - f for axis in np.eye(u.shape[1])], axis=2)
    lengths = np.abs(np.diagonal(np.linalg.qr(tangents / _STEP, "r"), axis1=1, axis2=2))
    return f, np.log(lengths.clip(min=_STEP)).sum(axis=1)


def _sequence(batch: int, dimensions: int) -> np.ndarray:
    """A batch of the Kronecker sequence whose steps are powers of a generalised golden ratio."""
    ratio = 1.0
    for _ in range(60):
        ratio = (1 + ratio) ** (1 / (dimensions + 1))
    counts = np.arange(batch * _BATCH + 1, (batch + 1) * _BATCH + 1)
    return counts[:, None] / ratio ** np.arange(1, dimensions + 1) % 1
