"""NSGA-RPIPBI."""

from typing import Any, ClassVar, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from jaxmoea.algorithms.families.directed import DirectedAlgorithm, on_simplex
from jaxmoea.algorithms.nsga_rpipbi.reference_plane import (
    best_fit,
    finer_lattices,
    first_weights,
    ipbi,
    nearest_reference,
    plane_of_preference,
    thinned,
)
from jaxmoea.core.options import choice, parameter
from jaxmoea.core.population import Population
from jaxmoea.core.state import State
from jaxmoea.kernels.niching import best_of_each_niche
from jaxmoea.kernels.random import Key, subkeys
from jaxmoea.kernels.reference_plane import Plane, Weights, plane_of_front, refined
from jaxmoea.kernels.rows import take_rows
from jaxmoea.kernels.scalarizing import Point, translated
from jaxmoea.operators.directions.normalization import (
    NORMALIZE,
    Scale,
    first_scale,
    ideal_point,
    next_scale,
)
from jaxmoea.operators.survival.fronts import fronts
from jaxmoea.operators.variation.schedules import every, generations_in

_WELL_OCCUPIED = 0.9  # with more than this share of N points occupied, none is adjusted


class References(NamedTuple):
    """NSGA-RPIPBI's memory."""

    ideal: Point
    scale: Scale
    plane: Plane  # counted from the ideal point, in units of the scale
    weights: Weights


class NSGARPIPBI(DirectedAlgorithm):
    """NSGA-RPIPBI: NSGA-II with reference points on a moving plane in place of crowding distance.

    Xie and He, Intelligent Computer and Applications 10. It costs what NSGA-III does, with twice
    the association. On DTLZ3, an occasional seed covers only part of the front, and ends several
    times worse than the median.

    The paper is a sketch. The plane's position, the sign of d₁, the survival in layers and the
    finer lattice's extent are reconstructions. The plane is fitted to the survivors' first front,
    without members whose sum of objectives (from the ideal point) is over max(3, M) times the
    median. A finer lattice has at most 16 N points, of which 2 N are kept. With a preference, the
    points lie on the rays of eq. (9), at the distance of the member with the least PBI along the
    preference. At `freeze_at` that member becomes the direction, and the points are thinned once:
    see `thinned`.

    Args:
        theta: IPBI is d₁ + θ d₂: the signed height above the plane, and the distance from the
            reference point within it.
        freeze_at: The share of the run after which the plane stays put (the paper's Mr).
        adjust_every: The share of the run between adjustments of the reference points from then
            on (fr); 0 means never, and no thinning. If at most 0.9 N points are occupied, a finer
            lattice around them replaces them.
        shift_from: The share of the run from which the plane is shifted to hold the whole front,
            eq. (6); at the latest, that is when it is frozen. None means 0 up to three
            objectives, and else 1: far-off members would stretch the plane, and live on it.
            An early shift covers a curved front better.
        preference: A direction from the ideal point, one number for each objective, around
            which to search. None means the whole front.
        radius: The size of the preferred region, as a share of the whole simplex's.
        normalize: Divide the objectives by their ranges in the population. "auto" stops for
            good once the ranges are within a factor of ten, and is off above five objectives
            or with a preference.
    """

    theta: float = parameter(5.0)
    freeze_at: float = parameter(0.7, high=1)
    adjust_every: float = parameter(0.05, high=1)
    shift_from: float = parameter(None, high=1)
    preference: Any = parameter(None)
    radius: float = parameter(0.1, high=1)
    normalize: str | bool = choice("auto", NORMALIZE)

    scheduled: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.shift_from is None:
            self.settle(shift_from=float(self.problem.n_obj > 3))
        if self.preference is not None:
            if self.normalize is True:
                raise ValueError("A preference is in the objectives' own units. Drop normalize.")
            if isinstance(self.radius, float) and self.radius == 0:
                raise ValueError("radius must be above 0, or the region is a single point.")
            preference = on_simplex("preference", self.preference, self.problem.n_obj, ndim=1)
            self.settle(preference=preference, normalize=False)

    def start(self, key: Key, population: Population) -> tuple[Population, References]:
        ideal, scale = ideal_point(population), first_scale(population, self.normalize)
        unplaced = Plane(jnp.zeros_like(ideal), jnp.zeros((), ideal.dtype))
        memory = References(ideal, scale, unplaced, first_weights(jnp.asarray(self.directions)))
        return population, self._move_plane(
            memory, population, population.valid, self.shift_from == 0, last=False
        )

    def survive(
        self, key: Key, state: State, offspring: Population
    ) -> tuple[Population, References]:
        survival_key, thinning_key = subkeys(key)
        candidates, memory = state.population.join(offspring), state.memory
        ranked = fronts(candidates, self.pop_size)
        f = translated(candidates.f, memory.ideal, memory.scale.units)
        niche, reference = nearest_reference(f, memory.plane, memory.weights)
        score = ipbi(f - reference, self.theta)
        best = best_of_each_niche(
            survival_key,
            ranked.safe,
            ranked.split,
            niche,
            score,
            n=self.pop_size,
            niches=memory.weights.points.shape[1],
        )
        survivors = take_rows(candidates, best)

        frozen_for = state.generation - generations_in(self.freeze_at, state.horizon)
        moving = (frozen_for < 0) | (memory.plane.size == 0)  # a mere point is not frozen
        adjusting = ~moving & every(self.adjust_every, frozen_for, state.horizon)

        def move() -> References:
            seen = memory._replace(ideal=ideal_point(candidates, memory.ideal))
            shifts = state.generation >= generations_in(self.shift_from, state.horizon)
            return self._move_plane(
                seen, survivors, ranked.rank[best] == 0, shifts, frozen_for >= -1
            )

        def adjust() -> References:
            return self._adjust_points(thinning_key, memory, niche[best], first=frozen_for == 0)

        return survivors, lax.switch(moving + 2 * adjusting, [lambda: memory, move, adjust])

    def _move_plane(
        self, memory: References, members: Population, front: Array, shifts: Any, last: Any
    ) -> References:
        """The memory with the plane placed anew, perhaps for the `last` time."""
        scale = next_scale(memory.scale, members, memory.ideal, self.normalize)
        f = translated(members.f, memory.ideal, scale.units)
        front &= (members.violation == 0) & jnp.isfinite(members.f).all(axis=1)
        if self.preference is None:
            plane = plane_of_front(f, front, shifts | last)
        else:
            # The best fit gives the plane its distance, and in the end its direction too.
            preference = jnp.asarray(self.preference)
            fit = best_fit(f, front, preference, self.theta)
            centre = jnp.where(last, fit, preference * fit.sum())
            plane = plane_of_preference(centre, self.radius)
            plane = jax.tree.map(lambda part: jnp.where(front.any(), part, 0), plane)
        return memory._replace(scale=scale, plane=plane)

    def _adjust_points(
        self, key: Key, memory: References, niches: Array, first: Array
    ) -> References:
        """The memory with the reference points adjusted to the members' `niches`."""
        lattices = finer_lattices(self.problem.n_obj, self.pop_size)
        enough = int(_WELL_OCCUPIED * self.pop_size)
        weights = refined(memory.weights, niches, lattices, enough=enough)
        if self.preference is not None:
            # Only once: thinning at every adjustment would shrink the region to a point.
            direction = jnp.where(self.radius < 1, memory.plane.corner, self.preference)
            near = thinned(key, weights, memory.plane, direction)
            weights = weights._replace(points=jnp.where(first, near.points, weights.points))
        return memory._replace(weights=weights)
