"""The compiled pieces of a run, which the loops and the users' calls put together."""

import functools
from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxmoea.algorithms.binding import (
    announce_types,
    call_bound,
    compiled,
    repair_on_host,
    with_trace,
)
from jaxmoea.algorithms.bookkeeping import (
    count_failed,
    fill_up,
    members_and_archive,
    next_generation,
    without_filling,
)
from jaxmoea.algorithms.hooks import Hooks
from jaxmoea.algorithms.initial import StartSolutions
from jaxmoea.core.population import Population
from jaxmoea.core.state import Origin, Start, State
from jaxmoea.core.tracing import Trace
from jaxmoea.kernels.meshes import on_any_mesh
from jaxmoea.kernels.random import Key, subkeys, typed
from jaxmoea.operators.survival.crowding import crowded_archive
from jaxmoea.operators.variation.duplicates import without_duplicates_on_host
from jaxmoea.operators.variation.rules import conform
from jaxmoea.support.errors import whole_number


class Stepper(Hooks):
    """The part of `Algorithm` that the loops call. It neither checks a state nor marks it."""

    def _first(
        self,
        key: Key,
        generations: int | None,
        initial: StartSolutions | None,
        archive: int | None,
        trace: Trace,
        evaluate: bool,
    ) -> Any:
        """The first solutions: evaluated in a `State`, or waiting in a `Start`."""
        if archive is not None:
            archive = whole_number("archive", archive, 1)
            self.require_memory(archive)
        given, known = (None, None) if initial is None else initial[:2]
        horizon, origin = self.horizon(generations), self.origin

        def draw(bound: Stepper) -> Start | State:
            return bound._draw(key, horizon, given, known, archive, origin, evaluate)

        rows = max(self.n_start - len(known or ()), 0 if given is None else len(given))
        return with_trace(call_bound(self, trace, draw, rows * evaluate), trace)

    @on_any_mesh
    @functools.partial(jax.jit, static_argnames=("archive", "origin", "evaluate"))
    def _draw(
        self,
        key: Key,
        horizon: Array,
        given: Any,
        known: Any,
        archive: int | None,
        origin: Origin,
        evaluate: bool,
    ) -> Start | State:
        key = typed(key)
        missing = self.n_start - sum(len(rows) for rows in (given, known) if rows is not None)
        given = jnp.zeros((0, self.problem.n_var)) if given is None else given
        taken = given if known is None else jnp.concatenate([given, known.x])
        x = jnp.concatenate([given, self._sample(subkeys(key)[0], max(missing, 0), taken)])
        x = conform(key, self.problem, x) if len(x) else x
        start = Start(key, horizon, x, known, archive, origin)
        if not evaluate:
            return start
        fresh = self.problem.evaluate(start.x, self.evaluation_key(start)) if len(x) else None
        return announce_types(self._begin(start, fresh))

    @compiled
    def _begin(self, start: Start, fresh: Population | None) -> State:
        parts = [part for part in (start.known, fresh) if part is not None]
        everyone = self._minimised(functools.reduce(Population.join, parts))
        population, memory = self._start_from(subkeys(start.key)[1], everyone)
        archive = start.archive_size
        return State(
            key=start.key,
            generation=jnp.int32(0),
            horizon=start.horizon,
            population=population,
            offspring=everyone.padding(self.n_offspring),
            memory=memory,
            archive=crowded_archive(everyone.padding(archive), everyone) if archive else None,
            start_evaluations=jnp.int32(0 if fresh is None else len(fresh)),
            failures=jnp.int32(0) if fresh is None else count_failed(fresh, 0),
            origin=start.origin,
        )

    @compiled
    def _step(self, state: State) -> State:
        evolve = Hooks.evolve if self._needs_shared_evolve else type(self).evolve
        return next_generation(state, *evolve(self, state))

    @compiled
    def _propose(self, state: State) -> Array:
        """The first half of a generation."""
        return self._children(state)

    def _offer(self, state: State) -> Array:
        """`_propose`, and then a repair in plain Python, which may make duplicates anew."""
        problem, trace = self.problem, state.origin.trace
        x = repair_on_host(problem, trace, self._propose(state))
        if problem.host_repair is None or not self.avoid_duplicates:
            return x

        def breed(key: Key) -> Array:
            return repair_on_host(problem, trace, self._propose(replace(state, key=key)))

        return without_duplicates_on_host(state.key, breed, x, members_and_archive(state))

    @compiled
    def _select(self, state: State, x: Array, f: Array, g: Array) -> State:
        """The second half."""
        offspring = self._minimised(Population.of(x, f, g))
        survivors = self.survive(self.keys(state)[1], state, offspring)
        return next_generation(state, *survivors, offspring)

    def _absorb(self, state: State, rows: Population) -> State:
        """`_select` for any number of rows. The last generation is filled up with failures."""
        n = self.n_offspring
        x, f, g = fill_up(rows.x, rows.f, rows.g, n)
        if len(rows) == n:
            return self._select(state, x, f, g)
        for first in range(0, len(x), n):
            state = self._select(state, *(part[first : first + n] for part in (x, f, g)))
        return without_filling(state, len(x) - len(rows))
