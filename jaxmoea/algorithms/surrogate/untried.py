"""Designs that have not been evaluated yet."""

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float

from jaxmoea.core.problem import Problem
from jaxmoea.core.space import Space
from jaxmoea.kernels.duplicates import distinct_rows
from jaxmoea.kernels.random import Key, subkeys, uniform
from jaxmoea.kernels.sorting import argsort, true_first
from jaxmoea.operators.variation.rules import conform
from jaxmoea.operators.variation.sampling import latin_hypercube, sample
from jaxmoea.operators.variation.walk import sample_allowed

_LISTED = 4096  # designs; among more, chance soon finds one that is new
_SPARE = 64
_SAME = 1e-6  # of a real variable's range


def first_sample(key: Key, problem: Problem, taken: Array, n: int) -> Float[Array, "n n_var"]:
    """`n` distinct designs that are no rows of `taken`, while there are any, before any repair."""
    if problem.rules is not None:
        return _first_new(sample_allowed(key, problem, n + _SPARE), taken, n)
    return _first_new(_candidates(key, problem, n), taken, n)


def sample_untried(key: Key, problem: Problem, taken: Array, n: int) -> Float[Array, "n n_var"]:
    """The same with less care for evenness, and after a repair that is compiled."""
    return _first_new(conform(key, problem, _candidates(key, problem, n)), taken, n)


def is_new(space: Space, x: Float[Array, "m n_var"], taken: Array) -> Bool[Array, " m"]:
    """Whether each design differs noticeably from all that are `taken`. Rows of NaN are none."""
    apart = jnp.abs(space.to_unit(x)[:, None] - space.to_unit(taken, clip=False))
    same = jnp.where(space.discrete, x[:, None] == taken, apart <= _SAME)
    return ~(same.all(axis=2) & ~jnp.isnan(taken[:, 0])).any(axis=1)


def _candidates(key: Key, problem: Problem, n: int) -> Array:
    """A Latin hypercube, and spare designs if it may hold repeats."""
    keys, space = subkeys(key), problem.space
    x = space.from_unit(latin_hypercube(keys[0], n, space.n_var))
    if space.n_real and not problem.merges_designs:
        return x
    if space.n_designs > _LISTED:
        return jnp.concatenate([x, sample(keys[1], space, n + _SPARE)])
    every = space.rest_inactive(jnp.asarray(_every_design(space), float))
    return jnp.concatenate([x, every[argsort(uniform(keys[1], (len(every),)))]])


def _every_design(space: Space) -> np.ndarray:
    places = np.array(list(np.ndindex(*space.counts.astype(int))), float)
    every = np.tile(space.lower, (len(places), 1))
    for scale, columns in space.scales.items():
        if scale.discrete:
            every[:, columns] = scale.nth(space.lower[columns], places[:, columns])
    return every


def _first_new(x: Array, taken: Array, n: int) -> Array:
    if len(x) == n:
        return x
    new = distinct_rows(
        jnp.concatenate([taken, x]), jnp.ones(len(taken) + len(x), bool), last=False
    )
    return x[true_first(new[len(taken) :])[:n]]
