"""Stored jobs, grouped into the cells of a table: a row per problem, a column per algorithm."""

import json
import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np

from jaxmoea.pipelines.report.names import algorithm_title, problem_title
from jaxmoea.pipelines.store import LATER_DEFAULTS, Job, Run, flatten_config

T = TypeVar("T")
K = TypeVar("K", bound=Hashable)

# These choose which runs are made and what is kept of them, but change no run.
_BOOKKEEPING = (
    "seed",
    "runs",
    "record",
    "record_every",
    "reference_point",
    "keep",
    "algorithm.name",
    "problem.name",
)
_OF_THE_PROBLEM = ("problem.", "reference")


class Reference(NamedTuple):
    """What a row's runs are measured against, in the user's signs, and where it came from."""

    points: np.ndarray
    kind: str


@dataclass(eq=False)
class Cell:
    """All runs of one algorithm, with one set of settings, on one problem.

    `scores` has a value per run for each metric: NaN where the run found nothing feasible.
    `record_scores` has, by seed, a history with the metrics of the run's recorded fronts.
    """

    row: str
    column: str
    job: Job
    runs: list[Run]
    settings: dict[str, Any]
    reference: Reference | None = None
    scores: dict[str, np.ndarray] = field(default_factory=dict)
    record_scores: dict[int, dict[str, np.ndarray]] = field(default_factory=dict)

    @property
    def signs(self) -> np.ndarray:
        return np.where(self.job.maximize, -1, 1)

    @property
    def feasible_runs(self) -> int:
        return sum(run.feasible for run in self.runs)

    def scores_in(self, metric: str) -> np.ndarray:
        if metric not in self.scores:  # only Δ is ever left out
            raise ValueError(f"{metric} needs two objectives. Leave {self.row} out.")
        return self.scores[metric]

    def losses(self, metric: str) -> np.ndarray:
        """The scores with lower as better, and a run without a score as the worst."""
        scores = self.scores_in(metric) * (-1 if metric == "hypervolume" else 1)
        return np.where(np.isnan(scores), np.inf, scores)

    def median_run(self) -> Run:
        """The run in the middle by IGD, or by the first metric if IGD was not asked for."""
        metric = "igd" if "igd" in self.scores else next(iter(self.scores), None)
        order = np.argsort(self.losses(metric), kind="stable") if metric else [0]
        return self.runs[order[(len(order) - 1) // 2]]


def grouped(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    """The items by their key, all in order of appearance."""
    groups: dict[K, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def rows_of(cells: Iterable[Cell]) -> dict[str, list[Cell]]:
    return grouped(cells, lambda cell: cell.row)


def columns_of(cells: Iterable[Cell]) -> dict[str, list[Cell]]:
    return grouped(cells, lambda cell: cell.column)


def cells_of(jobs: Sequence[Job]) -> list[Cell]:
    """The cells in the order of their jobs, labelled by just the settings that tell them apart.

    Jobs that differ only in their seeds are joined, and a seed that ran twice counts once.
    """
    cells = []
    for alike in grouped(jobs, lambda job: (job.algorithm, job.problem, *_texts(job))).values():
        runs = sorted((run for job in alike for run in job.runs), key=lambda run: len(run.history))
        by_seed = {run.seed: run for run in runs}
        runs = [by_seed[seed] for seed in sorted(by_seed)]
        cells.append(Cell("", "", alike[0], runs, settings_of(alike[0].config)))

    mixed = len({len(cell.job.maximize) for cell in cells}) > 1
    for title, same in grouped(cells, lambda cell: problem_title(cell.job.problem)).items():
        keys = [key for key in varying(same) if key.startswith(_OF_THE_PROBLEM)]
        if mixed and "problem.n_obj" in same[0].settings:
            keys = list(dict.fromkeys(["problem.n_obj", *keys]))
        for cell in same:
            cell.row = _row_label(title, cell, keys)
    for name, same in grouped(cells, lambda cell: cell.job.algorithm).items():
        keys = list(dict.fromkeys(key for row in rows_of(same).values() for key in varying(row)))
        for cell in same:
            cell.column = _label(algorithm_title(name), _details(cell, keys))
    return cells


def settings_of(config: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that decide a run's result, by their dotted keys."""
    return {k: v for k, v in flatten_config(config).items() if k not in _BOOKKEEPING}


def varying(cells: Sequence[Cell], where_set: bool = False) -> list[str]:
    """The keys whose value differs between the cells; or between those that have the key."""
    keys = dict.fromkeys(key for cell in cells for key in cell.settings)

    def values(key: str) -> set[str]:
        have = [cell for cell in cells if key in cell.settings or not where_set]
        return {_comparable(_setting(cell, key)) for cell in have}

    return [key for key in keys if len(values(key)) > 1]


def setting_text(value: Any) -> str:
    """A value as it is typed on the command line."""
    return value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))


def natural_order(text: str) -> list[tuple[float, str]]:
    """A sorting key under which 50 comes before 100."""
    parts = re.split(r"(\d+(?:\.\d+)?)", text)
    return [(float(part), "") if i % 2 else (0, part) for i, part in enumerate(parts)]


def _setting(cell: Cell, key: str) -> Any:
    return cell.settings.get(key, LATER_DEFAULTS.get(key))


def _comparable(value: Any) -> str:
    """Equal for 20 and 20.0."""
    return json.dumps(int(value) if isinstance(value, float) and value.is_integer() else value)


def _texts(job: Job) -> list[tuple[str, str]]:
    settings = settings_of(job.config).items()
    return sorted((key, _comparable(value)) for key, value in settings if value is not None)


def _details(cell: Cell, keys: Sequence[str]) -> list[str]:
    return [
        f"{key.removeprefix('algorithm.').removeprefix('problem.')}="
        + setting_text(_setting(cell, key))
        for key in keys
    ]


def _row_label(title: str, cell: Cell, keys: Sequence[str]) -> str:
    shifted = ["shifted"] if cell.settings.get("problem.shifted") is True else []
    return _label(title, _details(cell, [k for k in keys if k != "problem.shifted"]) + shifted)


def _label(title: str, details: Sequence[str]) -> str:
    return f"{title} ({', '.join(details)})" if details else title
