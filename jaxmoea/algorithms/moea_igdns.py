"""MOEA/IGD-NS."""

from dataclasses import replace
from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array

from jaxmoea.algorithms.families.genetic import GeneticAlgorithm
from jaxmoea.core.options import choice, parameter, size
from jaxmoea.core.population import Population
from jaxmoea.core.state import State
from jaxmoea.kernels.igd_ns import truncated_by_igd_ns, widest_angles
from jaxmoea.kernels.random import Key, integers, subkeys
from jaxmoea.kernels.rows import take_rows
from jaxmoea.kernels.sorting import true_first
from jaxmoea.operators.survival.distances import objective_points
from jaxmoea.operators.survival.fronts import first_front, reduced_survival


class ReferenceSet(NamedTuple):
    reference: Population  # non-dominated solutions without their variables, and padding


class MOEAIGDNS(GeneticAlgorithm):
    """MOEA/IGD-NS: the split front is reduced by IGD-NS against an archive of the best found.

    Tian, Zhang, Cheng and Jin, IEEE Congress on Evolutionary Computation, 2016.

    The archive is thinned by angle. The split front keeps losing the member whose removal leaves
    the smallest IGD-NS: the summed IGD, plus a penalty for each member that is nearest to no
    reference point. Parents are drawn uniformly, and the result is the population, not the archive.
    A generation takes O(N²) time, with a large factor.

    Args:
        n_reference: The archive's capacity. None means 5 `pop_size`.
        normalize: Measure angles and distances in the unit cube around the solutions, not among
            the raw objectives.
    """

    p_c: float = parameter(1.0, high=1)
    n_reference: int = size(None)
    normalize: bool = choice(True, (False, True))

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.n_reference is None:
            self.settle(n_reference=5 * self.pop_size)
        if self.n_reference < self.pop_size:
            raise ValueError(
                f"n_reference must be at least pop_size, {self.pop_size}; got {self.n_reference}."
            )

    def start(self, key: Key, population: Population) -> tuple[Population, ReferenceSet]:
        values = _values(population)  # the first `survive` drops the dominated ones
        return population, ReferenceSet(values.join(values.padding(self.n_reference - len(values))))

    def vary(self, key: Key, state: State) -> Array:
        selection_key, breeding_key = subkeys(key)
        parents = integers(selection_key, (self.n_parents,), self.pop_size)
        return self.breed(breeding_key, state.population.x, parents)

    def survive(
        self, key: Key, state: State, offspring: Population
    ) -> tuple[Population, ReferenceSet]:
        reference = self._thin_reference_set(state.memory.reference.join(_values(offspring)))
        candidates = state.population.join(offspring)

        def reduce(front: Array, excess: Array) -> Array:
            both = _values(candidates.masked(front)).join(reference)
            points, targets = jnp.split(objective_points(both, self.normalize), [len(front)], 1)
            return truncated_by_igd_ns(points, front, excess, targets, reference.valid)

        return reduced_survival(candidates, self.pop_size, reduce), ReferenceSet(reference)

    def _thin_reference_set(self, found: Population) -> Population:
        front = first_front(found)
        points = objective_points(found, self.normalize, among=front)
        kept = widest_angles(points, front, size=self.n_reference)
        return take_rows(found.masked(kept), true_first(kept)[: self.n_reference])


def _values(population: Population) -> Population:
    return replace(population, x=population.x[:, :0])
