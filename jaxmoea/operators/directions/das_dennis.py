"""Reference directions: Das and Dennis's lattices on the unit simplex, a direction to a row."""

import bisect
import itertools
import math

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Bool, Float, Int

from jaxmoea.kernels.random import Key, integers, uniform
from jaxmoea.kernels.sorting import argsort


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
    """The finest lattice of at most `size` points.

    With fewer divisions than objectives, a lattice has no point inside the simplex. The room
    that is left then goes to a second one, shrunk halfway to the centre (Deb and Jain, 2014).
    """
    divisions = most_divisions(n_obj, size)
    outer = das_dennis(n_obj, divisions)
    inner_divisions = most_divisions(n_obj, size - len(outer))
    if divisions >= n_obj or inner_divisions == 0:
        return outer
    return np.vstack([outer, (das_dennis(n_obj, inner_divisions) + 1 / n_obj) / 2])


def neighborhoods(directions: Float[Array, "n n_obj"], size: int) -> Int[Array, "n size"]:
    """The `size` directions nearest to each, itself first."""
    squared = sum((column[:, None] - column) ** 2 for column in directions.T)
    return argsort(jnp.asarray(squared))[:, :size]


def neighbor_pairs(
    key: Key, neighborhoods: Int[Array, "n size"], rate: ArrayLike
) -> tuple[Int[Array, "n 2"], Bool[Array, "n 1"]]:
    """Two different directions for each, and whether they were drawn from its neighbourhood.

    They are with probability `rate`, and otherwise from all directions.
    """
    n, size = neighborhoods.shape
    local_key, first_key, second_key = jax.random.split(key, 3)
    local = uniform(local_key, (n, 1)) < rate
    choices = jnp.where(local, np.int32(size), np.int32(n))
    first = integers(first_key, (n, 1), choices)
    second = integers(second_key, (n, 1), choices - 1)
    pair = jnp.hstack([first, second + (second >= first)])
    return jnp.where(local, jnp.take_along_axis(neighborhoods, pair, 1, mode="clip"), pair), local
