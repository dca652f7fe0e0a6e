"""The first population: the user's start solutions, filled up at random."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxmoea.core.population import Population
from jaxmoea.core.problem import Problem
from jaxmoea.core.variables import Space
from jaxmoea.kernels.random import Key, uniform


def sample(key: Key, space: Space, n: int) -> Float[Array, "n n_var"]:
    """`n` solutions drawn uniformly from the space."""
    lower, upper, _ = space.genes()
    u = uniform(key, (n, len(space.names)))
    return space.repair(lower + u * (upper - lower))


def start_solutions(problem: Problem, initial: Any) -> tuple[Array, Population | None]:
    """The distinct start solutions, as those still to be evaluated and those with values.

    Copies are dropped, so that random solutions take their place: some operators could never
    leave a population of identical members.
    """
    values: tuple[Any, ...] = ()
    if all(hasattr(initial, name) for name in "xfg") and not hasattr(initial, "to_dict"):
        initial, values = initial.x, (initial.f, initial.g)
    elif isinstance(initial, tuple) and len(initial) in (2, 3) and np.ndim(initial[1]) == 2:
        initial, values = initial[0], initial[1:]
    x = problem.space.repair(jnp.asarray(problem.space.encode(initial), dtype=float))
    distinct = np.sort(np.unique(np.asarray(x), axis=0, return_index=True)[1])
    if values:
        return x[:0], problem.population(x, *values)[distinct]
    return x[distinct], None
