"""From a study's stored jobs to its folder of tables, figures and verdicts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from jaxmoea.metrics import METRICS, non_dominated
from jaxmoea.pipelines.paper import figures, tables
from jaxmoea.pipelines.paper.claims import judge
from jaxmoea.pipelines.paper.page import Findings
from jaxmoea.pipelines.paper.published import Published
from jaxmoea.pipelines.paper.samples import uses_history
from jaxmoea.pipelines.paper.study import Exhibit, Results, Study
from jaxmoea.pipelines.report.canvas import Drawing, save
from jaxmoea.pipelines.report.cells import cells_of, varying
from jaxmoea.pipelines.report.scores import score_cells, score_records, summary
from jaxmoea.pipelines.report.tables import write_csv
from jaxmoea.pipelines.store import Job, Run

_PICTURE = "gallery.thumbnail"  # no figure can have this name


def score_study(study: Study, jobs: Mapping[str, Sequence[Job]]) -> Results:
    results = {name: cells_of(own) for name, own in jobs.items()}
    drawn = [e.quantities for e in study.exhibits if e.kind in figures.OF_HISTORIES]
    tested = [claim.quantity for claim in study.readings if uses_history(claim)]
    over_time = sorted(set(METRICS) & {*tested, *(name for own in drawn for name in own)})
    for name, cells in results.items():
        for cell in cells if study.experiments[name].duplicates else ():
            cell.runs = [_with_duplicates(run, cell.signs) for run in cell.runs]
        score_cells(cells, study.metrics, study.front_points)
        score_records(cells, over_time)
    return results


def _with_duplicates(run: Run, signs: np.ndarray) -> Run:
    """The run with its population's first front as the result, if it has kept that."""
    f = run.extras.get("population")
    return run if f is None else replace(run, f=f[non_dominated(f * signs)])


def write_tables(study: Study, results: Results, folder: Path, remark: str) -> Findings:
    """Write summary.csv, claims.csv and each table. `remark` marks a departure from protocol."""
    published = Published(study)
    keys = varying([cell for cells in results.values() for cell in cells], where_set=True)
    records = [
        record | {"experiment": name} | published.record(name, cell, record["metric"])
        for name, cells in results.items()
        for cell in cells
        for record in summary(cell, keys)
    ]
    made = {
        name: tables.KINDS[exhibit.kind](exhibit, study, results, published)
        for name, exhibit in study.tables.items()
    }
    verdicts = judge(study, results, published)
    write_csv(folder / "summary.csv", records)
    if verdicts:
        write_csv(
            folder / "claims.csv", [r for verdict in verdicts for r in verdict.records(not remark)]
        )
    for name, table in made.items():
        table.notes = list(filter(None, [remark, *table.notes, study.tables[name].note]))
        table.write(folder, name)
    return Findings(made, verdicts)


def write_figures(study: Study, results: Results, folder: Path, remark: str) -> str | None:
    """Write each figure, and name the file that stands for the study in the gallery."""

    def drawing(exhibit: Exhibit) -> Drawing:
        return partial(figures.KINDS[exhibit.kind], exhibit, study, results)

    for name, exhibit in study.figures.items():
        save(drawing(exhibit), folder, name, remark)
    if study.picture is None:
        return next((f"{name}.png" for name in study.figures), None)
    save(drawing(study.picture), folder, _PICTURE, kinds=["png"])
    return f"{_PICTURE}.png"
