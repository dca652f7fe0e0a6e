"""SMS-EMOA."""

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float

from jaxmoea.algorithms.families.genetic import GeneticAlgorithm
from jaxmoea.core.options import parameter, size
from jaxmoea.core.population import Population
from jaxmoea.core.state import State
from jaxmoea.kernels.hypervolume_contribution import truncated_by_contribution
from jaxmoea.kernels.random import Key, integers, subkeys, uniform
from jaxmoea.kernels.scalarizing import unit
from jaxmoea.operators.survival.distances import objective_points
from jaxmoea.operators.survival.fronts import reduced_survival


class SMSEMOA(GeneticAlgorithm):
    """SMS-EMOA: the split front loses, one by one, the member that adds the least hypervolume.

    Beume, Naujoks and Emmerich, European Journal of Operational Research 181(3), 2007.
    Contributions are exact up to three objectives, and estimated above.

    The estimates are unbiased, and are integrated along random rays that are drawn anew in each
    generation (Shang, Ishibuchi and Ni, IEEE TEVC 24(1), 2020). Unlike in the paper, the ends of a
    two-objective front are kept by the reference point, not by a rule. Parents are drawn uniformly.
    A generation takes about O(N²) time, times `n_rays` when estimating, and O(N) memory.

    Args:
        n_children: The children of each generation. None means `pop_size`, as in pymoo; 1 is the
            paper's steady state.
        reference_offset: How far the reference point lies beyond the split front's worst values,
            in units of that front's ranges.
        n_rays: The samples of each estimated contribution.
    """

    n_children: int | None = size(None)
    reference_offset: float = parameter(1.0)
    n_rays: int = size(64)

    @property
    def n_offspring(self) -> int:
        return self.n_children or self.pop_size

    def vary(self, key: Key, state: State) -> Array:
        selection_key, breeding_key = subkeys(key)
        parents = integers(selection_key, (self.n_parents,), self.pop_size)
        return self.breed(breeding_key, state.population.x, parents)

    def survive(self, key: Key, state: State, offspring: Population) -> tuple[Population, None]:
        candidates = state.population.join(offspring)

        def reduce(front: Array, excess: Array) -> Array:
            points = objective_points(candidates, normalize=True, among=front)
            reference = jnp.asarray(1 + self.reference_offset, points.dtype)
            rays = random_rays(key, len(points), self.n_rays if len(points) > 3 else 0)
            return truncated_by_contribution(points, front, excess, reference, rays)

        return reduced_survival(candidates, self.pop_size, reduce), None


def random_rays(key: Key, n_obj: int, k: int) -> Float[Array, "n_obj k"]:
    """`k` unit vectors, uniform in the positive orthant."""
    return unit(lax.erf_inv(uniform(key, (n_obj, k))))
