"""The frame that all figures share: style, a grid of panels, one legend, and the files."""

import io
import math
import textwrap
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from jaxmoea.support.atomic import write_bytes
from jaxmoea.support.drawing import literal

Drawing = Callable[[], Figure]

_STYLE: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.limits": (-4, 5),
    "axes.formatter.use_mathtext": True,
    "grid.color": "#DDDDDD",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.2,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "savefig.dpi": 150,
}
_UNDATED: dict[str, Any] = {"png": {"Software": None}, "pdf": {"CreationDate": None}}


def panels(
    titles: Sequence[str],
    projections: Sequence[str | None] = (),
    height: float = 2.6,
    across: int = 0,
) -> tuple[Figure, list[Any]]:
    """A figure with a titled panel for each title."""
    n = len(titles)
    across = across or {4: 2}.get(n, min(n, 3 if n <= 9 else 4))
    down = math.ceil(n / across)
    size = (4.8, height + 1) if n == 1 else (3.1 * across, height * down + 0.3)
    figure = Figure(figsize=size, layout="constrained")
    axes = []
    for i, (title, projection) in enumerate(zip(titles, projections or [None] * n, strict=True)):
        axes.append(figure.add_subplot(down, across, i + 1, projection=projection))
        axes[-1].set_title(literal(textwrap.fill(title, 56 if n == 1 else 36)))
    return figure, axes


def add_legend(figure: Figure, artists: Iterable[Artist]) -> None:
    """One legend below all panels, where it can cover no data."""
    by_label = {str(artist.get_label()): artist for artist in artists}
    if not by_label:
        return
    entry_width = 0.6 + 0.065 * max(map(len, by_label))
    across = max(1, min(len(by_label), int(figure.get_figwidth() / entry_width)))
    legend = figure.legend(
        by_label.values(), by_label, loc="outside lower center", ncols=across, frameon=False
    )
    for line in legend.get_lines():
        line.set(alpha=1, linewidth=1.5, markersize=6 if line.get_marker() == "." else 4.5)
    figure.set_figwidth(max(figure.get_figwidth(), entry_width))
    figure.set_figheight(figure.get_figheight() + 0.17 * (math.ceil(len(by_label) / across) - 1))


def save(
    drawing: Drawing,
    folder: Path,
    name: str,
    remark: str = "",
    kinds: Sequence[str] = ("png", "pdf"),
) -> None:
    """Write the figure as PNG and PDF. The same data give the same bytes."""
    with matplotlib.style.context(["default", _STYLE]):
        figure = drawing()
        if remark:
            figure.suptitle(literal(remark), color="#555555", size="medium")
        for kind in kinds:
            buffer = io.BytesIO()
            figure.savefig(buffer, format=kind, metadata=_UNDATED[kind])
            write_bytes(folder / f"{name}.{kind}", buffer.getvalue())
            figure.set_layout_engine("none")  # laying out is half of the cost; once is enough
