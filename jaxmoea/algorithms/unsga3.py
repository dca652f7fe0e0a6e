"""U-NSGA-III."""

import jax.numpy as jnp
from jaxtyping import Array

from jaxmoea.algorithms.nsga3 import NSGA3
from jaxmoea.core.state import State
from jaxmoea.kernels.random import Key, integers, subkeys
from jaxmoea.kernels.scalarizing import along_and_across, normalized
from jaxmoea.operators.directions.angles import associate
from jaxmoea.operators.survival.fronts import fronts


class UNSGA3(NSGA3):
    """U-NSGA-III: NSGA-III whose parents compete if they share a niche.

    Seada and Deb, IEEE Transactions on Evolutionary Computation 20(3), 2016.

    Of two feasible parents in one niche, the better ranked wins, and then the one nearer to its
    direction. Unlike the paper's, it takes neither one objective nor more members than directions.
    """

    def vary(self, key: Key, state: State) -> Array:
        (selection_key, breeding_key), members, plane = subkeys(key), state.population, state.memory
        f = normalized(members.f, plane.ideal, plane.intercepts)
        niche, direction = associate(f, self.unit_directions)
        rank, distance = fronts(members, self.pop_size).rank, along_and_across(f, direction)[1]
        a, b = integers(selection_key, (2, self.n_parents), self.pop_size)
        infeasible = (members.violation[a] > 0) | (members.violation[b] > 0)
        better = (rank[b] < rank[a]) | ((rank[b] == rank[a]) & (distance[b] < distance[a]))
        parents = jnp.where(better & (infeasible | (niche[a] == niche[b])), b, a)
        return self.breed(breeding_key, members.x, parents)
