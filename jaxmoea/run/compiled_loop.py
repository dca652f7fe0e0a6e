"""The compiled loop over generations, for one run or for a batch of them."""

import functools
import operator
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array

from jaxmoea.algorithms.base import Algorithm
from jaxmoea.algorithms.binding import compiled
from jaxmoea.core.state import State, counted
from jaxmoea.kernels.random import seed_key
from jaxmoea.run.driver import Run
from jaxmoea.run.front import solutions
from jaxmoea.run.history import Observations, Probe, compiled_observation
from jaxmoea.run.plan import Plan
from jaxmoea.run.rehearsing import rehearse_during_init
from jaxmoea.run.result import Result

Segment = tuple[State, Observations]  # the outcome of one call of the compiled loop


class CompiledRun(Run):
    """The loop returns a few times a second, for the clock, Ctrl-C and checkpoints."""

    seconds_between_checkpoints = 30.0

    @classmethod
    def run_all(
        cls,
        plan: Plan,
        seeds: Sequence[Any],
        paths: Sequence[Path | None],
        state: State | None = None,
    ) -> list[Result]:
        """Take runs to their end: one alone, or several as a batch."""
        runs = [cls(plan, seed, path, state) for seed, path in zip(seeds, paths, strict=True)]
        algorithm, every, probe = plan.algorithm, plan.recorder.every, plan.recorder.probe

        # No one else may hold the states, and an error's diagnosis needs the last one again.
        is_shared = state is not None or plan.initial or plan.callback
        in_place = plan.is_large and not (is_shared or algorithm.problem.traced.can_raise)

        def segments(in_place: bool = False) -> list[Segment]:
            states, until = [run.state for run in runs], [run.next_stop for run in runs]
            if len(runs) == 1:
                return [advance(algorithm, states[0], until[0], every, probe, in_place)]
            return advance_together(algorithm, states, until, every, probe)

        while not all(run.stop_reason for run in runs):
            if plan.interrupted.is_set():
                for run in runs:
                    run.save()
                raise KeyboardInterrupt
            began = time.perf_counter()  # on Windows the monotonic clock has steps of 16 ms
            before = [run.generation for run in runs]
            for run, segment in zip(runs, segments(in_place), strict=True):
                run.absorb(*segment)
            done = max(run.generation - start for run, start in zip(runs, before, strict=True))
            seconds = time.perf_counter() - began + 1e-6
            plan.note_speed(done / seconds)
            if all(before):  # the first segment compiles too
                plan.note_cost(seconds / (max(done, 1) * algorithm.n_offspring * len(runs)))
        for run in runs:
            if plan.measures:
                run._measure(run.state)
            run._note_own_changes()
        if not plan.recorder.names:
            return [run.result() for run in runs]
        return [run.result(seen) for run, (_, seen) in zip(runs, segments(), strict=True)]

    def __init__(
        self, plan: Plan, seed: int | None, path: Path | None, state: State | None
    ) -> None:
        super().__init__(plan, seed, path)
        if path is not None and path.exists():
            self.is_saved = True
            self._state = self._continue(self._adopt(self._read_checkpoint(path)[0], str(path)))
        elif state is not None:
            self._state = self._continue(self._adopt(state, "this state"))
        else:
            assert seed is not None
            self.horizon, self.limit = plan.limits.horizon(plan.algorithm, plan.start_evaluations)
            self.generation, self._state = 0, _first_state(plan, seed)
        plan.on_progress(self.generation)
        self._review(resumed=self.is_saved)

    @property
    def state(self) -> State:
        return self._state

    @property
    def next_stop(self) -> int:
        """The generation at which the host must next look at this run."""
        if self.stop_reason:
            return self.generation
        plan = self.plan
        periods = [plan.limits.patience, plan.checkpoint_every, 1 if plan.callback else None]
        due = [(self.generation // period + 1) * period for period in periods if period]
        return min(self.horizon, self.generation + plan.segment_length, *due)

    def absorb(self, state: State, seen: Observations) -> None:
        """Take over the outcome of a segment."""
        if self.stop_reason:
            return
        self._record(seen, state)
        before, self.generation = self.generation, counted(state.generation)
        self._state, self.is_saved = state, False
        self.plan.on_progress(self.generation - before)
        self._review()


def _first_state(plan: Plan, seed: int) -> State:
    """No value is read back, so the loop is queued behind generation 0."""
    algorithm, length, probe = plan.algorithm, plan.horizon(), plan.recorder.probe
    arguments = seed_key(seed), length, plan.initial, plan.archive, plan.trace, True
    if plan.has_run or length == 0:
        return algorithm._first(*arguments)
    one_segment = functools.partial(advance, algorithm, until=0, every=1, probe=probe)
    with rehearse_during_init(plan, one_segment) as compiling:
        state = algorithm._first(*arguments)
        if compiling:
            solutions(algorithm, state)
    return state


def advance(
    algorithm: Algorithm, state: State, until: int, every: int, probe: Probe, in_place: bool = False
) -> Segment:
    """Run up to generation `until`, or until the probe's buffer is full.

    The probe looks at the state at the start, and then at each multiple of `every` before the
    end. The bounds are traced, so every segment of every run uses the same compiled code.
    """
    bounds = np.int32(until), np.int32(every), probe
    if not in_place:
        return _trim_buffer(*_advance(algorithm, state, *bounds))
    rows: dict[str, Any] = {"population": state.population, "offspring": state.offspring}
    hollow: Any = None
    rest = replace(state, **dict.fromkeys(rows, hollow))
    return _trim_buffer(*_advance_in_place(algorithm, rest, rows, *bounds))


def advance_together(
    algorithm: Algorithm, states: Sequence[State], until: Sequence[int], every: int, probe: Probe
) -> list[Segment]:
    """`advance` for several runs at once under `vmap`, which is what fills an accelerator."""
    # A program that took the states apart itself would take longer to compile, and more memory.
    batch = jax.tree.map(lambda *parts: jnp.stack(parts), *states)
    batch, seen, counts = _advance_together(
        algorithm, batch, np.array(until, np.int32), np.int32(every), probe
    )
    seen, counts = jax.device_get((seen, counts))
    leaves, tree = jax.tree.flatten(batch)
    return [
        _trim_buffer(
            jax.tree.unflatten(tree, _row(leaves, i)),
            *jax.tree.map(operator.itemgetter(i), (seen, counts)),
        )
        for i in range(len(states))
    ]


@jax.jit
def _row(batch: list[Array], i: int) -> list[Array]:
    return [part[i] for part in batch]


def _trim_buffer(state: State, seen: Observations, count: Any) -> Segment:
    return state, {name: np.asarray(values)[: int(count)] for name, values in seen.items()}


@functools.partial(compiled, static_argnames="probe")
def _advance(
    algorithm: Algorithm, state: State, until: Array, every: Array, probe: Probe
) -> tuple[State, Observations, Any]:
    def run_to(stop: Array, state: State) -> State:
        return lax.while_loop(lambda state: state.generation < stop, algorithm.step, state)

    if probe.idle:
        return run_to(until, state), {}, None
    shapes = jax.eval_shape(functools.partial(compiled_observation, probe=probe), algorithm, state)
    capacity = probe.capacity(shapes)

    def unfinished(carry: tuple[State, Observations, Array]) -> Array:
        state, _, count = carry
        return (count == 0) | ((state.generation < until) & (count < capacity))

    def observe_and_run(carry: tuple[State, Observations, Array]) -> Any:
        state, seen, count = carry
        now = compiled_observation(algorithm, state, probe)
        seen = {name: seen[name].at[count].set(now[name]) for name in seen}
        stop = jnp.minimum(until, (state.generation // every + 1) * every)
        return run_to(stop, state), seen, count + 1

    empty = {name: jnp.zeros((capacity, *s.shape), s.dtype) for name, s in shapes.items()}
    return lax.while_loop(unfinished, observe_and_run, (state, empty, jnp.int32(0)))


@functools.partial(compiled, static_argnames="probe", donate_argnames="rows")
def _advance_in_place(
    algorithm: Algorithm,
    rest: State,
    rows: dict[str, Any],
    until: Array,
    every: Array,
    probe: Probe,
) -> tuple[State, Observations, Any]:
    return _advance(algorithm, replace(rest, **rows), until, every, probe)


@functools.partial(compiled, static_argnames="probe")
def _advance_together(
    algorithm: Algorithm, batch: State, until: Array, every: Array, probe: Probe
) -> tuple[State, Observations, Array]:
    return jax.vmap(lambda *own: _advance(algorithm, *own, every, probe))(batch, until)
