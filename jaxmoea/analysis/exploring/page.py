"""The page's data, and the file that holds them with its style and scripts."""

import json
import math
from collections.abc import Sequence
from importlib import resources
from numbers import Real as Number
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from jaxmoea.analysis import choosing
from jaxmoea.run.columns import Columns
from jaxmoea.support.atomic import write_bytes

FORMAT = 1

# Okabe and Ito's, and then Paul Tol's. Vermilion is kept for the knee.
_COLOURS = ("#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#332288", "#999933", "#882255")
_SCRIPTS = ("selection.js", "plots.js", "page.js")


def front(
    title: str,
    note: str,
    names: Sequence[str],
    maximize: Sequence[bool],
    f: np.ndarray,
    g: np.ndarray,
    variables: Columns,
    extras: Columns,
    algorithms: Sequence[str] = (),
    constraint_names: Sequence[str] | None = None,
) -> dict[str, Any]:
    """Solutions as the page shows them. `algorithms` says for each row which one found it."""
    columns = [_column("algorithm", "group", np.array(algorithms))] if algorithms else []
    for name, values, flag in zip(names, f.T, maximize, strict=True):
        columns.append(_column(name, "objective", values) | {"mark": " (max)" * flag})
    columns += [_column(name, "variable", values) for name, values in variables]
    columns += [_column(name, "extra", values) for name, values in extras]
    for i, values in enumerate(g.T):
        name = constraint_names[i] if constraint_names else f"g{i + 1}"
        columns.append(_column(name, "constraint", values))
    feasible = np.where((g <= 0).all(axis=1, keepdims=True), f, np.nan)
    has_knee = np.isfinite(feasible).all(axis=1).any()
    knee = choosing.knee(feasible, maximize=maximize) if has_knee else None
    return {"title": title, "note": note, "columns": columns, "knee": knee}


def write_page(
    path: Path, title: str, fronts: Sequence[dict[str, Any]], sections: Sequence[Any] = ()
) -> None:
    """`sections` are tables and images to show below the fronts."""
    data = {
        "format": FORMAT,
        "title": title,
        "colours": _COLOURS,
        "fronts": fronts,
        "sections": sections,
    }
    # Without "<", no text can end the script element.
    text = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    script = "\n".join(map(_asset, _SCRIPTS))
    page = Template(_asset("page.html")).substitute(
        style=_asset("page.css"), script=script, data=text
    )
    write_bytes(path, page.encode())


def _column(name: str, role: str, values: np.ndarray) -> dict[str, Any]:
    cells = values.tolist()
    if values.dtype == np.float32:  # in the fewest digits that lead back to it
        cells = list(map(float, values.astype(str)))
    filled = [math.nan if cell is None else cell for cell in cells]
    if all(isinstance(cell, Number) and not isinstance(cell, bool) for cell in filled):
        numbers = [n if math.isfinite(n) else json.dumps(n) for n in map(float, filled)]
        return {"name": str(name), "role": role, "values": numbers}
    texts = ["" if cell is None else str(cell) for cell in cells]
    labels = {
        label: i
        for i, label in enumerate(dict.fromkeys(texts) if role == "group" else sorted(set(texts)))
    }
    return {
        "name": str(name),
        "role": role,
        "values": [labels[t] for t in texts],
        "labels": [*labels],
    }


def _asset(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text("utf-8")
