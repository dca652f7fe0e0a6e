"""SMPSO."""

from typing import ClassVar, NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxmoea.algorithms.base import Algorithm
from jaxmoea.core.options import parameter
from jaxmoea.core.population import Population
from jaxmoea.core.state import State
from jaxmoea.kernels.genes import repaired
from jaxmoea.kernels.pruning import pruned_by_crowding
from jaxmoea.kernels.random import Key, integers, subkeys, uniform
from jaxmoea.kernels.ranking import dominates
from jaxmoea.kernels.rows import take_rows, where_rows
from jaxmoea.kernels.sorting import true_first
from jaxmoea.operators.survival.crowding import crowding_among
from jaxmoea.operators.survival.distances import objective_points
from jaxmoea.operators.survival.fronts import distinct_front
from jaxmoea.operators.variation.mutation import polynomial_mutation

_MUTATED = 6  # every so-manyth particle


class Swarm(NamedTuple):
    x: Float[Array, "n n_var"]
    velocity: Float[Array, "n n_var"]
    best: Population  # each particle's own


class SMPSO(Algorithm):
    """SMPSO: a particle swarm with constricted speeds, led by an archive of uncrowded solutions.

    Nebro, Durillo, García-Nieto et al., IEEE MCDM 2009. The population is the archive:
    `population.valid` marks the rows in use.

    The archive is pruned by crowding distance, at the cost of GDE3's pruning. A categorical
    variable is rounded like an integer.

    Args:
        inertia: The share of its velocity that a particle keeps.
        eta_m: The distribution index of the mutation, which every sixth particle gets.
    """

    inertia: float = parameter(0.1, high=1)
    eta_m: float = parameter(20.0)

    _takes_orders: ClassVar[bool] = False

    def start(self, key: Key, population: Population) -> tuple[Population, Swarm]:
        swarm = Swarm(population.x, jnp.zeros_like(population.x), population)
        return self._leaders(population), swarm

    def vary(self, key: Key, state: State) -> Array:
        space = self.problem.space
        p_m = (np.arange(self.pop_size) % _MUTATED == 0) / self.problem.n_var
        x = space.from_genes(repaired(self._flight(key, state)[0], space.genes()))
        return polynomial_mutation(subkeys(key, 3)[2], self.problem, x, p_m=p_m, eta_m=self.eta_m)

    def survive(self, key: Key, state: State, offspring: Population) -> tuple[Population, Swarm]:
        (lower, upper, _), old = self.problem.space.genes(), state.memory.best
        # `vary` hands on positions alone, so the same key repeats its flight for the velocities.
        genes, velocity = self._flight(self.keys(state)[0], state)
        velocity = jnp.where((genes < lower) | (genes > upper), -velocity, velocity)
        both_feasible = (old.violation == 0) & (offspring.violation == 0)
        stays = jnp.where(
            both_feasible, dominates(old.f, offspring.f), old.violation < offspring.violation
        )
        best = where_rows(stays, old, offspring)
        return self._leaders(state.population.join(offspring)), Swarm(offspring.x, velocity, best)

    def _flight(self, key: Key, state: State) -> tuple[Array, Array]:
        """Where the particles' genes arrive, whatever the bounds, and their velocities."""
        keys, leaders, swarm, n = subkeys(key, 3), state.population, state.memory, self.pop_size
        room = crowding_among(leaders.f, leaders.valid)
        a, b = integers(keys[0], (2, n), leaders.valid.sum())
        followed = leaders.x[jnp.where(room[b] > room[a], b, a)]
        x, own, leader = map(self.problem.space.to_genes, (swarm.x, swarm.best.x, followed))
        r1, r2, c1, c2 = uniform(keys[1], (4, n, 1))
        c1, c2 = c1 + 1.5, c2 + 1.5
        phi = c1 + c2
        chi = jnp.where(phi > 4, 2 / (2 - phi - jnp.sqrt(jnp.maximum(phi**2 - 4 * phi, 0))), 1)
        pulled = self.inertia * swarm.velocity + c1 * r1 * (own - x) + c2 * r2 * (leader - x)
        lower, upper, _ = self.problem.space.genes()
        velocity = jnp.clip(chi * pulled, (lower - upper) / 2, (upper - lower) / 2)
        return x + velocity, velocity

    def _leaders(self, candidates: Population) -> Population:
        """They come first, before the padding."""
        front = distinct_front(candidates)
        points = objective_points(candidates, normalize=True, among=front)
        kept = pruned_by_crowding(points, front, jnp.maximum(front.sum() - self.pop_size, 0))
        return take_rows(candidates.masked(kept), true_first(kept)[: self.pop_size])
