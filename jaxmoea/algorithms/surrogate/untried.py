"""Designs that have not been evaluated yet."""

import math

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float

from jaxmoea.core.space import Space
from jaxmoea.kernels.duplicates import distinct_rows
from jaxmoea.kernels.random import Key, subkeys, uniform
from jaxmoea.kernels.sorting import argsort, true_first
from jaxmoea.operators.variation.sampling import latin_hypercube, sample

_LISTED = 4096  # designs; among more, chance soon finds one that is new
_SPARE = 64
_SAME = 1e-6  # of a real variable's range


def count_designs(space: Space) -> float:
    """How many there are in all."""
    return math.inf if space.n_real else math.prod((space.upper - space.lower + 1).tolist())


def untried(key: Key, space: Space, taken: Array, n: int) -> Float[Array, "n n_var"]:
    """`n` distinct designs that are no rows of `taken`, while there are any: a Latin hypercube."""
    keys = subkeys(key)
    x = space.from_unit(latin_hypercube(keys[0], n, len(space.names)))
    if space.n_real:
        return x
    if count_designs(space) <= _LISTED:
        free = np.flatnonzero(space.lower < space.upper)
        sizes = (space.upper - space.lower + 1).astype(int)[free]
        every = np.tile(space.lower, (sizes.prod(), 1))
        every[:, free] += list(np.ndindex(*sizes))
        spare = jnp.asarray(every, float)[argsort(uniform(keys[1], (len(every),)))]
    else:
        spare = sample(keys[1], space, n + _SPARE)
    x = jnp.concatenate([taken, x, spare])
    new = distinct_rows(x, jnp.ones(len(x), bool), last=False)[len(taken) :]
    return x[len(taken) + true_first(new)[:n]]


def is_new(space: Space, x: Float[Array, "m n_var"], taken: Array) -> Bool[Array, " m"]:
    """Whether each design differs noticeably from all that are `taken`. Rows of NaN are none."""
    apart = jnp.abs(space.to_unit(x)[:, None] - space.to_unit(taken, clip=False))
    near = np.where(space.discrete, 0.5 / (space.upper - space.lower + 1), _SAME)
    return ~((apart <= near).all(axis=2) & ~jnp.isnan(taken[:, 0])).any(axis=1)
