"""What the algorithms that take preferences as points in objective space share."""

import math
from typing import Any

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxmoea.algorithms.families.genetic import GeneticAlgorithm
from jaxmoea.core.labels import labels_of
from jaxmoea.core.options import parameter


class PreferringAlgorithm(GeneticAlgorithm):
    """A genetic algorithm that seeks the parts of the front near some reference points.

    Args:
        reference_points: One or more rows of objectives, in your own units and signs. They need
            not be attainable. None stands for the ideal point: the middle of the front.
    """

    reference_points: Any = parameter(None, low=-math.inf)

    def __post_init__(self) -> None:
        if labels_of(points := self.reference_points):
            points = self.problem.functions.objectives_by_name("reference_points", points)
            self.settle(reference_points=points)
        super().__post_init__()
        if (points := self.reference_points) is not None:
            n_obj, shape = self.problem.n_obj, np.shape(points)
            if len(shape) not in (1, 2) or shape[-1] != n_obj or 0 in shape:
                raise ValueError(
                    f"reference_points needs rows of {n_obj} numbers, one for each objective; "
                    f"got the shape {shape}."
                )
            self.settle(reference_points=points.reshape(-1, n_obj))

    def preferred(self, ideal: Float[Array, " n_obj"]) -> Float[Array, "k n_obj"]:
        """The reference points, with every objective to be minimised."""
        if self.reference_points is None:
            return ideal[None]
        return jnp.asarray(self.reference_points, float) * self.problem.signs
