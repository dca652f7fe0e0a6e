"""C-TAEA."""

from dataclasses import replace
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Int

from jaxmoea.algorithms.families.directed import DirectedAlgorithm
from jaxmoea.core.options import choice, parameter
from jaxmoea.core.population import Population
from jaxmoea.core.state import State
from jaxmoea.kernels.blocks import map_rows, squared_distances
from jaxmoea.kernels.niching import niche_winners, place_in_niche
from jaxmoea.kernels.random import Key, integers, subkeys, uniform
from jaxmoea.kernels.ranking import dominates, sort_fronts
from jaxmoea.kernels.rows import take_rows
from jaxmoea.kernels.scalarizing import Point, Vectors, normalized
from jaxmoea.kernels.sorting import argsort, true_first, unsort
from jaxmoea.operators.directions.angles import associate
from jaxmoea.operators.directions.normalization import (
    NORMALIZE,
    Scale,
    first_scale,
    ideal_point,
    next_scale,
)
from jaxmoea.operators.survival.fronts import first_front, fronts

_LEAST_WEIGHT = 1e-4


class Diversity(NamedTuple):
    """C-TAEA's memory. Feasibility plays no part in it."""

    archive: Population
    ideal: Point
    scale: Scale


class Placed(NamedTuple):
    """Some solutions, as the directions see them."""

    points: Vectors
    niche: Int[Array, " n"]
    tchebycheff: Array


class CTAEA(DirectedAlgorithm):
    """C-TAEA: one archive seeks feasible optima, and another explores wherever the first is thin.

    Li, Chen, Fu and Yao, IEEE Transactions on Evolutionary Computation 23(2), 2019. The population
    is the convergence archive.

    Each mating gives one child. Each round of thinning takes O(M N²) time in plain JAX, so it costs
    several times what NSGA-III does.

    Args:
        normalize: Divide the objectives by their ranges in the population. "auto" stops for
            good once the ranges are within a factor of ten, and is off above five objectives.
    """

    eta_c: float = parameter(30.0)
    normalize: str | bool = choice("auto", NORMALIZE)

    @property
    def memory_needed(self) -> float:
        return super().memory_needed + self.bytes_for(2 * self.pop_size)  # the second archive

    def start(self, key: Key, population: Population) -> tuple[Population, Diversity]:
        ideal = ideal_point(_unconstrained(population))
        return population, Diversity(population, ideal, first_scale(population, self.normalize))

    def vary(self, key: Key, state: State) -> Array:
        """Restricted mating: an archive gives more parents the more of the first front it holds."""
        archive_key, rivals_key, breeding_key = subkeys(key, 3)
        n, both = self.pop_size, state.population.join(state.memory.archive)
        converging, diverse = first_front(_unconstrained(both)).reshape(2, n).sum(axis=1)
        first = jnp.full(n, converging <= diverse)
        second = uniform(archive_key, (n,)) >= converging / (2 * n)
        a, b = integers(rivals_key, (2, 2 * n), n) + n * jnp.concatenate([first, second])
        feasible = both.violation == 0
        wins = jnp.where(feasible[a], feasible[b] & dominates(both.f[b], both.f[a]), feasible[b])
        return self.breed(breeding_key, both.x, jnp.where(wins | ~both.valid[a], b, a))

    def survive(
        self, key: Key, state: State, offspring: Population
    ) -> tuple[Population, Diversity]:
        n, (archive, ideal, scale) = self.pop_size, state.memory
        ideal = ideal_point(_unconstrained(offspring), ideal)
        scale = next_scale(scale, _unconstrained(state.population), ideal, self.normalize)

        def placed(rows: Population) -> Placed:
            points = normalized(rows.f, ideal, scale.units)
            niche, direction = associate(points, self.unit_directions)
            weights = jnp.maximum(direction / direction.sum(axis=0), _LEAST_WEIGHT)
            return Placed(points, niche, (points / weights).max(axis=0))

        candidates, others = state.population.join(offspring), archive.join(offspring)
        own, theirs = placed(candidates), placed(others)
        chosen = _convergence_archive(candidates, own, n)
        # A subregion's turn comes once for each round beyond its members in the first archive.
        turn = jnp.bincount(own.niche[chosen], length=n)[theirs.niche]
        turn += place_in_niche(theirs.niche, theirs.tchebycheff, others.valid)
        diverse = jnp.lexsort((theirs.niche, turn, ~others.valid))[:n]
        return take_rows(candidates, chosen), Diversity(take_rows(others, diverse), ideal, scale)


def _unconstrained(rows: Population) -> Population:
    return replace(rows, violation=jnp.where(rows.valid, 0, rows.violation))


def _convergence_archive(candidates: Population, placed: Placed, n: int) -> Int[Array, " n"]:
    """The convergence archive's next rows."""
    feasible = candidates.violation == 0

    def among_feasible() -> Array:
        _, safe, split, excess = fronts(candidates, n)
        return true_first(_thin_subregions(placed, safe | split, excess, n))[:n]

    def with_infeasible() -> Array:
        """Those that trade violation for convergence best fill the rest."""
        pairs = jnp.column_stack([candidates.violation, placed.tchebycheff])
        rank = sort_fronts(
            pairs, jnp.where(feasible | ~candidates.valid, jnp.inf, 0.0), n=len(pairs)
        ).rank
        return jnp.lexsort((candidates.violation, rank, ~feasible))[:n].astype(jnp.int32)

    return lax.cond(feasible.sum() >= n, among_feasible, with_infeasible)


def _thin_subregions(
    placed: Placed, kept: Bool[Array, " size"], excess: Array, niches: int
) -> Array:
    """Again and again, a fullest subregion loses the worse of its two closest members."""
    points, niche, tchebycheff = placed
    index = jnp.arange(len(kept))

    def thin(carry: tuple[Array, Array]) -> tuple[Array, Array]:
        kept, excess = carry

        def gap(i: Array) -> Array:
            others = kept & (niche == niche[i]) & (index != i)
            return jnp.where(others, squared_distances(points, points[:, i]), jnp.inf).min()

        # A CPU runs this too, and is faster with blocks that fit its cache.
        gaps = jnp.where(kept, map_rows(gap, len(kept), 4 * points.size), jnp.inf)
        worst = niche_winners(niche, gaps, -tchebycheff, niches=niches)[0]
        counts = jax.ops.segment_sum(kept.astype(jnp.int32), niche, niches)
        fullest = counts == counts.max()
        order = argsort(jnp.where(fullest, -tchebycheff[worst], jnp.inf))
        loses = fullest & (unsort(jnp.arange(niches), order) < excess)
        return kept & ~(loses[niche] & (worst[niche] == index)), excess - loses.sum(dtype=jnp.int32)

    return lax.while_loop(lambda carry: carry[1] > 0, thin, (kept, excess))[0]
