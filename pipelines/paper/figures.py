"""The kinds of figure that a study can ask for."""

from collections.abc import Sequence

import jax
import numpy as np
from matplotlib.figure import Figure

from jaxmoea.algorithms.hs_nsga2.levy import levy_steps
from jaxmoea.pipelines.paper.study import Exhibit
from jaxmoea.pipelines.report import figures
from jaxmoea.pipelines.report.canvas import add_legend, panels
from jaxmoea.pipelines.report.cells import Cell, rows_of
from jaxmoea.pipelines.report.comparison import ranking
from jaxmoea.pipelines.report.figures import FrontPanel, looks_of
from jaxmoea.pipelines.report.scores import recorded
from jaxmoea.plotting import Layer

_SETS = {"pool": "candidates", "population": "survivors", "result": "solutions"}
_LEVY_SAMPLES, _LEVY_INDEX, _LEVY_NEAR = 100, 1.5, 1.8


def fronts(exhibit: Exhibit, cells: Sequence[Cell]) -> Figure:
    return figures.fronts(figures.front_panels(cells, looks_of(cells)))


def sets(exhibit: Exhibit, cells: Sequence[Cell]) -> Figure:
    """A panel for each cell and each named set of its median run."""
    contents = []
    for cell in cells:
        run, look = cell.median_run(), looks_of([cell])[cell.column]
        available = {"result": run.f} | run.extras
        for name in exhibit.quantities:
            if name not in available:
                raise ValueError(f"{exhibit.caption!r} needs keep=[{name}] in its experiment.")
            f = available[name]
            label = f"{cell.column}, {len(f)}\N{NO-BREAK SPACE}{_SETS[name]}"
            layer = Layer(label, f, look.colour, look.marker)
            contents.append(FrontPanel(f"{cell.row}: {label}", cell, [layer]))
    return figures.fronts(contents)


def history(exhibit: Exhibit, cells: Sequence[Cell]) -> Figure:
    for name in set(exhibit.quantities) - set(recorded(cells)):
        raise ValueError(f"{exhibit.caption!r} needs record=[{name}] in its experiment.")
    return figures.convergence(_each(exhibit, cells), looks_of(cells), "generation")


def boxes(exhibit: Exhibit, cells: Sequence[Cell]) -> Figure:
    return figures.boxes(_each(exhibit, cells), looks_of(cells))


def ranks(exhibit: Exhibit, cells: Sequence[Cell]) -> Figure:
    ranked = ranking(cells, exhibit.quantities[0])
    if ranked is None:
        raise ValueError(f"{exhibit.caption!r} needs at least two algorithms and two problems.")
    return figures.critical_difference(cells, exhibit.quantities[0], ranked, looks_of(cells))


def levy(exhibit: Exhibit, cells: Sequence[Cell]) -> Figure:
    """Samples from the generator that HSNSGA-II's crossover uses."""
    steps = np.asarray(levy_steps(jax.random.key(0), (_LEVY_SAMPLES,), _LEVY_INDEX))
    look = looks_of(cells)[cells[0].column]
    figure, (ax,) = panels([f"Lévy steps, δ = {_LEVY_INDEX}"])
    near = f"within ±{_LEVY_NEAR}: {(np.abs(steps) <= _LEVY_NEAR).sum()} of {_LEVY_SAMPLES}"
    band = ax.axhspan(-_LEVY_NEAR, _LEVY_NEAR, color="#EEEEEE", label=near)
    ax.plot(np.arange(1, len(steps) + 1), steps, look.marker, color=look.colour, ms=3)
    ax.set(xlabel="sample", ylabel="step")
    add_legend(figure, [band])
    return figure


def _each(exhibit: Exhibit, cells: Sequence[Cell]) -> list[tuple[list[Cell], str]]:
    return [(row, name) for row in rows_of(cells).values() for name in exhibit.quantities]


KINDS = {kind.__name__: kind for kind in (fronts, sets, history, boxes, ranks, levy)}
