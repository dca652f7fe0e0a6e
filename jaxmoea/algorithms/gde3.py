"""GDE3."""

import jax.numpy as jnp
from jaxtyping import Array, Bool

from jaxmoea.algorithms.families.differential import DifferentialEvolution
from jaxmoea.core.options import choice, parameter
from jaxmoea.core.population import Population
from jaxmoea.core.state import State
from jaxmoea.kernels.pruning import pruned_by_crowding
from jaxmoea.kernels.random import Key
from jaxmoea.kernels.rows import where_rows
from jaxmoea.operators.survival.distances import objective_points
from jaxmoea.operators.survival.fronts import reduced_survival
from jaxmoea.operators.variation.differential import REPAIRS


class GDE3(DifferentialEvolution):
    """Generalised differential evolution: each trial first meets its own target.

    Kukkonen and Lampinen, "GDE3: the third evolution step of generalized differential
    evolution", CEC 2005. If both are feasible and neither is better, both stay. The population is
    then cut back by rank, and by crowding distances that are renewed after each removal.

    A trial replaces its target if it is no worse in every violated constraint or, if both are
    feasible, in every objective. pymoo's defaults differ: `cr` = 0.5 and a random F. At N = 100 it
    costs about what NSGA-II does, but the pruning takes O(N²) time.
    """

    cr: float = parameter(0.2, high=1)
    repair: str = choice("bounce", REPAIRS)

    def survive(self, key: Key, state: State, offspring: Population) -> tuple[Population, None]:
        targets, n = state.population, self.pop_size
        replaces = _no_worse(offspring, targets)
        feasible = (targets.violation == 0) & (offspring.violation == 0)
        joins = feasible & ~replaces & ~_no_worse(targets, offspring)
        candidates = where_rows(replaces, offspring, targets).join(offspring.masked(joins))

        def by_crowding_distance(front: Array, excess: Array) -> Array:
            points = objective_points(candidates, normalize=True, among=front)
            return pruned_by_crowding(points, front, excess)

        return reduced_survival(candidates, n, by_crowding_distance), None


def _no_worse(a: Population, b: Population) -> Bool[Array, " n"]:
    """Weak constraint-domination: in each violated constraint, or if none is, each objective."""
    in_constraints = (a.g <= jnp.maximum(b.g, 0)).all(axis=1)
    in_objectives = (a.f <= b.f).all(axis=1)
    return ~b.valid | (a.valid & in_constraints & ((b.violation > 0) | in_objectives))
