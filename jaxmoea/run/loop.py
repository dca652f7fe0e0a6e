"""The compiled loop over generations, for one run or for a batch of them."""

import functools
import operator
from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array

from jaxmoea.core.algorithm import Algorithm
from jaxmoea.core.state import State
from jaxmoea.run.history import Observations, Probe

Leg = tuple[State, Observations]


def advance(algorithm: Algorithm, state: State, until: int, every: int, probe: Probe) -> Leg:
    """Run up to generation `until`, or until the probe's buffer is full.

    The probe looks at the state at the start, and then at each multiple of `every` before the
    end. The bounds are traced, so every stretch of every run uses the same compiled code.
    """
    return _filled(*_advance(algorithm, state, np.int32(until), np.int32(every), probe))


def observe(algorithm: Algorithm, state: State, probe: Probe) -> Observations:
    """The probe's look at one state, for a run that the host steps."""
    with algorithm.problem.precision(state.population.x):
        seen = {} if probe.idle else _observe(algorithm, state, probe)
    return jax.tree.map(lambda value: np.asarray(value)[None], seen)


def advance_together(
    algorithm: Algorithm, states: Sequence[State], until: Sequence[int], every: int, probe: Probe
) -> list[Leg]:
    """`advance` for several runs at once under `vmap`, which is what fills an accelerator."""
    states, seen, counts = _advance_together(
        algorithm, states, np.array(until, np.int32), np.int32(every), probe
    )
    seen, counts = jax.device_get((seen, counts))
    return [
        _filled(state, *jax.tree.map(operator.itemgetter(i), (seen, counts)))
        for i, state in enumerate(states)
    ]


def _filled(state: State, seen: Observations, count: Any) -> Leg:
    return state, {name: np.asarray(values)[: int(count)] for name, values in seen.items()}


@functools.partial(jax.jit, static_argnames="probe")
def _observe(algorithm: Algorithm, state: State, probe: Probe) -> Observations:
    return probe.observe(algorithm, state)


@functools.partial(jax.jit, static_argnames="probe")
def _advance(
    algorithm: Algorithm, state: State, until: Array, every: Array, probe: Probe
) -> tuple[State, Observations, Any]:
    def run_to(stop: Array, state: State) -> State:
        return lax.while_loop(lambda state: state.generation < stop, algorithm.step, state)

    if probe.idle:
        return run_to(until, state), {}, None
    shapes = jax.eval_shape(functools.partial(_observe, probe=probe), algorithm, state)
    capacity = probe.capacity(shapes)

    def unfinished(carry: tuple[State, Observations, Array]) -> Array:
        state, _, count = carry
        return (count == 0) | ((state.generation < until) & (count < capacity))

    def observe_and_run(carry: tuple[State, Observations, Array]) -> Any:
        state, seen, count = carry
        now = _observe(algorithm, state, probe)
        seen = {name: seen[name].at[count].set(now[name]) for name in seen}
        stop = jnp.minimum(until, (state.generation // every + 1) * every)
        return run_to(stop, state), seen, count + 1

    empty = {name: jnp.zeros((capacity, *s.shape), s.dtype) for name, s in shapes.items()}
    return lax.while_loop(unfinished, observe_and_run, (state, empty, jnp.int32(0)))


@functools.partial(jax.jit, static_argnames="probe")
def _advance_together(
    algorithm: Algorithm, states: Sequence[State], until: Array, every: Array, probe: Probe
) -> tuple[list[State], Observations, Array]:
    def one(state: State, until: Array) -> tuple[State, Observations, Array]:
        return _advance(algorithm, state, until, every, probe)

    batch, seen, counts = jax.vmap(one)(jax.tree.map(lambda *a: jnp.stack(a), *states), until)
    rows = [jax.tree.map(operator.itemgetter(i), batch) for i in range(len(states))]
    return rows, seen, counts
