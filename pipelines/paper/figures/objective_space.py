"""Figures of sets of solutions."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from jaxmoea.metrics.points import finite
from jaxmoea.pipelines.paper.samples import reaches_last_piece
from jaxmoea.pipelines.paper.study import Exhibit, Results, Study
from jaxmoea.pipelines.report import figures
from jaxmoea.pipelines.report.canvas import panels
from jaxmoea.pipelines.report.cells import Cell
from jaxmoea.pipelines.report.figures import FrontPanel, looks_of
from jaxmoea.pipelines.report.names import algorithm_title
from jaxmoea.support.drawing import Layer, axis_names, literal

_SETS = {
    "pool": "candidates",
    "candidates": "candidates",
    "population": "survivors",
    "result": "solutions",
}
_FRAME = 1.0  # how far beyond the front a point is still shown, in the front's ranges


def fronts(exhibit: Exhibit, study: Study, results: Results) -> Figure:
    """The median runs. Far outliers are counted, not drawn, or they would squash the rest."""
    cells = exhibit.cells(results)
    return figures.fronts([_drop_outliers(p) for p in figures.front_panels(cells, looks_of(cells))])


def pieces(exhibit: Exhibit, study: Study, results: Results) -> Figure:
    """The median runs, and how many of all runs reach the front's last piece."""
    cells = exhibit.cells(results)
    reached = {(cell.row, cell.column): _reaching_last_piece(cell) for cell in cells}
    contents = [
        FrontPanel(
            title,
            cell,
            [a._replace(label=a.label + reached.get((cell.row, a.label), "")) for a in layers],
        )
        for title, cell, layers in figures.front_panels(cells, looks_of(cells))
    ]
    return figures.fronts(contents)


def sets(exhibit: Exhibit, study: Study, results: Results) -> Figure:
    """A panel for each cell and each named set of its median run."""
    return figures.fronts(_sets(exhibit, exhibit.cells(results)))


def spacing(exhibit: Exhibit, study: Study, results: Results) -> Figure:
    """`sets` of two objectives, each above the distances between its neighbours."""
    contents = _sets(exhibit, exhibit.cells(results))
    n = len(contents)
    figure, axes = panels([panel.title for panel in contents] + [""] * n, height=2.4, across=n)
    for above, below, (_, cell, (layer,)) in zip(axes, axes[n:], contents, strict=False):
        if layer.f.shape[1] != 2:
            raise ValueError(f"{exhibit.caption!r} needs problems with two objectives.")
        f = finite(layer.f[np.argsort(layer.f[:, 0], kind="stable")])
        gaps = np.linalg.norm(np.diff(f, axis=0), axis=1)
        names = [literal(name) for name in axis_names(cell.job.objective_names, cell.job.maximize)]
        above.plot(*f.T, ".", ms=3.4 if len(f) <= 250 else 2, mew=0, color=layer.colour)
        above.set(xlabel=names[0], ylabel=names[1])
        along = np.cumsum(gaps) - gaps / 2
        below.vlines(along, 0, gaps, color=layer.colour, lw=0.7)
        below.set(xlabel="way along the set", ylabel="distance to the next point")
    highest = max(ax.get_ylim()[1] for ax in axes[n:])
    for ax in axes[n:]:
        ax.set_ylim(0, highest)
    return figure


def _sets(exhibit: Exhibit, cells: Sequence[Cell]) -> list[FrontPanel]:
    contents, titles = [], iter(exhibit.titles)
    for cell in cells:
        run, look = cell.median_run(), looks_of([cell])[cell.column]
        available = {"result": run.f} | run.extras
        for name in exhibit.quantities:
            f = available[name]
            label = f"{next(titles, cell.column)}: {len(f):,}\N{NO-BREAK SPACE}{_SETS[name]}"
            if (distinct := len(np.unique(f, axis=0))) < len(f):
                label += f", {distinct:,}\N{NO-BREAK SPACE}distinct"
            whose = f"{algorithm_title(cell.job.algorithm)}'s {_SETS[name]}"
            layer = Layer(whose, f, look.colour, look.marker)
            contents.append(FrontPanel(f"{cell.row}, {label}", cell, [layer]))
    return contents


def _drop_outliers(panel: FrontPanel) -> FrontPanel:
    if panel.cell.reference is None or panel.cell.reference.points.shape[1] != 2:
        return panel
    front, title, layers = panel.cell.reference.points, panel.title, []
    middle, extent = (front.min(axis=0) + front.max(axis=0)) / 2, np.ptp(front, axis=0)
    for layer in panel.layers:
        near = (np.abs(layer.f - middle) <= (0.5 + _FRAME) * extent).all(axis=1)
        if near.any() and not near.all():
            title += f" ({(~near).sum()} of {layer.label}'s {len(near)} lie far outside)"
        layers.append(layer._replace(f=layer.f[near]) if near.any() else layer)
    return FrontPanel(title, panel.cell, layers)


def _reaching_last_piece(cell: Cell) -> str:
    if cell.reference is None or cell.reference.points.shape[1] != 2:
        return ""
    count = int(reaches_last_piece(cell).sum())
    return f": reaches the last piece in {count} of {len(cell.runs)} runs"
