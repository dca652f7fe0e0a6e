"""Expansion: keeping the latest generations' solutions, to choose a result from many."""

import math

import numpy as np
from jax import lax
from jaxtyping import Array

from jaxmoea.core.population import Population
from jaxmoea.kernels.rows import overwrite_rows

# For each value of `normalize`: ranges that differ by a larger factor are scaled to be the same.
DISPARITY = {"auto": 20.0, True: 0.0, False: math.inf}


def replace_oldest(recent: Population, batch: Population, generation: Array) -> Population:
    """`recent`, a whole number of batches, with this one in place of the oldest."""
    return overwrite_rows(
        recent, batch, lax.rem(generation, np.int32(len(recent) // len(batch))) * len(batch)
    )
