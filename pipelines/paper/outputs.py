"""From a study's stored jobs to its folder of tables, figures and verdicts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from jaxmoea.metrics import METRICS, non_dominated
from jaxmoea.pipelines.paper import figures, tables
from jaxmoea.pipelines.paper.claims import check_claim, judge
from jaxmoea.pipelines.paper.page import Findings
from jaxmoea.pipelines.paper.published import Published
from jaxmoea.pipelines.paper.study import Exhibit, Results, Study, load_study
from jaxmoea.pipelines.report.canvas import Drawing, save
from jaxmoea.pipelines.report.cells import cells_of, varying
from jaxmoea.pipelines.report.scores import score_cells, score_records, summary
from jaxmoea.pipelines.report.tables import write_csv
from jaxmoea.pipelines.store import Job, Run
from jaxmoea.support.errors import unknown

_WITHOUT_QUANTITIES = ("fronts", "pieces", "levy", "flow", "comparisons", "problems")
_PICTURE = "gallery.thumbnail"  # no figure can have this name


def checked_study(path: Path) -> Study:
    """The study in that file. A mistake in it is found now, and not after its runs."""
    try:
        study = load_study(path)
        Published(study)
        for claim in study.claims:
            check_claim(study, claim)
        for exhibit in study.tables.values():
            _check_exhibit(study, exhibit, "table", list(tables.KINDS))
        for exhibit in study.exhibits[len(study.tables) :]:
            _check_exhibit(study, exhibit, "figure", list(figures.KINDS))
    except (ValueError, TypeError) as error:
        raise ValueError(f"In the study {path}: {error}") from error
    return study


def _check_exhibit(study: Study, exhibit: Exhibit, what: str, kinds: Sequence[str]) -> None:
    if exhibit.kind not in kinds:
        raise unknown(f"kind of {what}", exhibit.kind, kinds)
    if not exhibit.quantities and exhibit.kind not in _WITHOUT_QUANTITIES:
        raise ValueError(f"The {what} {exhibit.caption!r} needs quantities.")
    if exhibit.kind == "flow" and not exhibit.steps:
        raise ValueError(f"The flow chart {exhibit.caption!r} needs steps.")
    if exhibit.kind not in ("history", "run", "sets", "spacing"):
        for name in set(exhibit.quantities) - set(study.metrics):
            raise unknown("metric of this study", name, study.metrics)
    if exhibit.subject or exhibit.kind == "losses":
        study.require(exhibit.experiments[0], "algorithm", [str(exhibit.subject)])


def scored(study: Study, jobs: Mapping[str, Sequence[Job]]) -> Results:
    results = {name: cells_of(own) for name, own in jobs.items()}
    drawn = [e.quantities for e in study.exhibits if e.kind in ("history", "run")]
    tested = [claim.quantity for claim in study.claims if claim.reduce]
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
