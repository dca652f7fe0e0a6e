"""R-NSGA-III."""

import functools

import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxmoea.algorithms.families.preferring import PreferringAlgorithm
from jaxmoea.algorithms.nsga3 import first_hyperplane, hyperplane_survival
from jaxmoea.core.options import parameter
from jaxmoea.core.population import Population
from jaxmoea.core.state import State
from jaxmoea.kernels.hyperplane import Hyperplane
from jaxmoea.kernels.random import Key
from jaxmoea.kernels.scalarizing import translated, unit
from jaxmoea.operators.directions.das_dennis import reference_directions


class RNSGA3(PreferringAlgorithm):
    """R-NSGA-III: NSGA-III with a small lattice of directions around each reference point.

    Vesikar, Deb and Blank, IEEE SSCI 2018. One more direction keeps each end of the front.

    The points share `pop_size` equally. A point that is better than all solutions in some objective
    has no direction; its lattice follows the member whose largest shortfall is least. It costs what
    NSGA-III does.

    Args:
        mu: A lattice's size, as a share of the whole simplex.
    """

    p_c: float = parameter(1.0, high=1)
    eta_c: float = parameter(30.0)
    mu: float = parameter(0.05, high=1)

    def __post_init__(self) -> None:
        super().__post_init__()
        n_obj = self.problem.n_obj
        if n_obj < 2:
            raise ValueError("RNSGA3 needs at least two objectives. Use nsga2 for one.")
        least = n_obj * (1 + len(self.preferred(jnp.zeros(n_obj))))
        if self.pop_size < least:
            raise ValueError(
                f"RNSGA3 needs a pop_size of at least {least} here, got {self.pop_size}."
            )

    def start(self, key: Key, population: Population) -> tuple[Population, Hyperplane]:
        return population, first_hyperplane(population)

    def vary(self, key: Key, state: State) -> Array:
        return self._breed_winners(key, state.population.x, state.population.violation)

    def survive(
        self, key: Key, state: State, offspring: Population
    ) -> tuple[Population, Hyperplane]:
        directions = functools.partial(self._directions, state.population)
        return hyperplane_survival(key, state, offspring, directions)

    def _directions(self, members: Population, plane: Hyperplane) -> Float[Array, "n_obj k"]:
        n_obj = len(plane.ideal)
        points, f = (
            translated(rows, plane.ideal, plane.intercepts).T
            for rows in (self.preferred(plane.ideal), members.f)
        )
        # No direction leads to a point beyond the ideal. The member that falls least short of it
        # stands in.
        shortfall = (f - points[:, None]).max(axis=2)
        nearest = jnp.where(members.violation == 0, shortfall, jnp.inf).argmin(axis=1)
        points = jnp.where((points < 0).any(axis=1, keepdims=True), f[nearest], points)
        # A point at the ideal point has no direction either, and gets the diagonal.
        points = jnp.where((points > 0) & (points < jnp.inf), points, 0) + 1e-12
        lattice = reference_directions(n_obj, (self.pop_size - n_obj) // len(points))
        centres = points / points.sum(axis=1, keepdims=True)
        around = centres[:, None] + self.mu * jnp.asarray(lattice - 1 / n_obj, float)
        return unit(jnp.vstack([jnp.maximum(around, 0).reshape(-1, n_obj), jnp.eye(n_obj)]).T)
