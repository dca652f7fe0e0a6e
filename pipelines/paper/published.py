"""The values that a paper prints, and the floors below which no result can lie."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from jaxmoea.files.numbers import parse
from jaxmoea.files.rows import split_rows
from jaxmoea.files.text import lines_of, read_bytes
from jaxmoea.metrics import METRICS
from jaxmoea.metrics.spread import pieces
from jaxmoea.pipelines.paper.study import Study, problem_name
from jaxmoea.pipelines.report.cells import Cell
from jaxmoea.pipelines.report.comparison import spread_text
from jaxmoea.pipelines.report.scores import POOLED
from jaxmoea.pipelines.report.tables import number
from jaxmoea.support.errors import suggestion, warn_user

_KEY = ("experiment", "problem", "algorithm", "metric")
_NUMBERS = ("mean", "mean_high", "std", "variance")
_SLACK = 0.95  # the floors treat a curve as straight between neighbouring points


class Printed(NamedTuple):
    """A printed mean: from `mean` to `mean_high` where a digit is illegible."""

    mean: float
    mean_high: float
    std: float

    def text(self) -> str:
        low, high = number(self.mean), number(self.mean_high)
        return ("" if low == high else f"{low} to ") + spread_text(self.mean_high, self.std)

    def ratios(self, metric: str, mean: float) -> tuple[float, float]:
        """How many times better a measured mean is, and how many times worse, at least."""
        if not (mean > 0 and self.mean_high > 0):
            return math.nan, math.nan
        lower, higher = self.mean / mean, mean / self.mean_high
        return (higher, lower) if metric == "hypervolume" else (lower, higher)

    def below(self, floor: float) -> bool:
        return self.mean_high < _SLACK * floor


class Published:
    """A study's data file. Its values are shown and compared, and used for nothing else."""

    def __init__(self, study: Study) -> None:
        self._values: dict[tuple[str, ...], Printed] = {}
        self._sources = {name: e.printed_as or name for name, e in study.experiments.items()}
        if study.published is None:
            return
        known = {*METRICS, *(claim.quantity for claim in study.readings)}
        for place, key, printed in _read_values(Path(study.published)):
            experiment, problem, algorithm, metric = key
            study.require(experiment, "problem", [problem])
            study.require(experiment, "algorithm", [algorithm])
            if metric not in known:
                warn_user(f"{place} is not used. {suggestion('metric', metric, known)}")
            if self._values.setdefault(key, printed).mean != printed.mean:
                raise ValueError(f"{place} gives a second mean for {', '.join(key)}. Remove one.")

    def of(self, experiment: str, cell: Cell, metric: str) -> Printed | None:
        return self._values.get(
            (self._sources[experiment], problem_name(cell), cell.job.algorithm, metric)
        )

    def record(self, experiment: str, cell: Cell, metric: str) -> dict[str, float | bool | None]:
        """The columns that a CSV gains."""
        printed = self.of(experiment, cell, metric)
        limit = cell_floor(cell, metric) if printed else math.nan
        return {
            "published": printed and printed.mean,
            "published_high": printed and printed.mean_high,
            "published_std": printed and printed.std,
            "floor": limit,
            "published_below_floor": printed and printed.below(limit),
        }


def _read_values(path: Path) -> Iterator[tuple[str, tuple[str, ...], Printed]]:
    """Each row's place in the file, its key and its values."""
    rows, _, separator = split_rows(lines_of(path, read_bytes(path)))
    names = [[cell.lower() for cell in row.cells] for row in rows]
    start = next((i for i, own in enumerate(names) if {*_KEY, "mean"} <= {*own}), None)
    if start is None:
        raise ValueError(f"{path} needs a header with the columns {', '.join(_KEY)} and mean.")
    for row in rows[start + 1 :]:
        place, cells = f"{path}, line {row.line}", dict(zip(names[start], row.cells, strict=False))
        if len(row.cells) > rows[start].fields or not all(map(cells.get, (*_KEY, "mean"))):
            raise ValueError(f"{place} does not fit the header: {row.cells}. Mend the line.")
        numbers = {}
        for name in filter(cells.get, _NUMBERS):
            mark = "," if separator != "," and "," in cells[name] else "."
            if (value := parse(cells[name], mark)) is None or not math.isfinite(value):
                raise ValueError(f"{place}: {name} must be a number, got {cells[name]!r}.")
            numbers[name] = value
        mean, std = numbers["mean"], numbers.get("std") or math.sqrt(numbers.get("variance", 0))
        printed = Printed(mean, numbers.get("mean_high", mean), std or math.nan)
        yield place, tuple(cells[name] for name in _KEY), printed


def cell_floor(cell: Cell, metric: str) -> float:
    if cell.reference is None or cell.reference.kind == POOLED or cell.job.pop_size is None:
        return math.nan
    return floor(metric, cell.reference.points, cell.job.pop_size)


def floor(metric: str, front: np.ndarray, n: int) -> float:
    """The lowest value that `n` points covering a dense two-objective front can have, or NaN.

    IGD: each point serves a stretch of length L / n, at a mean distance of a quarter of that.
    Δ: whatever a jump between two pieces has over the mean gap, the other gaps must lack. That is
    2 Σ(jump - mean gap) / length, where the length includes the jumps and the mean gap is its
    share for each of the n - 1 gaps.
    """
    if front.shape[1] != 2 or metric not in ("igd", "delta") or n < 2:
        return math.nan
    gaps, jumps = gaps_and_jumps(front)
    if metric == "igd":
        return float(gaps.sum() / (4 * n))
    length = gaps.sum() + jumps.sum()
    return float(2 * np.maximum(jumps - length / (n - 1), 0).sum() / length)


def gaps_and_jumps(front: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distances between neighbours within a front's pieces, and those between the pieces."""
    front = np.unique(front, axis=0)
    distances = np.linalg.norm(np.diff(front, axis=0), axis=1)
    is_jump = np.diff(pieces(front)) > 0
    return distances[~is_jump], distances[is_jump]
