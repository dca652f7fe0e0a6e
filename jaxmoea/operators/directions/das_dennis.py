"""Reference directions: Das and Dennis's lattices on the unit simplex, a direction to a row."""

import bisect
import itertools
import math

import numpy as np
from jaxtyping import Float

from jaxmoea.core.functions import MOST_OBJECTIVES
from jaxmoea.support.errors import whole_number

_MOST_NUMBERS = 10**8  # in a lattice


def lattice_size(n_obj: int, divisions: int) -> int:
    """The number of points of `das_dennis`."""
    return math.comb(divisions + n_obj - 1, n_obj - 1)


def most_divisions(n_obj: int, size: int) -> int:
    """The divisions of the finest lattice with at most `size` points; 0 if there is none."""
    return bisect.bisect(range(1, size), size, key=lambda h: lattice_size(n_obj, h))


def das_dennis(n_obj: int, divisions: int) -> Float[np.ndarray, "n n_obj"]:
    """All vectors of multiples of 1 / `divisions` that sum to 1, by rising first entry."""
    slots = divisions + n_obj - 1
    bars = np.array(list(itertools.combinations(range(slots), n_obj - 1)))
    return (np.diff(bars, axis=1, prepend=-1, append=slots) - 1) / divisions


def reference_directions(n_obj: int, size: int) -> Float[np.ndarray, "n n_obj"]:
    """Das and Dennis's finest lattice of at most `size` points on the unit simplex, one to a row.

    With fewer divisions than objectives, a lattice has no point inside the simplex. The room
    that is left then goes to a second one, shrunk halfway to the centre (Deb and Jain, 2014).
    """
    n_obj = whole_number("n_obj", n_obj, 2, MOST_OBJECTIVES)
    size = whole_number("size", size, n_obj, _MOST_NUMBERS // n_obj)
    divisions = most_divisions(n_obj, size)
    outer = das_dennis(n_obj, divisions)
    inner_divisions = most_divisions(n_obj, size - len(outer))
    if divisions >= n_obj or inner_divisions == 0:
        return outer
    return np.vstack([outer, (das_dennis(n_obj, inner_divisions) + 1 / n_obj) / 2])
