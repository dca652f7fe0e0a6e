"""Drawing fronts on matplotlib's axes. matplotlib itself is not imported."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from matplotlib.artist import Artist

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#000000")
MARKERS = "os^DvP<X>p"
_FRONT_COLOUR = "#B0B0B0"
FRONT_POINTS = 1500
_FRONT_LINES = 300


class Layer(NamedTuple):
    """A set of objective vectors and how it looks."""

    label: str
    f: np.ndarray
    colour: str = COLOURS[0]
    marker: str = MARKERS[0]


def add_front(
    ax: Any, label: str, f: np.ndarray, names: Sequence[str], behind: np.ndarray | None
) -> None:
    """Draw one more set in the next colour, perhaps over a true front, and renew the legend."""
    earlier = [artist.get_gid() for artist in ax.get_children()]
    n = earlier.count("solutions")
    layer = Layer(label, f, COLOURS[n % len(COLOURS)], MARKERS[n % len(MARKERS)])
    draw_fronts(ax, [layer], names, None if "front" in earlier else behind)
    artists = [a for a in ax.get_children() if a.get_gid() in ("solutions", "front")]
    labels = [str(artist.get_label()) for artist in artists]
    above: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "ncols": 3}
    ax.legend(artists, labels, frameon=False, markerscale=1.8, **above)


def literal(text: str) -> str:
    """`text` such that matplotlib prints it as it is."""
    return text.replace("$", r"\$")


def axis_names(names: Sequence[str], maximize: Sequence[bool]) -> list[str]:
    return [name + " (maximised)" * flag for name, flag in zip(names, maximize, strict=True)]


def projection(n_obj: int) -> str | None:
    return "3d" if n_obj == 3 else None


def draw_fronts(
    ax: Any,
    layers: Sequence[Layer],
    names: Sequence[str],
    front: np.ndarray | None = None,
    front_label: str = "true front",
) -> list["Artist"]:
    """Draw the layers over the front, and return their artists, labelled for a legend."""
    names = [literal(name) for name in names]
    layers = [layer._replace(f=_finite(np.asarray(layer.f, dtype=float))) for layer in layers]
    as_points = len(names) == 2 or ax.name == "3d"
    if front is not None:
        front = _thin_rows(_finite(front), FRONT_POINTS if as_points else _FRONT_LINES)
    artists = (_draw_scatter if as_points else _draw_parallel)(ax, layers, names, front)
    labels = [(front_label, "front")] * (front is not None)
    labels += [(layer.label, "solutions") for layer in layers]
    for artist, (label, kind) in zip(artists, labels, strict=True):
        artist.set(label=literal(label), gid=kind)
    return artists


def _finite(f: np.ndarray) -> np.ndarray:
    return f[np.isfinite(f).all(axis=1)]


def _thin_rows(f: np.ndarray, n: int) -> np.ndarray:
    """At most `n` rows, among them the extremes. A stride would make patterns on a lattice."""
    if len(f) <= n:
        return f
    if f.shape[1] == 2:
        return f[np.argsort(f[:, 0])[np.linspace(0, len(f) - 1, n).astype(int)]]
    rows = np.random.default_rng(0).choice(len(f), n, replace=False)
    return f[np.r_[f.argmin(axis=0), f.argmax(axis=0), rows][:n]]


def _draw_scatter(
    ax: Any, layers: Sequence[Layer], names: Sequence[str], front: np.ndarray | None
) -> list["Artist"]:
    artists = []
    if front is not None:
        # A curve runs through the markers, which would hide it. A surface would hide them.
        size, colour, height = (1.4, "#333333", 3) if len(names) == 2 else (2.5, _FRONT_COLOUR, 1)
        artists += ax.plot(*front.T, ".", ms=size, mew=0, color=colour, zorder=height)
    for _, f, colour, marker in layers:
        size = (4.2 if len(names) == 2 else 3.5) if len(f) <= 250 else 2.2
        artists += ax.plot(*f.T, marker, ms=size, mfc="none", mew=0.7, color=colour)
    ax.set(**dict(zip(("xlabel", "ylabel", "zlabel"), names, strict=False)))
    if len(names) == 3:
        ax.view_init(elev=25, azim=45)
        ax.set_box_aspect(None, zoom=0.85)  # or the third label is cut off
        ax.locator_params(nbins=4)
        ax.tick_params(pad=0)
        for axis in (ax.xaxis, ax.yaxis, ax.zaxis):
            axis.labelpad = -2
    return artists


def _draw_parallel(
    ax: Any, layers: Sequence[Layer], names: Sequence[str], front: np.ndarray | None
) -> list["Artist"]:
    """Each objective has a scale of its own, which also covers what was drawn here before."""
    looks = [(front, _FRONT_COLOUR, 0.35)] * (front is not None)
    looks += [(layer.f, layer.colour, 0.6) for layer in layers]
    artists = []
    for f, colour, alpha in looks:
        (line,) = ax.plot([], [], color=colour, alpha=alpha, lw=0.7, marker="_" * (len(names) == 1))
        line.objectives = f
        artists.append(line)

    lines = [line for line in ax.lines if hasattr(line, "objectives")]
    rows = np.vstack([line.objectives for line in lines])
    low, high = (rows.min(axis=0), rows.max(axis=0)) if len(rows) else np.zeros((2, len(names)))
    for line in lines:
        f = line.objectives
        heights = np.divide(f - low, high - low, out=np.full_like(f, 0.5), where=high > low)
        # One artist per set is much quicker than one per row; a NaN ends each row's line.
        heights = np.column_stack([heights, np.full(len(f), np.nan)])
        line.set_data(np.tile(np.arange(len(names) + 1), len(f)), heights.ravel())

    for text in [text for text in ax.texts if text.get_gid() == "range"]:
        text.remove()
    for i in range(len(names)):
        for value, y, side in ((low[i], -0.02, "top"), (high[i], 1.02, "bottom")):
            ax.text(i, y, f"{value:.3g}", ha="center", va=side, size="small", gid="range")
    slanted = len(names) * max(map(len, names)) > 36
    ax.set_xticks(range(len(names)), names, **({"rotation": 30, "ha": "right"} if slanted else {}))
    ax.set(xlim=(-0.4, len(names) - 0.6), ylim=(-0.1, 1.1), yticks=[], ylabel="objective value")
    ax.grid(True, axis="x")
    return artists
