"""Makes the stored fronts: `python -m jaxmoea.problems.make_fronts [NAME ...]`.

A random search in float64 that keeps every non-dominated solution finds the front's pieces.
SLSQP then moves an even selection of them onto the front; the RE suite has kinks and whole
numbers, and gets a longer search instead. None of the library's algorithms takes part, so none is
measured against its own output.
"""

import io
import sys
from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize

from jaxmoea.metrics.points import non_dominated
from jaxmoea.problems import get_problem, real_world
from jaxmoea.problems.sampling import farthest_points
from jaxmoea.problems.stored import FOLDER, FORMAT
from jaxmoea.support.atomic import write_bytes
from jaxmoea.trials.problem import Problem

POINTS = {"pol": 3000, "kur": 3000, "welded_beam": 3000, "car_side": 10_000}
SEARCHED = {f"re{n}": min(1000 * (n // 10 - 1), 3000) for n in real_world.NUMBERS}
_LARGEST = 1e10  # RE33's front runs into a pole
_JUMP = 0.01  # of the objectives' ranges: a longer gap divides two pieces
_FEASIBLE = 1e-9
_STEP = 1e-6  # of the central differences


def make_front(problem: Problem, n: int, rounds: int = 80) -> dict[str, np.ndarray]:
    """The arrays of a stored front of about `n` points."""
    x = _search(problem, 8 * n, rounds)
    f = _evaluate(problem, x)[0]
    extent = np.ptp(f, axis=0)
    chosen = farthest_points(f / extent, n)
    if problem.n_obj == 2:
        starts = _starts(f)
        chosen = np.unique([*chosen, *starts, *(starts - 1)])
    x = _keep_non_dominated(problem, np.array([_polish(problem, row, extent) for row in x[chosen]]))
    if problem.n_obj == 2:
        x = _fill_gaps(problem, x, extent, spacing=1 / n)
    f = _evaluate(problem, x)[0]
    pieces = {"starts": _starts(f)} if problem.n_obj == 2 else {}
    return {"format": np.array(FORMAT), "x": x, "f": f, **pieces}


def search_front(problem: Problem, n: int, rounds: int = 150) -> dict[str, np.ndarray]:
    """The same by search alone. It keeps the best solution in each cell of an ever finer grid."""
    rng, size, cells = np.random.default_rng(0), 4 * n, 2.0 * n ** (1 / (problem.n_obj - 1))
    lower, upper = problem.lower, problem.upper
    x = rng.uniform(lower, upper, (10 * size, problem.n_var))
    for remaining in reversed(range(rounds)):
        x = _keep_non_dominated(
            problem, np.where(problem.space.discrete, x.round(), x).clip(lower, upper)
        )
        f = _evaluate(problem, x)[0]
        points = _scale_with_ranks(f)
        order = np.argsort(points.sum(axis=1))
        first = np.unique((points[order] * cells).astype(int), axis=0, return_index=True)[1]
        kept = np.union1d(order[first], f.argmin(axis=0))
        cells *= 1.05 if len(kept) < 3 * n and cells < 4 * n else 0.95
        x, f, points = x[kept], f[kept], points[kept]
        if remaining:
            parents = x[np.r_[rng.choice(len(x), size), np.repeat(f.argmin(axis=0), size // 50)]]
            steps = rng.normal(size=parents.shape) * 10 ** rng.uniform(-5, 0, (len(parents), 1))
            x = np.vstack([x, parents + steps * (upper - lower) * (rng.random(steps.shape) < 0.6)])
    chosen = farthest_points(points, n)
    return {"format": np.array(FORMAT), "x": x[chosen], "f": f[chosen]}


def _scale_with_ranks(f: np.ndarray) -> np.ndarray:
    """Values from 0 to 1, partly by their order: an objective may span ten decades."""
    places = np.column_stack([np.unique(column, return_inverse=True)[1] for column in f.T])
    return 0.7 * (f - f.min(axis=0)) / np.ptp(f, axis=0) + 0.3 * places / places.max(axis=0)


def _evaluate(problem: Problem, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    with np.errstate(divide="ignore", invalid="ignore"):
        return problem.functions.arrays(problem.functions.call(x), (len(x),), np)


def _keep_non_dominated(problem: Problem, x: np.ndarray) -> np.ndarray:
    """The feasible non-dominated solutions, one for each point, by the first objective."""
    f, g = _evaluate(problem, x)
    rows = np.flatnonzero((g <= _FEASIBLE).all(axis=1) & (np.abs(f) < _LARGEST).all(axis=1))
    rows = rows[non_dominated(f[rows])]
    return x[rows[np.unique(f[rows], axis=0, return_index=True)[1]]]


def _search(problem: Problem, size: int, rounds: int) -> np.ndarray:
    rng = np.random.default_rng(0)
    lower, upper, shape = problem.lower, problem.upper, (size, problem.n_var)
    x = _keep_non_dominated(problem, rng.uniform(lower, upper, (10 * size, problem.n_var)))
    for _ in range(rounds):
        parents = x[_parents(_evaluate(problem, x)[0], rng, size)]
        steps = rng.normal(size=shape) * (upper - lower) * 10 ** rng.uniform(-6, 0, (size, 1))
        children = parents + steps * (rng.random(shape) < 0.6)
        children[rng.random(shape) < 0.02] = 0  # KUR has cusps there, which no step would hit
        x = _keep_non_dominated(problem, np.vstack([x, children.clip(lower, upper)]))
    return x


def _parents(f: np.ndarray, rng: np.random.Generator, size: int) -> np.ndarray:
    """Rows from sparse regions, and a tenth from the ends of the front and of its pieces."""
    cells = ((f - f.min(axis=0)) / np.ptp(f, axis=0) * 99).astype(int)
    cell = np.ravel_multi_index(tuple(cells.T), (100,) * f.shape[1])
    weights = 1 / np.bincount(cell)[cell]
    starts = _starts(f) if f.shape[1] == 2 else np.zeros(0, int)
    ends = [*f.argmin(axis=0), *starts, *(starts - 1)]
    sparse = rng.choice(len(f), size - size // 10, p=weights / weights.sum())
    return np.concatenate([sparse, rng.choice(ends, size // 10)])


def _starts(f: np.ndarray) -> np.ndarray:
    gaps = np.linalg.norm(np.diff(f / np.ptp(f, axis=0), axis=0), axis=1)
    return np.flatnonzero(gaps > _JUMP) + 1


def _fill_gaps(problem: Problem, x: np.ndarray, extent: np.ndarray, spacing: float) -> np.ndarray:
    """A curve led on to its ends, and across each gap that is the search's and not the front's."""
    ends = [_polish(problem, x[-i], extent, np.eye(2)[i], 1 - np.eye(2)[i]) for i in (0, 1)]
    x = _keep_non_dominated(problem, np.vstack([x, ends]))
    gaps = np.abs(np.diff(_evaluate(problem, x)[0], axis=0)) / extent
    bridges = [
        _polish(problem, left, extent, np.array([0, 1]), np.array([slack, 0]))
        for left, gap in zip(x[:-1], gaps, strict=True)
        for slack in np.linspace(0, gap[0], int(gap.max() / spacing / 2) + 1)[1:-1]
    ]
    return _keep_non_dominated(problem, np.vstack([x, *bridges]))


def _polish(
    problem: Problem,
    start: np.ndarray,
    extent: np.ndarray,
    weights: np.ndarray | float = 1.0,
    slack: np.ndarray | float = 0.0,
) -> np.ndarray:
    """Benson's method: the least weighted sum, with no objective worse by more than its slack."""
    m, free = problem.n_obj, start != 0  # a variable in a cusp stays there
    if not free.any():
        return start
    origin = _evaluate(problem, start[None])[0]
    steps = _STEP * np.eye(len(start))[free]
    known: dict[bytes, np.ndarray] = {}

    def solution(z: np.ndarray) -> np.ndarray:
        x = start.copy()
        x[free] = z
        return x

    def excess(z: np.ndarray) -> np.ndarray:
        """Row 0 holds the objectives' changes and the constraints; the others, their slopes."""
        if z.tobytes() not in known:
            f, g = _evaluate(problem, solution(z) + np.vstack([0 * start, steps, -steps]))
            values = np.hstack([(f - origin) / extent - slack, g])
            ahead, behind = np.split(values[1:], 2)
            known[z.tobytes()] = np.vstack([values[0], (ahead - behind) / (2 * _STEP)])
        return known[z.tobytes()]

    found = minimize(
        lambda z: ((excess(z)[0, :m] * weights).sum(), (excess(z)[1:, :m] * weights).sum(axis=1)),
        start[free],
        jac=True,
        method="SLSQP",
        bounds=np.column_stack([problem.lower, problem.upper])[free],
        constraints={
            "type": "ineq",
            "fun": lambda z: -excess(z)[0],
            "jac": lambda z: -excess(z)[1:].T,
        },
        options={"ftol": 1e-11, "maxiter": 40},
    ).x
    return solution(found) if excess(found)[0].max() <= _FEASIBLE else start


def main(names: Sequence[str]) -> None:
    for name in names or POINTS | SEARCHED:
        make = make_front if name in POINTS else search_front
        arrays, file = make(get_problem(name), (POINTS | SEARCHED)[name]), io.BytesIO()
        np.savez_compressed(file, allow_pickle=False, **arrays)
        write_bytes(FOLDER / f"{name}.npz", file.getvalue())
        print(f"{name}: {len(arrays['f'])} points")


if __name__ == "__main__":
    main(sys.argv[1:])
