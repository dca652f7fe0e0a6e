"""Measuring every run against its problem's reference front."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from jaxmoea import metrics
from jaxmoea.metrics.by_name import is_defined
from jaxmoea.metrics.points import finite
from jaxmoea.pipelines.report.cells import Cell, Reference, rows_of
from jaxmoea.pipelines.run.user_code import build_problem
from jaxmoea.pipelines.store import FRONT_POINTS
from jaxmoea.problems import PROBLEMS
from jaxmoea.problems.sampling import farthest_points
from jaxmoea.support import waiting
from jaxmoea.support.limits import host_cores

TRUE, GIVEN, POOLED = "true front", "reference front", "pooled front"
STEPS = ("generation", "evaluations")  # what a history holds beside the recorded quantities


def score_cells(
    cells: Sequence[Cell],
    names: Sequence[str] | None = None,
    front_points: int = FRONT_POINTS,
    normalize: bool = False,
) -> None:
    """Give each cell its reference, and its scores in the named metrics or the usual ones."""
    for row in rows_of(cells).values():
        reference = _reference(row, front_points)
        for cell in row:
            cell.reference = reference

    def score(cell: Cell) -> None:
        n_obj = len(cell.job.maximize)
        defined = [name for name in names or () if is_defined(name, n_obj)]
        for name in defined if names else metrics.applicable(n_obj):
            fronts = [run.f if run.feasible else run.f[:0] for run in cell.runs]
            cell.scores[name] = _scores(cell, name, fronts, normalize)

    _for_each(cells, score)


def score_records(cells: Sequence[Cell], names: Sequence[str], most: int | None = None) -> None:
    """Measure the recorded fronts against the references that `score_cells` gave the cells.

    With `most`, a run has up to so many of them measured, from its first to its last.
    """

    def score(cell: Cell) -> None:
        for run in cell.runs:
            if (n := len(run.history.get("front", ()))) > 0:
                rows = np.linspace(0, n - 1, min(most or n, n)).round().astype(int)
                steps = {key: run.history[key][rows] for key in STEPS if key in run.history}
                scores = {name: _scores(cell, name, run.history["front"][rows]) for name in names}
                cell.record_scores[run.seed] = steps | scores

    _for_each(cells, score)


def _for_each(cells: Sequence[Cell], work: Callable[[Cell], None]) -> None:
    # The nearest-neighbour search and the hypervolume release the interpreter's lock.
    threads = ThreadPoolExecutor(host_cores())
    try:
        for future in [threads.submit(work, cell) for cell in cells]:
            waiting.result(future)
    finally:
        threads.shutdown(cancel_futures=True)


def curves(cell: Cell, name: str, against: str) -> tuple[np.ndarray, np.ndarray]:
    """The steps in `against`, and a row per run of the recorded quantity at those steps.

    The scores of `score_records` come before a metric that was recorded as such, whose reference
    was the run's own. A run that stopped early keeps its last value.
    """
    series = []
    for run in cell.runs:
        scores = cell.record_scores.get(run.seed, {})
        history = scores if name in scores else run.history
        if name in history:
            series.append((history[against], history[name]))
    if not series:
        return np.empty(0), np.empty((0, 0))
    steps = np.unique(np.concatenate([x for x, _ in series]))
    last = [np.searchsorted(x, steps, side="right") - 1 for x, _ in series]
    values = [np.where(i < 0, np.nan, y[i]) for i, (_, y) in zip(last, series, strict=True)]
    return steps, np.array(values, dtype=float)


def recorded(cells: Sequence[Cell]) -> list[str]:
    """What some of these cells have recorded. A recorded front stands for its IGD."""
    histories = [run.history for cell in cells for run in cell.runs]
    names = [name for history in histories for name, rows in history.items() if rows.ndim == 1]
    names += ["igd" for history in histories if "front" in history]
    return [name for name in dict.fromkeys(names) if name not in STEPS]


def mean_and_std(scores: np.ndarray) -> tuple[float, float]:
    """Of the runs that have a score. One run has no standard deviation."""
    scores = scores[~np.isnan(scores)]
    with np.errstate(invalid="ignore"):
        std = scores.std(ddof=1) if len(scores) > 1 else np.nan
    return float(scores.mean()) if len(scores) else np.nan, float(std)


def median_and_iqr(scores: np.ndarray) -> tuple[float, float]:
    """Of the runs that have a score."""
    if np.isnan(scores).all():
        return np.nan, np.nan
    with np.errstate(invalid="ignore"):
        low, high = np.nanquantile(scores, [0.25, 0.75])
        return float(np.nanmedian(scores)), float(high - low)


def summary(cell: Cell, setting_keys: Sequence[str]) -> list[dict[str, Any]]:
    """The cell's rows of summary.csv, one per metric."""
    records = []
    for metric, scores in cell.scores.items():
        mean, std = mean_and_std(scores)
        records.append(
            {
                "algorithm": cell.job.algorithm,
                "problem": cell.job.problem,
                **{key: cell.settings.get(key) for key in setting_keys},
                "metric": metric,
                "mean": mean,
                "std": std,
                "median": median_and_iqr(scores)[0],
                "runs": len(cell.runs),
                "feasible_runs": cell.feasible_runs,
                "evaluations": max(run.evaluations for run in cell.runs),
                "measured_against": cell.reference and cell.reference.kind,
            }
        )
    return records


def _reference(row: Sequence[Cell], points: int) -> Reference | None:
    job = row[0].job
    if job.reference is not None:
        return Reference(np.asarray(job.reference, dtype=float), GIVEN)
    if job.config["problem"].get("name") in PROBLEMS:
        problem = build_problem(job.config["problem"])
        if problem.has_front:
            return Reference(problem.pareto_front(points), TRUE)
    found = [run.f for cell in row for run in cell.runs if run.feasible]
    pool = np.unique(finite(np.vstack([job.runs[0].f[:0], *found]).astype(float)), axis=0)
    if len(pool) == 0:
        return None
    pool = pool[metrics.non_dominated(pool * row[0].signs)]
    if len(pool) > points:
        pool = pool[farthest_points(pool / _extent(pool), points)]
    return Reference(pool, POOLED)


def _extent(front: np.ndarray) -> np.ndarray:
    extent = np.ptp(front, axis=0)
    return np.where(extent > 0, extent, 1)


def _scores(
    cell: Cell, name: str, fronts: Sequence[np.ndarray] | np.ndarray, normalize: bool = False
) -> np.ndarray:
    if cell.reference is None:
        return np.full(len(fronts), np.nan)
    front = cell.reference.points
    factors = cell.signs / (_extent(front) if normalize else 1)
    front = front * factors
    if name in ("delta", "delta_ends"):  # only the ends count, and each call would search for them
        front = front[[np.lexsort(front.T[::-1])[0], np.lexsort(front.T)[0]]]
    return np.array([metrics.score(name, f * factors, front) if len(f) else np.nan for f in fronts])
