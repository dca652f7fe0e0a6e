"""What the algorithms with reference directions share."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxmoea.algorithms.families.genetic import GeneticAlgorithm
from jaxmoea.core.options import parameter
from jaxmoea.core.state import State
from jaxmoea.kernels.random import Key
from jaxmoea.kernels.scalarizing import unit
from jaxmoea.operators.directions.das_dennis import reference_directions


class DirectedAlgorithm(GeneticAlgorithm):
    """A genetic algorithm that spreads its members along reference directions.

    Parents are drawn at random; of two, the one with less constraint violation is taken.

    The ideal point is the best feasible value seen so far. A solution's nearest direction is found
    to within the last log₂ N bits of the squared distance; closer calls go to the first direction.

    Args:
        pop_size: Rounded down to the size of a Das-Dennis lattice: 100 becomes 91 for three
            objectives. The attribute holds the size used.
        directions: Your own, one to a row, in place of the lattice. There is a member for each.
    """

    p_c: float = parameter(1.0, high=1)
    directions: Any = parameter(None)

    def __post_init__(self) -> None:
        super().__post_init__()
        n_obj, name = self.problem.n_obj, type(self).__name__
        if n_obj < 2:
            raise ValueError(f"{name} needs at least two objectives. Use nsga2 for one.")
        if self.directions is not None:
            directions = on_simplex("directions", self.directions, n_obj, ndim=2)
            if len(directions) < 2:
                raise ValueError(f"{name} needs at least 2 directions, got {len(directions)}.")
            if self.pop_size not in (len(directions), GeneticAlgorithm.pop_size):
                raise ValueError(
                    f"{name} keeps one member for each of the {len(directions)} directions, "
                    f"but pop_size is {self.pop_size}. Leave pop_size out."
                )
        elif self.pop_size < n_obj:
            raise ValueError(
                f"{name} needs a pop_size of at least {n_obj}, one for each objective; "
                f"got {self.pop_size}."
            )
        else:
            directions = reference_directions(n_obj, self.pop_size)
        self.settle(directions=directions, pop_size=len(directions))
        self.require_memory()

    @property
    def unit_directions(self) -> Float[Array, "n_obj pop_size"]:
        """The directions as columns of length 1."""
        return unit(jnp.asarray(self.directions, float).T)

    def vary(self, key: Key, state: State) -> Array:
        return self._breed_winners(key, state.population.x, state.population.violation)


def on_simplex(name: str, vectors: Any, n_obj: int, ndim: int) -> Any:
    """A user's direction, or rows of them, checked and scaled to the sum 1."""
    if np.ndim(vectors) != ndim or np.shape(vectors)[-1] != n_obj:
        raise ValueError(
            f"{name} needs {'rows of ' * (ndim - 1)}{n_obj} numbers, one for each objective; "
            f"got the shape {np.shape(vectors)}."
        )
    total = vectors.sum(axis=-1, keepdims=True)
    if isinstance(total, np.ndarray) and not total.all():
        raise ValueError(
            f"{name} has a vector of zeros, which points nowhere. Make an entry positive."
        )
    return vectors / total
