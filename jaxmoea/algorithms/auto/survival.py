"""`Auto`'s survival, which assumes no shape of front, and what a population learns from it."""

from dataclasses import replace
from typing import Any, NamedTuple

import jax.numpy as jnp
from jaxtyping import Array, Bool, Float, Int

from jaxmoea.algorithms.auto.portfolio import RECIPES
from jaxmoea.algorithms.auto.trade_offs import extremes, sheared
from jaxmoea.core.population import Population
from jaxmoea.kernels.duplicates import distinct_rows
from jaxmoea.kernels.portfolio import credited
from jaxmoea.kernels.pruning import pruned_by_area, pruned_by_shifted_distance
from jaxmoea.kernels.ranges import corners, robust_frame
from jaxmoea.kernels.ranking import Fronts
from jaxmoea.kernels.scalarizing import translated
from jaxmoea.kernels.sorting import true_first
from jaxmoea.operators.survival.fronts import fronts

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


def survival(
    candidates: Population,
    standing: Standing,
    recipes: Int[Array, " n"],
    own: Any = None,
    lenience: Array | None = None,
) -> tuple[Int[Array, " 2*n"], Standing]:
    """The n members and their n children in order, survivors first, and the survivors' standing.

    Only the children that are the population's `own` earn their recipes any credit. A `lenience`
    from 0 to 1 shrinks the points along the diagonal, so that fewer dominate each other.
    """
    n = len(recipes)
    points = translated(candidates.f, standing.origin, standing.units)
    judged = candidates
    if lenience is not None:
        points = points - lenience * points.mean(axis=0)
        judged = replace(candidates, f=points.T)
    ranked = fronts(_copies_behind(judged), n)
    kept = _survivors(points, ranked, n)
    order = true_first(kept)
    earning = kept if own is None else kept & jnp.tile(own, 2)
    return order, Standing(
        ranked.rank[order[:n]],
        *robust_frame(candidates.f, jnp.where(kept, candidates.violation, jnp.inf)),
        credited(standing.credit, recipes, points, candidates.violation, earning),
    )


def _copies_behind(candidates: Population) -> Population:
    """Of feasible rows with equal objectives only the newest keeps them: a plateau gets crossed."""
    newest = distinct_rows(candidates.f, candidates.violation == 0, last=True)
    return replace(candidates, f=jnp.where(newest[:, None], candidates.f, jnp.inf))


def _survivors(points: Float[Array, "M size"], ranked: Fronts, n: int) -> Bool[Array, " size"]:
    _, safe, split, excess = ranked
    if len(points) == 2:
        return safe | pruned_by_area(points, split, excess, _EVENNESS)
    tips = extremes(points, split, n)
    among = split & (safe.sum(dtype=jnp.int32) + len(points) + len(tips) <= n)  # if they fit
    spared = corners(sheared(points, _CORNER_SLOPE), among).at[tips].max(among[tips])
    return safe | pruned_by_shifted_distance(points, split, excess, spared)
