"""Picking the front: the rows of a state that count, and the best among them."""

import functools

import numpy as np

from jaxmoea.algorithms.base import Algorithm
from jaxmoea.algorithms.binding import compiled
from jaxmoea.core.evaluations import Evaluations
from jaxmoea.core.population import Population
from jaxmoea.core.problem import Problem
from jaxmoea.core.state import State
from jaxmoea.kernels.compiling import jit_quickly_if
from jaxmoea.metrics import non_dominated

# Below so many bytes of a run, picking its solutions takes less time than compiling that well.
_QUICK_BELOW = 2e7


def solutions(algorithm: Algorithm, state: State) -> Population:
    """The rows that a result is taken from: the archive, or else the algorithm's own."""
    if state.archive is not None:
        return state.archive
    if type(algorithm).solutions is Algorithm.solutions:  # nothing to compile
        return state.population
    with algorithm.problem.precision(state.population.x):
        if algorithm._compiles_solutions:
            return algorithm.solutions(state)
        return _own_solutions(algorithm, state)


@functools.partial(compiled, jit=jit_quickly_if(lambda own, _: own.memory_needed < _QUICK_BELOW))
def _own_solutions(algorithm: Algorithm, state: State) -> Population:
    return algorithm.solutions(state)


def best_rows(f: np.ndarray, violation: np.ndarray) -> np.ndarray:
    """Indices of the distinct non-dominated rows among the least violating, sorted by `f`."""
    rows = np.flatnonzero((violation == violation.min(initial=np.inf)) & np.isfinite(violation))
    if len(rows) == 0:
        return rows
    if f.shape[1] == 2:  # a running minimum takes less time than importing moocore
        rows = rows[f[rows, 0].argsort()]  # this quicker sort leaves few for the exact one
        rows = rows[f[rows, 1] <= np.minimum.accumulate(f[rows, 1])]
        first = f[rows, 0]
        if (first[1:] == first[:-1]).any():
            rows = rows[np.lexsort((rows, f[rows, 1], first))]
        second = f[rows, 1]
        return rows[np.append(True, second[1:] < np.minimum.accumulate(second)[:-1])]
    rows = rows[non_dominated(f[rows])]
    rows = rows[np.lexsort(f[rows].T[::-1])]
    return rows[np.append(True, (f[rows[1:]] != f[rows[:-1]]).any(axis=1))]


def front_of(problem: Problem, rows: Evaluations) -> Evaluations:
    return rows.take(best_rows(rows.f * problem.senses, rows.violation))
