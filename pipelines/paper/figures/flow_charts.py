"""An algorithm's flow chart: a column of steps, one way back, and an end beside each question."""

import textwrap
from itertools import pairwise
from typing import Any

from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch, Patch, Polygon

from jaxmoea.pipelines.paper.study import Exhibit, Results, Step, Study
from jaxmoea.pipelines.report.canvas import add_legend
from jaxmoea.support.drawing import literal

# In inches, which are the chart's coordinates. The column's middle is at x = 0.
_HALF, _SIDE_HALF, _SIDE, _BACK = 1.45, 0.85, 2.75, -1.75
_GAP, _LINE, _PADDING = 0.26, 0.135, 0.16
_CHARACTERS_PER_INCH = 14.5
_PLAIN, _NEW, _END, _EDGE = "#F2F2F2", "#FDE3BF", "#CFE6F5", "#333333"


def flow(exhibit: Exhibit, study: Study, results: Results) -> Figure:
    steps, middles, y = exhibit.steps, [], 0.0
    for step in steps:
        middles.append(y - _height(step) / 2)
        y -= _height(step) + _GAP * (1.4 if step.then else 1)
    left, right = _BACK - 0.15, _SIDE + _SIDE_HALF + 0.1
    figure = Figure(figsize=(right - left, 0.7 - y), layout="constrained")
    ax: Any = figure.add_subplot(xlim=(left, right), ylim=(y, 0.1))
    ax.set_title(literal(" ".join(exhibit.titles)))
    ax.set_axis_off()

    placed = list(zip(steps, middles, strict=True))
    for i, (step, middle) in enumerate(placed):
        _draw(ax, step, middle, _END if i == 0 else _NEW if step.new else _PLAIN)
        if step.repeat:
            _arrow(
                ax, (-_HALF, middles[-1]), (_BACK, middles[-1]), (_BACK, middle), (-_HALF, middle)
            )
    for (step, middle), (following, below) in pairwise(placed):
        bottom = middle - _height(step) / 2
        _arrow(ax, (0, bottom), (0, below + _height(following) / 2))
        if step.then:
            ax.text(0.07, bottom - 0.11, "no", va="center")
    if any(step.new for step in steps):
        add_legend(figure, [Patch(facecolor=_NEW, edgecolor=_EDGE, label="new in this algorithm")])
    return figure


def _draw(ax: Any, step: Step, y: float, colour: str) -> None:
    if not step.then:
        return _box(ax, step.text, 0, y, _HALF, colour)
    half = _height(step) / 2
    corners = [(-_HALF, y), (0, y + half), (_HALF, y), (0, y - half)]
    ax.add_patch(Polygon(corners, facecolor=colour, edgecolor=_EDGE, lw=0.8))
    ax.text(0, y, literal(_wrapped(step.text, _HALF / 1.6)), ha="center", va="center")
    _arrow(ax, (_HALF, y), (_SIDE - _SIDE_HALF, y))
    ax.text(_HALF + 0.04, y + 0.05, "yes")
    _box(ax, step.then, _SIDE, y, _SIDE_HALF, colour if step.new else _END)


def _box(ax: Any, text: str, x: float, y: float, half: float, colour: str) -> None:
    height, style = _box_height(text, half), "round,pad=0,rounding_size=0.05"
    look: dict[str, Any] = {"facecolor": colour, "edgecolor": _EDGE, "lw": 0.8}
    ax.add_patch(FancyBboxPatch((x - half, y - height / 2), 2 * half, height, style, **look))
    ax.text(x, y, literal(_wrapped(text, half)), ha="center", va="center")


def _arrow(ax: Any, *points: tuple[float, float]) -> None:
    ax.plot(*zip(*points[:-1], strict=True), color=_EDGE, lw=0.8)
    look = {"arrowstyle": "-|>", "color": _EDGE, "lw": 0.8, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", points[-1], points[-2], arrowprops=look)


def _wrapped(text: str, half: float) -> str:
    return textwrap.fill(text, int(2 * half * _CHARACTERS_PER_INCH))


def _box_height(text: str, half: float) -> float:
    return _PADDING + _LINE * (1 + _wrapped(text, half).count("\n"))


def _height(step: Step) -> float:
    if not step.then:
        return _box_height(step.text, _HALF)
    return max(1.8 * _box_height(step.text, _HALF / 1.6), _box_height(step.then, _SIDE_HALF))
