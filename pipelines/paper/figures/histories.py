"""Figures of a quantity over the generations."""

import textwrap
from collections.abc import Sequence
from typing import Any

import jax
import numpy as np
from matplotlib.figure import Figure

from jaxmoea.algorithms.hs_nsga2.levy import levy_steps
from jaxmoea.metrics import METRICS
from jaxmoea.pipelines.paper.study import Exhibit, Results, Study
from jaxmoea.pipelines.report import figures
from jaxmoea.pipelines.report.canvas import add_legend, panels
from jaxmoea.pipelines.report.cells import rows_of
from jaxmoea.pipelines.report.figures import looks_of
from jaxmoea.pipelines.report.names import quantity_title
from jaxmoea.pipelines.report.scores import curves
from jaxmoea.support.drawing import COLOURS, literal

_LEVY_SAMPLES, _LEVY_INDEX, _LEVY_NEAR = 100, 1.5, 1.8
_LINE: dict[str, Any] = {"color": "#555555", "lw": 0.7, "ls": (0, (4, 3)), "zorder": 1.8}
_LABEL: dict[str, Any] = {"color": "#555555", "size": "small", "textcoords": "offset points"}


def history(exhibit: Exhibit, study: Study, results: Results) -> Figure:
    """Medians and quartiles. A metric's axis suits all of an experiment's algorithms alike."""
    cells = exhibit.cells(results)
    contents = [(row, name) for row in rows_of(cells).values() for name in exhibit.quantities]
    figure = figures.convergence(contents, looks_of(cells), "generation")
    everyone = rows_of(cell for name in exhibit.experiments for cell in results[name])
    setting = study.experiments[exhibit.experiments[0]].title * (len(exhibit.experiments) == 1)
    for ax, (row, name) in zip(figure.axes, contents, strict=True):
        ax.set_title(ax.get_title() + literal(f", {setting}") * bool(setting))
        if name in METRICS and name != "hypervolume":
            _fit_log_axis(
                ax, [curves(cell, name, "generation")[1] for cell in everyone[row[0].row]]
            )
        _mark(ax, exhibit)
    return figure


def run(exhibit: Exhibit, study: Study, results: Results) -> Figure:
    """The first seed's record, as it is."""
    cells = exhibit.cells(results)
    contents = [(cell, name) for cell in cells for name in exhibit.quantities]
    figure, axes = panels([f"{cell.row}: one run of {cell.column}" for cell, _ in contents])
    artists = []
    for ax, (cell, name) in zip(axes, contents, strict=True):
        steps, (values, *_) = curves(cell, name, "generation")
        label = f"ours: mean {np.nanmean(values):.3g}, peak {np.nanmax(values):.3g}"
        label += f" ({quantity_title(name)})" * (len(exhibit.quantities) > 1)
        colour = looks_of(cells)[cell.column].colour
        if place := exhibit.quantities.index(name):
            colour = COLOURS[place % len(COLOURS)]
        artists += ax.plot(steps, values, color=colour, label=label)
        ax.set(xlabel="generation", ylabel=literal(quantity_title(name)))
        _mark(ax, exhibit)
        ax.set_ylim(min(0, np.nanmin(values)), 1.05 * ax.get_ylim()[1])
    add_legend(figure, artists)
    return figure


def levy(exhibit: Exhibit, study: Study, results: Results) -> Figure:
    """Samples from the generator that HSNSGA-II's crossover uses."""
    steps = np.asarray(levy_steps(jax.random.key(0), (_LEVY_SAMPLES,), _LEVY_INDEX))
    cells = exhibit.cells(results)
    look = looks_of(cells)[cells[0].column]
    figure, (ax,) = panels([f"Lévy steps, δ = {_LEVY_INDEX}"])
    near = f"within ±{_LEVY_NEAR}: {(np.abs(steps) <= _LEVY_NEAR).sum()} of {_LEVY_SAMPLES}"
    band = ax.axhspan(-_LEVY_NEAR, _LEVY_NEAR, color="#EEEEEE", label=near)
    ax.plot(np.arange(1, len(steps) + 1), steps, look.marker, color=look.colour, ms=3)
    ax.set(xlabel="sample", ylabel="step")
    add_legend(figure, [band])
    return figure


def _fit_log_axis(ax: Any, histories: Sequence[np.ndarray]) -> None:
    values = np.concatenate([history.ravel() for history in histories])
    values = values[np.isfinite(values)]
    if len(values) and values.min() > 0:
        figures.log_axis(ax, "y", values.min() / 1.05, values.max() * 1.2)


def _mark(ax: Any, exhibit: Exhibit) -> None:
    """The named lines. One beyond the generations that were run is left out."""
    first, last = ax.dataLim.intervalx
    for name, y in exhibit.y_marks.items():
        ax.axhline(y, **_LINE)
        place = {"xy": (1, y), "xycoords": ax.get_yaxis_transform(), "xytext": (3, 0)}
        ax.annotate(literal(textwrap.fill(name, 12)), va="center", **place, **_LABEL)
    for name, x in exhibit.x_marks.items():
        if first <= x <= last:
            ax.axvline(x, **_LINE)
            place = {"xy": (x, 1), "xycoords": ax.get_xaxis_transform(), "xytext": (2, 0)}
            ax.annotate(literal(name), va="top", **place, **_LABEL)
