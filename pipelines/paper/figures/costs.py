"""A figure of what sorting costs."""

import numpy as np
from matplotlib.figure import Figure

from jaxmoea.pipelines.paper import sorts
from jaxmoea.pipelines.paper.study import Exhibit, Results, Study
from jaxmoea.pipelines.report.canvas import add_legend, panels
from jaxmoea.pipelines.report.cells import rows_of
from jaxmoea.pipelines.report.figures import looks_of
from jaxmoea.support.drawing import literal


def comparisons(exhibit: Exhibit, study: Study, results: Results) -> Figure:
    """The runs' median count against the size, with the power of the size that fits it."""
    cells = exhibit.cells(results)
    rows, looks = rows_of(cells), looks_of(cells)
    figure, axes = panels([*exhibit.titles, *list(rows)[len(exhibit.titles) :]][: len(rows)])
    artists = []
    for ax, row in zip(axes, rows.values(), strict=True):
        for i, cell in enumerate(row):
            (sizes, counts), (colour, marker, dashes) = sorts.comparisons(cell), looks[cell.column]
            median, power = np.median(counts, axis=0), np.median(sorts.growth(sizes, counts))
            label = literal(f"{cell.column}'s sort")
            artists += ax.loglog(sizes, median, c=colour, marker=marker, ls=dashes, label=label)
            place = {"xytext": (6, 3 - 12 * min(i, 1)), "textcoords": "offset points"}
            ax.annotate(f"$N^{{{power:.2f}}}$", (sizes[-1], median[-1]), color=colour, **place)
        ax.set_xticks(sizes, map(str, sizes))
        ax.set_xticks([], minor=True)
        ax.set(xlabel="members, N", ylabel="comparisons of objective values")
        ax.set_xlim(right=2 * sizes[-1])
        ax.grid(True)
    limits = [limit for ax in axes for limit in ax.get_ylim()]
    for ax in axes:
        ax.set_ylim(min(limits), 1.5 * max(limits))
    add_legend(figure, artists)
    return figure
