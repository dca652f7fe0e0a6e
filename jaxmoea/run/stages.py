"""The algorithms of a run that the user left to us: the first, a stored one, and the next."""

import dataclasses
from dataclasses import replace
from pathlib import Path
from typing import Any

import jax.numpy as jnp

from jaxmoea.algorithms.auto import options_of
from jaxmoea.algorithms.base import Algorithm
from jaxmoea.algorithms.choice import CHOICES, chosen_for
from jaxmoea.core.population import Population
from jaxmoea.core.problem import Problem
from jaxmoea.core.state import Start, State
from jaxmoea.run.checkpoint import Described, stored_algorithms
from jaxmoea.run.stopping import Limits

_BRIEF = 300  # seconds, of which the first stage would take too many from the others
_CHOSEN_OPTIONS = {"pop_size", "batch", "models", "covariance"}


def algorithm_for(
    given: Any, limits: Limits, state: Any, path: Path | None, by_generation: bool = False
) -> Algorithm:
    """The given algorithm, or one for the given problem. A run that goes on keeps its own."""
    if not isinstance(given, Problem):
        return given
    name, options = "", dict[str, Any]()
    if path is not None and path.is_file():
        name, options = stored_algorithms(path)[0]
    elif isinstance(state, State):
        name = state.origin.algorithm
        options = {"pop_size": len(state.population), "batch": len(state.offspring)}
        options |= options_of(state) if name == "Auto" else {}
    if name in CHOICES and options:
        return _rebuild_algorithm(given, (name, options))
    is_brief = limits.max_time is not None and limits.max_time < _BRIEF
    by_generation |= is_brief or limits.generations is not None or limits.patience is not None
    return chosen_for(given, limits.budget(given), limits.generations, by_generation)


def stored_stage(first: Algorithm, path: Path) -> Algorithm:
    """The algorithm that a run has come to."""
    began, present = stored_algorithms(path)
    return first if present == began else _rebuild_algorithm(first.problem, present)


def hand_over_state(old: Algorithm, new: Algorithm, state: State) -> State:
    """The first state of `new`, with all that `old` remembers, and with the run's counts."""
    with old.problem.precision():
        known = as_parents(old.problem, old._minimised(old._remembered(state)))  # the user's signs
        origin = new.origin._replace(trace=state.origin.trace)
        first = new._begin(Start(state.key, state.horizon, known.x[:0], known, None, origin), None)
        first = replace(first, archive=state.archive, failures=state.failures)
        return new._begun_at(first, int(state.generation), state.evaluations)


def as_parents(problem: Problem, rows: Population) -> Population:
    """A model's rows that do not count may lie outside the bounds, where nothing can breed."""
    return replace(rows, x=jnp.where(rows.valid[:, None], rows.x, problem.space.repair(rows.x)))


def _rebuild_algorithm(problem: Problem, described: Described) -> Algorithm:
    kind, options = CHOICES[described[0]], described[1]
    own = {field.name for field in dataclasses.fields(kind)} & options.keys() & _CHOSEN_OPTIONS
    return kind(problem, **{option: options[option] for option in own})
