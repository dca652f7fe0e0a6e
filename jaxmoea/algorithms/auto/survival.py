"""`Auto`'s survival, which assumes no shape of front, and what a population learns from it."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float, Int

from jaxmoea.algorithms.auto.portfolio import RECIPES
from jaxmoea.algorithms.auto.trade_offs import extremes, sheared
from jaxmoea.core.population import Population
from jaxmoea.kernels.portfolio import credited
from jaxmoea.kernels.pruning import pruned_by_area, pruned_by_shifted_distance
from jaxmoea.kernels.ranges import corners, robust_frame
from jaxmoea.kernels.ranking import Fronts, sort_fronts
from jaxmoea.kernels.scouting import Relaxed
from jaxmoea.kernels.sorting import count_true
from jaxmoea.kernels.standing import copies_behind, framed, outcome_of

_EVENNESS = 0.05
_CORNER_SLOPE = 1e-2  # a corner is the best in one objective that is fair in the others too


class Standing(NamedTuple):
    """What breeding needs to know of a population."""

    rank: Int[Array, " n"]
    origin: Float[Array, " n_obj"]  # the members' `robust_frame`
    units: Float[Array, " n_obj"]
    credit: Float[Array, " recipes"]

    @classmethod
    def first(cls, members: Population) -> "Standing":
        frame = robust_frame(members.f, members.violation)
        return cls(jnp.zeros(len(members), jnp.int32), *frame, jnp.ones(len(RECIPES)))

    def points(self, f: Float[Array, "size M"]) -> Float[Array, "M size"]:
        return framed(f, self.origin, self.units)


def survival(
    candidates: Population,
    standing: Standing,
    recipes: Int[Array, " n"],
    own: Any = None,
    seen: Relaxed | None = None,
) -> tuple[Int[Array, " n"], Int[Array, " n"], Standing]:
    """The survivors and the losers among n members and their n children, and the new standing.

    Only the children that are the population's `own` earn their recipes any credit. Scouts rank
    the candidates as they are `seen`.
    """
    n, f, violation = len(recipes), candidates.f, candidates.violation
    points, judged = (standing.points(f), f) if seen is None else (seen.points, seen.f)
    ranked = sort_fronts(copies_behind(judged, violation), violation, n=n)
    own = np.ones(n, bool) if own is None else own
    outcome = outcome_of(
        f, violation, ranked.rank, ranked.safe, _prune_split_front(points, ranked, n), own
    )
    credit = credited(standing.credit, recipes, points, violation, outcome.earning)
    after = Standing(outcome.rank, outcome.origin, outcome.units, credit)
    return outcome.survivors, outcome.losers, after


def _prune_split_front(
    points: Float[Array, "M size"], ranked: Fronts, n: int
) -> Bool[Array, " size"]:
    """What stays of the front that does not fit."""
    _, safe, split, excess = ranked
    if len(points) == 2:
        return pruned_by_area(points, split, excess, _EVENNESS)
    tips = extremes(points, split, n)
    fit = count_true(safe) + len(points) + len(tips) <= n
    ends = jnp.append(corners(sheared(points, _CORNER_SLOPE), split), tips)
    spared = split & fit & (ends[:, None] == jnp.arange(len(split), dtype=jnp.int32)).any(axis=0)
    return pruned_by_shifted_distance(points, split, excess, spared)
