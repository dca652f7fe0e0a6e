"""Survival by whole fronts, with the front that is split shared out among reference directions."""

import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float

from jaxmoea.core.population import Population
from jaxmoea.kernels.niching import niching
from jaxmoea.kernels.random import Key
from jaxmoea.kernels.ranking import Fronts
from jaxmoea.kernels.rows import take_rows
from jaxmoea.kernels.scalarizing import Vectors, along_and_across, normalized, unit
from jaxmoea.operators import arguments
from jaxmoea.operators.arguments import public_operator
from jaxmoea.operators.directions.angles import associate
from jaxmoea.operators.directions.normalization import ideal_point, objective_ranges, origin_of
from jaxmoea.operators.survival.fronts import fronts


@public_operator
def niching_survival(
    key: Key, candidates: Population, n: int, directions: Float[ArrayLike, "k n_obj"]
) -> Population:
    """NSGA-III's best `n` candidates: whole fronts, then rows of the next in the emptiest niches.

    A candidate belongs to the niche of the nearest of the `directions`, which are rows. Objectives
    are counted from the candidates' ideal point, in units of their first front's ranges. (`NSGA3`
    itself remembers extreme points instead.)
    """
    n, n_obj = arguments.survivors(n, candidates), candidates.f.shape[1]
    directions = jnp.asarray(directions, float)
    if directions.ndim != 2 or directions.shape[1] != n_obj or len(directions) == 0:
        raise ValueError(f"directions must have the shape (k, {n_obj}), got {directions.shape}.")
    ranked = fronts(candidates, n)
    ideal = origin_of(candidates, ideal_point(candidates))
    ranges = objective_ranges(candidates.masked(ranked.rank == 0), ideal)
    f = normalized(candidates.f, ideal, ranges)
    return take_rows(candidates, niched_rows(key, ranked, f, unit(directions.T), n))


def niched_rows(key: Key, ranked: Fronts, f: Vectors, directions: Vectors, n: int) -> Array:
    """The `n` survivors' rows, from normalised objectives and unit directions as columns."""
    niche, direction = associate(f, directions)
    distance = along_and_across(f, direction)[1]
    return niching(key, ranked.safe, ranked.split, niche, distance, n=n, niches=directions.shape[1])
