"""RVEA."""

from typing import ClassVar, NamedTuple

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float

from jaxmoea.algorithms.families.directed import DirectedAlgorithm
from jaxmoea.core.options import choice, parameter
from jaxmoea.core.population import Population
from jaxmoea.core.state import State
from jaxmoea.kernels.niching import niche_winners
from jaxmoea.kernels.random import Key, subkeys, uniform
from jaxmoea.kernels.rows import take_rows
from jaxmoea.kernels.scalarizing import Point, normalized, unit
from jaxmoea.kernels.sorting import argsort
from jaxmoea.operators.directions.angles import angle_penalized_distance, associate, smallest_angles
from jaxmoea.operators.directions.normalization import (
    NORMALIZE,
    Scale,
    first_scale,
    ideal_point,
    next_scale,
    objective_ranges,
    origin_of,
)
from jaxmoea.operators.variation.schedules import every


class Guides(NamedTuple):
    """RVEA's memory."""

    ideal: Point
    scale: Scale
    vectors: Float[Array, "n_obj pop_size"]  # the directions, stretched to the front's ranges
    gaps: Float[Array, " pop_size"]  # each vector's angle to the nearest other


class RVEA(DirectedAlgorithm):
    """RVEA: each reference vector keeps its solution with the least angle-penalised distance.

    Cheng, Jin, Olhofer and Sendhoff, IEEE Transactions on Evolutionary Computation 20(5), 2016.
    A vector without a solution leaves a row of padding. Less violation wins before the distance.

    Two things differ from the paper, both as in pymoo: the ideal point is the best seen so far, not
    the present population's, and with two objectives the penalty lacks its factor M. A generation
    takes O(M N²) time, and no ranking.

    Args:
        alpha: The penalty on the angle grows as (generation / generations)^alpha.
        adapt_every: The share of the run between adaptations of the vectors; 0 means never.
        normalize: Divide the objectives by their ranges in the population. "auto" stops for
            good once the ranges are within a factor of ten, and is off above five objectives.
    """

    eta_c: float = parameter(30.0)
    alpha: float = parameter(2.0)
    adapt_every: float = parameter(0.1, high=1)
    normalize: str | bool = choice("auto", NORMALIZE)

    scheduled: ClassVar[bool] = True

    def start(self, key: Key, population: Population) -> tuple[Population, Guides]:
        scale, vectors = first_scale(population, self.normalize), self.unit_directions
        return population, Guides(ideal_point(population), scale, vectors, smallest_angles(vectors))

    def vary(self, key: Key, state: State) -> Array:
        selection_key, breeding_key = subkeys(key)
        valid = state.population.valid
        shuffled = argsort(jnp.where(valid, uniform(selection_key, valid.shape), 1))
        # Members pair off in that order, round and round until there are enough pairs.
        turn = jnp.arange(self.n_parents, dtype=jnp.int32).reshape(-1, 2).T.ravel()
        parents = shuffled[turn % jnp.maximum(valid.sum(dtype=jnp.int32), 1)]
        return self.breed(breeding_key, state.population.x, parents)

    def survive(self, key: Key, state: State, offspring: Population) -> tuple[Population, Guides]:
        candidates = state.population.join(offspring)
        ideal = ideal_point(offspring, state.memory.ideal)
        scale = next_scale(state.memory.scale, state.population, ideal, self.normalize)
        guides = state.memory._replace(ideal=ideal, scale=scale)
        f = normalized(candidates.f, origin_of(candidates, ideal), scale.units)
        niche, vector = associate(f, guides.vectors)
        progress = jnp.minimum((state.generation + 1) / jnp.maximum(state.horizon, 1), 1)
        # With two objectives the paper's factor M slows convergence; pymoo drops it too.
        penalty = (len(f) if len(f) > 2 else 1) * progress.astype(float) ** self.alpha
        distance = angle_penalized_distance(f, vector, guides.gaps[niche], penalty)
        best, occupied = niche_winners(niche, candidates.violation, distance, niches=self.pop_size)
        survivors = take_rows(candidates, best).masked(occupied)

        def adapted() -> Guides:
            ranges = objective_ranges(survivors, ideal) / scale.units
            vectors = unit(self.unit_directions * (ranges / ranges.max())[:, None])
            return guides._replace(vectors=vectors, gaps=smallest_angles(vectors))

        due = every(self.adapt_every, state.generation + 1, state.horizon)
        return survivors, lax.cond(due, adapted, lambda: guides)
