"""`report.html`: the median runs to explore, above the report's tables and curves.

The page draws on plain canvases, so it takes 20 kB beside its data; Plotly's script takes 4.8 MB.
"""

import base64
import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from jaxmoea.analysis.exploring.page import front, write_page
from jaxmoea.files.formulas import unmarked
from jaxmoea.pipelines.report.cells import Cell, rows_of
from jaxmoea.pipelines.report.tables import Bold, Table
from jaxmoea.pipelines.store import TABLE, Job, Run
from jaxmoea.run.columns import extra_columns


def write(
    path: Path,
    jobs: Sequence[Job],
    cells: Sequence[Cell],
    tables: Iterable[Table],
    images: Iterable[tuple[str, Path]],
) -> None:
    job_of = {run: job for job in jobs for run in job.runs}
    fronts = [_front(name, row, job_of) for name, row in rows_of(cells).items()]
    sections = [*map(_table, tables), *(_image(*image) for image in images)]
    write_page(path, fronts[0]["title"] if len(fronts) == 1 else "Report", fronts, sections)


def _front(name: str, row: Sequence[Cell], job_of: dict[Run, Job]) -> dict[str, Any]:
    job, runs = row[0].job, [cell.median_run() for cell in row]
    labels = [
        c.column + ("" if r.feasible else " (infeasible)") for c, r in zip(row, runs, strict=True)
    ]
    algorithms = [label for label, run in zip(labels, runs, strict=True) for _ in run.f]
    f, g = (np.concatenate([getattr(run, part) for run in runs]) for part in "fg")
    x = np.concatenate([_variables(job_of[run], run) for run in runs])
    own = [dict(extra_columns(run.outputs)) for run in runs]
    extras = [
        (extra, np.concatenate([columns[extra] for columns in own]))
        for extra in own[0]
        if all(extra in columns for columns in own)
    ]
    variables = list(zip(job.variable_names, map(_as_numbers, x.T), strict=True))
    note = "Each algorithm's median run."
    return front(name, note, job.objective_names, job.maximize, f, g, variables, extras, algorithms)


def _variables(job: Job, run: Run) -> np.ndarray:
    """As texts, from the job's table: its arrays hold only the index of a choice."""
    file, n = job.path / TABLE, len(job.variable_names)
    lines = csv.reader(
        io.StringIO(file.read_bytes().decode(errors="replace") if file.exists() else "", newline="")
    )
    rows = [line[1 : 1 + n] for line in lines if line[:1] == [str(run.seed)] and len(line) > n]
    return np.array(rows, str).reshape(-1, n) if len(rows) == len(run.x) else run.x.astype(str)


def _as_numbers(texts: np.ndarray) -> np.ndarray:
    try:
        return np.where(texts == "", "nan", texts).astype(float)
    except ValueError:
        return np.array(list(map(unmarked, texts)))


def _table(table: Table) -> dict[str, Any]:
    rows = [table.header, *table.rows]
    bold = [[isinstance(entry, Bold) for entry in row] for row in rows]
    return {"caption": table.caption, "rows": rows, "bold": bold, "notes": " ".join(table.notes)}


def _image(caption: str, file: Path) -> dict[str, str]:
    return {
        "caption": caption,
        "image": f"data:image/png;base64,{base64.b64encode(file.read_bytes()).decode()}",
    }
