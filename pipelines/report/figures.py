"""Figures of cells: fronts, convergence curves, box plots and average ranks."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from jaxmoea.metrics import METRICS
from jaxmoea.metrics.points import finite
from jaxmoea.pipelines.report.canvas import add_legend, panels
from jaxmoea.pipelines.report.cells import Cell, Reference, columns_of, rows_of
from jaxmoea.pipelines.report.names import Look, looks, quantity_title
from jaxmoea.pipelines.report.scores import curves
from jaxmoea.pipelines.report.statistics import ALPHA, Ranking
from jaxmoea.support.drawing import Layer, axis_names, draw_fronts, literal, projection

Looks = Mapping[str, Look]

# The labels within a decade, for an axis of fewer than so many decades.
_LOG_LABELS = {0.95: (1, 1.5, 2, 3, 5, 7), 1.6: (1, 2, 5), 2.4: (1, 3), np.inf: (1,)}


class FrontPanel(NamedTuple):
    title: str
    cell: Cell  # gives the axes and the reference front
    layers: list[Layer]


def looks_of(cells: Sequence[Cell]) -> dict[str, Look]:
    return looks({cell.column: cell.job.algorithm for cell in cells})


def front_layer(cell: Cell, look: Look) -> Layer:
    run = cell.median_run()
    label = cell.column + ("" if run.feasible else " (infeasible)")
    return Layer(label, run.f, look.colour, look.marker)


def front_panels(cells: Sequence[Cell], style: Looks) -> list[FrontPanel]:
    """Each cell's median run: a panel per problem, or per cell where sets would hide each other."""
    found = []
    for name, row in rows_of(cells).items():
        layers = [front_layer(cell, style[cell.column]) for cell in row]
        if len(row) <= (2 if len(row[0].job.maximize) == 2 else 1):
            found.append(FrontPanel(name, row[0], layers))
        else:
            found += [FrontPanel(f"{name}: {layer.label}", row[0], [layer]) for layer in layers]
    return found


def fronts(contents: Sequence[FrontPanel]) -> Figure:
    projections = [projection(len(panel.cell.job.maximize)) for panel in contents]
    height = 3.0 if any(projections) else 2.6
    figure, axes = panels([panel.title for panel in contents], projections, height)
    artists = []
    for ax, (title, cell, layers) in zip(axes, contents, strict=True):
        names = axis_names(cell.job.objective_names, cell.job.maximize)
        reference = _round_front(cell.reference) if cell.reference else ()
        drawn = draw_fronts(ax, layers, names, *reference)
        named_in_title = len(layers) == 1 and title.endswith(layers[0].label)
        artists += drawn[:-1] if named_in_title else drawn
        artists += _preferred_direction(ax, cell)
    add_legend(figure, artists)
    return figure


def _round_front(reference: Reference) -> Reference:
    """To a millionth of the ranges: a PDF would keep the last bits, which differ between CPUs."""
    f = finite(reference.points)
    ranges = np.ptp(f, axis=0) if len(f) else 0.0
    step = np.ldexp(1.0, np.frexp(1e-6 * ranges)[1])
    return reference._replace(points=np.where(ranges > 0, np.round(f / step) * step + 0.0, f))


def _preferred_direction(ax: Any, cell: Cell) -> list[Any]:
    """The ray that an algorithm's `preference` names, from the front's ideal point."""
    preference = cell.settings.get("algorithm.preference")
    if preference is None or cell.reference is None or len(cell.signs) not in (2, 3):
        return []
    front = cell.reference.points * cell.signs
    ideal, direction = front.min(axis=0), np.array(preference) / np.linalg.norm(preference)
    length = 1.3 * np.linalg.norm(front - ideal, axis=1).max()
    ray = np.array([ideal, ideal + length * direction]) * cell.signs
    return ax.plot(*ray.T, color="black", lw=1, zorder=5, label="preferred direction")


def convergence(
    contents: Sequence[tuple[Sequence[Cell], str]], style: Looks, against: str
) -> Figure:
    """A panel for each row and quantity: the runs' median, in a band between the quartiles."""
    figure, axes = panels([row[0].row for row, _ in contents])
    artists = []
    for ax, (row, quantity) in zip(axes, contents, strict=True):
        shown = []
        for cell in row:
            steps, values = curves(cell, quantity, against)
            if not np.isfinite(values).any():
                continue
            with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
                low, median, high = np.nanquantile(values, [0.25, 0.5, 0.75], axis=0)
            colour, marker, dashes = style[cell.column]
            marks = {"marker": marker, "ms": 3, "markevery": max(1, len(steps) // 8)}
            marks["zorder"] = 2 + 1 / (2 + row.index(cell))  # the first algorithm lies on top
            artists += ax.plot(
                steps, median, c=colour, ls=dashes, label=literal(cell.column), **marks
            )
            ax.fill_between(steps, low, high, color=colour, alpha=0.2, lw=0)
            shown += [low, high]
        ax.set(xlabel=against, ylabel=literal(quantity_title(quantity)))
        ax.locator_params(axis="x", nbins=6)
        ax.grid(True)
        if quantity in METRICS and _wants_log(shown):
            ax.set_yscale("log")
    add_legend(figure, artists)
    return figure


def boxes(contents: Sequence[tuple[Sequence[Cell], str]], style: Looks) -> Figure:
    """A panel for each row and metric, with a box per algorithm: the best median first."""
    most = max(len(row) for row, _ in contents)
    titles = [row[0].row for row, _ in contents]
    across = 2 if len(titles) == 4 else min(len(titles), 3)
    figure, axes = panels(titles, height=1.1 + 0.16 * most, across=across)
    longest = max(len(cell.column) for row, _ in contents for cell in row)
    figure.set_figwidth(figure.get_figwidth() + 0.04 * longest * across)
    every = [cell.scores_in(metric) for row, metric in contents for cell in row]
    logarithmic = _wants_log(every)
    for ax, (row, metric) in zip(axes, contents, strict=True):
        row = sorted(row, key=lambda cell: float(np.median(cell.losses(metric))))
        samples = [cell.scores[metric][np.isfinite(cell.scores[metric])] for cell in row]
        parts = ax.boxplot(
            samples,
            widths=0.6,
            patch_artist=True,
            orientation="horizontal",
            medianprops={"color": "black"},
            flierprops={"markersize": 2.5, "markeredgewidth": 0.6},
        )
        for box, cell in zip(parts["boxes"], row, strict=True):
            box.set(facecolor=(style[cell.column].colour, 0.6), linewidth=0.6)
        ax.set_yticks(range(1, len(row) + 1), [literal(cell.column) for cell in row])
        ax.set_xlabel(quantity_title(metric))
        ax.invert_yaxis()
        ax.grid(True, axis="x")
        if logarithmic and len(values := np.concatenate(samples)):
            log_axis(ax, "x", values.min() / 1.1, values.max() * 1.1)
        else:
            ax.locator_params(axis="x", nbins=4)
    return figure


def log_axis(ax: Any, name: str, low: float, high: float) -> None:
    """A logarithmic "x" or "y" axis with a few plain labels, however narrow its range.

    It reaches down to a label, so that the lowest values can be read.
    """
    axis, decades = getattr(ax, f"{name}axis"), np.log10(high / low)
    steps = next(steps for most, steps in _LOG_LABELS.items() if decades < most)
    locator: Any = LogLocator(subs=steps, numticks=9) if decades > 0.3 else MaxNLocator(4)
    labels = np.array(steps) * 10.0 ** np.floor(np.log10(low))
    low = labels[labels <= low].max(initial=labels[0])
    ax.set(**{f"{name}scale": "log", f"{name}lim": (low, high)})
    axis.set_major_locator(locator)
    axis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(NullFormatter())


def critical_difference(
    cells: Sequence[Cell], metric: str, ranked: Ranking, style: Looks
) -> Figure:
    """Average ranks, each in a bar of one critical difference: bars that do not overlap differ."""
    names, order = list(columns_of(cells)), np.argsort(ranked.average, kind="stable")
    figure = Figure(figsize=(6.4, 1.3 + 0.22 * len(names)), layout="constrained")
    ax: Any = figure.add_subplot()
    half, best = ranked.critical_difference / 2, ranked.average.min()
    for y, i in enumerate(order):
        colour, marker, _ = style[names[i]]
        rank = ranked.average[i]
        reach = np.minimum(half, [[rank - 1], [len(names) - rank]])  # no rank lies beyond these
        ax.errorbar(rank, y, xerr=reach, marker=marker, color=colour, capsize=2)
    label = f"bars that reach this band are not told apart from the best (Nemenyi, {ALPHA})"
    band = ax.axvspan(max(best - half, 1), best + half, color="#EEEEEE", zorder=0, label=label)
    labels = [f"{literal(names[i])}  {ranked.average[i]:.2f}" for i in order]
    ax.set_yticks(range(len(names)), labels)
    ax.set(
        xlim=(1 - 0.02 * len(names), 1.02 * len(names)),
        xticks=range(1, len(names) + 1, 1 + len(names) // 12),
        ylim=(len(names) - 0.4, -0.6),
        xlabel=f"average rank by {quantity_title(metric)} (1 is the best)",
        title=f"Critical difference {ranked.critical_difference:.2f}",
    )
    add_legend(figure, [band])
    return figure


def _wants_log(samples: Sequence[np.ndarray]) -> bool:
    values = np.concatenate([np.empty(0), *samples])
    values = values[np.isfinite(values)]
    return bool(len(values) and values.min() > 0 and values.max() > 10 * values.min())
