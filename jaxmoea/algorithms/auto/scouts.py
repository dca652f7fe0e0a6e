"""A second population, for which the constraints come and go.

While they are gone it crosses infeasible regions, as CCMO's does (Tian, Zhang, Xiao et al., IEEE
Transactions on Evolutionary Computation 25(1), 2021). Then the violation that it tolerates falls,
which pulls it back onto the feasible regions from their far side, as in push and pull search (Fan,
Li, Cai et al., Swarm and Evolutionary Computation 44, 2019). Each cycle is twice as long as
the one before, so the run's length need not be known.

The cycles take 200, 400, 800, … generations. From the third on, the scouts also keep dominated
stretches, which can lead to further pieces of the front.
"""

from dataclasses import replace
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float

from jaxmoea.algorithms.auto.survival import Standing, survival
from jaxmoea.core.population import Population
from jaxmoea.kernels.ranges import value_range
from jaxmoea.kernels.rows import take_rows
from jaxmoea.kernels.scouting import relaxed

_SHARE, _RAMP = 0.4, 100  # of the children, after so many generations
_GOLDEN_RATIO = (1 + 5**0.5) / 2


class Scouts(NamedTuple):
    members: Population
    standing: Standing
    depth: Float[Array, ""]  # their largest violation when the constraints were last gone

    @classmethod
    def first(cls, members: Population) -> "Scouts":
        return cls(members, Standing.first(members), _depth(members))

    def after(
        self, children: Population, recipes: Array, own: Array, generation: Array
    ) -> "Scouts":
        """The scouts after choosing among themselves and all children, whoever bred them."""
        candidates = self.members.join(children)
        f, violation = candidates.f, candidates.violation
        seen = relaxed(self.standing.points(f), violation, self.depth, generation)
        candidates_seen = replace(candidates, violation=seen.violation)
        survivors, _, standing = survival(candidates_seen, self.standing, recipes, own, seen)
        members = take_rows(candidates, survivors)
        return Scouts(members, standing, jnp.where(seen.pulling, self.depth, _depth(members)))


def scouts_children(n: int, generation: Array) -> Bool[Array, " n"]:
    """Which children the scouts breed: scattered ones, since the recipes come in blocks.

    At first they breed few, so that a short run loses little to them.
    """
    lots = (np.arange(n) + 0.5) * _GOLDEN_RATIO % 1
    return (lots < _SHARE) & (generation > (_RAMP * lots / _SHARE).astype(np.int32))


def _depth(members: Population) -> Array:
    largest = value_range(members.violation[:, None], jnp.ones(len(members), bool))[1]
    return jnp.maximum(largest[0], 0)
