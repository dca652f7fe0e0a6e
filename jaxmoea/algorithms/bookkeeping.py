"""What changes in a state from one generation to the next, whatever the algorithm."""

from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmoea.core.population import Population
from jaxmoea.core.state import Start, State
from jaxmoea.kernels.violation import count_failures, total_violation
from jaxmoea.operators.survival.crowding import crowded_archive


def require_state(state: Any) -> None:
    if isinstance(state, Start):
        raise ValueError("The first population has no values yet. Call ask, and then tell.")
    if not isinstance(state, State):
        pair = " ask returns two things: x, state = ask(state)." * isinstance(state, tuple)
        raise TypeError(
            f"Expected a state, such as result.state; got {type(state).__name__}.{pair}"
        )


def count_failed(rows: Population, earlier: Any) -> Array:
    """Those with a NaN. Rows that are merely masked have not failed."""
    return count_failures(total_violation(rows.f, rows.g), earlier)


def fill_up(x: Any, f: Any, g: Any, n: int) -> tuple[Any, Any, Any]:
    """With as many failures more as make the rows a multiple of `n`."""
    xp, lacking = jnp if is_traced(x, f, g) else np, ((0, -len(x) % n), (0, 0))
    if len(x) % n == 0:
        return x, f, g
    f, g = (xp.pad(values, lacking, constant_values=np.nan) for values in (f, g))
    return xp.pad(x, lacking, "edge"), f, g


def without_filling(state: State, n: int) -> State:
    """The state, no longer counting `n` failures that only filled up a generation."""
    counts = (state.start_evaluations, state.failures)
    evaluations, failures = (
        c - n if is_traced(c) else jax.device_put(np.int32(c) - n) for c in counts
    )
    return replace(state, start_evaluations=evaluations, failures=failures)


def is_traced(*values: Any) -> bool:
    return any(isinstance(value, jax.core.Tracer) for value in values)


def pending_designs(state: State | Start) -> Array:
    return state.x if isinstance(state, Start) else state.offspring.x


def members_and_archive(state: State) -> Population:
    """The rows that `avoid_duplicates` compares a child with."""
    return state.population if state.archive is None else state.population.join(state.archive)


def without_mark(state: State) -> State:
    return state if state.asked is False else replace(state, asked=False)


def mark(before: State, after: State, asked: bool) -> State:
    """A loop's carry must keep its structure, so within one an unknown mark stays unknown."""
    unknown = before.asked is None and is_traced(before.generation)
    return replace(after, asked=None if unknown else asked, notes=before.notes)


def next_generation(
    state: State, population: Population, memory: Any, offspring: Population
) -> State:
    return replace(
        state,
        generation=state.generation + 1,
        population=population,
        offspring=offspring,
        memory=memory,
        archive=None if state.archive is None else crowded_archive(state.archive, offspring),
        failures=count_failures(offspring.violation, state.failures),
    )
