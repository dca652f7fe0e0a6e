"""The comparison's table and figure."""

import statistics
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from jaxmoea.pipelines.bench.costly.designs import SHIFTED, gaps
from jaxmoea.pipelines.bench.costly.runs import SLOW, Run
from jaxmoea.pipelines.bench.results import markdown
from jaxmoea.pipelines.report import canvas
from jaxmoea.pipelines.report.names import problem_title
from jaxmoea.support.atomic import write_bytes
from jaxmoea.support.drawing import COLOURS

_EVERY = 4  # evaluations between two points of a curve
_LEAST_GAP = 1e-3  # in %: the reference fronts are no more exact than that
_TIMED = ("surrogate", SLOW)
_DASHES = ("-", "--", ":", "-", "-.")

Curves = dict[str, dict[str, tuple[np.ndarray, np.ndarray]]]  # by design, and then by sampler


def _evenly(evaluations: int) -> np.ndarray:
    return np.arange(evaluations, 0, -_EVERY)[::-1]


def curves_of(runs: Sequence[Run], steps: Callable[[int], np.ndarray] = _evenly) -> Curves:
    """The evaluations, and the median gap after them in %."""
    curves: Curves = {}
    for design, sampler in dict.fromkeys((run.design, run.sampler) for run in runs):
        own = [run for run in runs if (run.design, run.sampler) == (design, sampler)]
        after = steps(min(len(run.f) for run in own))
        median = np.median([gaps(design, run.f, run.feasible, after) for run in own], axis=0)
        curves.setdefault(design, {})[sampler] = after, np.maximum(100 * median, _LEAST_GAP)
    return curves


def rows(runs: Sequence[Run], curves: Curves) -> list[dict[str, str]]:
    """A row for each design: the last gaps, and the seconds of a first run. Then their means."""
    numbers = {
        problem_title(design): {f"{name}, %": gap[-1] for name, (_, gap) in own.items()}
        | {
            f"{run.sampler}, s": run.seconds
            for run in runs
            if run.design == design and run.seed == 0 and run.sampler in _TIMED
        }
        for design, own in curves.items()
    }
    each = list(numbers.values())
    numbers["geometric mean"] = {c: statistics.geometric_mean(r[c] for r in each) for c in each[0]}
    return [
        {"problem": title} | {column: f"{value:.3g}" for column, value in row.items()}
        for title, row in numbers.items()
    ]


def write(table: list[dict[str, str]], curves: Curves, conditions: str, folder: Path) -> None:
    write_bytes(folder / "costly.md", f"{conditions}\n\n{markdown(table, 1)}".encode())
    canvas.save(lambda: _plot(curves), folder, "costly")


def write_budgets(curves: Curves, folder: Path) -> None:
    canvas.save(lambda: _plot(curves, "log", 3.0), folder, "budgets")


def _title(design: str) -> str:
    return (
        f"{problem_title(SHIFTED[design])}, shifted" if design in SHIFTED else problem_title(design)
    )


def _plot(curves: Curves, scale: str = "linear", height: float = 1.9) -> Figure:
    figure, panels = canvas.panels(list(map(_title, curves)), height=height)
    lines = []
    for axes, own in zip(panels, curves.values(), strict=True):
        for (name, curve), colour, dashes in zip(own.items(), COLOURS, _DASHES, strict=False):
            lines += axes.plot(*curve, dashes, color=colour, label=name)
        axes.set(xscale=scale, yscale="log", xlabel="evaluations")
        axes.set_xlim(left=0 if scale == "linear" else None)
        axes.xaxis.set_major_formatter("{x:,.0f}")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter("")
        axes.grid()
    figure.supylabel("hypervolume short of the reference front's, %", size="medium")
    canvas.add_legend(figure, lines)
    return figure
