"""The true fronts that have no closed form. `python -m jaxmoea.problems.make_fronts` makes them.

A file holds `format`, the optimal solutions `x`, their objectives `f` and, for a curve, the
index at which each later piece `starts`. `make_fronts.py` has their sizes, and takes a few minutes.
"""

from functools import cache
from pathlib import Path

import numpy as np

from jaxmoea.problems.sampling import farthest_points, on_polylines

FOLDER = Path(__file__).parent / "fronts"
FORMAT = 1


@cache
def load(name: str) -> dict[str, np.ndarray]:
    """The arrays of a problem's stored front."""
    with np.load(FOLDER / f"{name}.npz") as stored:
        if stored["format"] != FORMAT:
            raise ValueError(f"The stored front of {name} has another format; reinstall jaxmoea.")
        return dict(stored)


def stored_curve(name: str, n: int) -> np.ndarray:
    """About `n` points at equal arc length, interpolated between the stored ones."""
    stored = load(name)
    return on_polylines(np.split(stored["f"], stored["starts"]), n)


def stored_surface(name: str, n: int) -> np.ndarray:
    """`n` of the stored points, or all if there are fewer; evenly spaced whatever the units."""
    f = load(name)["f"]
    return f.copy() if n >= len(f) else f[farthest_points(f / np.ptp(f, axis=0), n)]
