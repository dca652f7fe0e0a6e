"""From a study's stored jobs to its folder of tables, figures and verdicts."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from jaxmoea.core.errors import unknown
from jaxmoea.pipelines.paper import figures, tables
from jaxmoea.pipelines.paper.claims import Verdict, check_claim, judge
from jaxmoea.pipelines.paper.published import Published
from jaxmoea.pipelines.paper.study import Exhibit, Results, Study, load_study
from jaxmoea.pipelines.report.canvas import save
from jaxmoea.pipelines.report.cells import cells_of, varying
from jaxmoea.pipelines.report.scores import score_cells, summary
from jaxmoea.pipelines.report.tables import Table, write_csv
from jaxmoea.pipelines.store import Job


def checked_study(path: Path) -> Study:
    """The study in that file. A mistake in it is found now, and not after its runs."""
    try:
        study = load_study(path)
        Published(study)
        for claim in study.claims:
            check_claim(study, claim)
        for exhibit in study.tables.values():
            _check_exhibit(study, exhibit, "table", list(tables.KINDS))
        for exhibit in study.figures.values():
            _check_exhibit(study, exhibit, "figure", list(figures.KINDS))
    except (ValueError, TypeError) as error:
        raise ValueError(f"In the study {path}: {error}") from error
    return study


def _check_exhibit(study: Study, exhibit: Exhibit, what: str, kinds: Sequence[str]) -> None:
    if exhibit.kind not in kinds:
        raise unknown(f"kind of {what}", exhibit.kind, kinds)
    if not exhibit.quantities and exhibit.kind not in ("fronts", "levy"):
        raise ValueError(f"The {what} {exhibit.caption!r} needs quantities.")
    if exhibit.kind not in ("history", "sets"):
        for name in set(exhibit.quantities) - set(study.metrics):
            raise unknown("metric of this study", name, study.metrics)
    if exhibit.subject or exhibit.kind == "losses":
        study.require(exhibit.experiments[0], "algorithm", [str(exhibit.subject)])


def scored(study: Study, jobs: Mapping[str, Sequence[Job]]) -> Results:
    results = {name: cells_of(own) for name, own in jobs.items()}
    for cells in results.values():
        score_cells(cells, study.metrics, study.front_points)
    return results


def write_tables(
    study: Study, results: Results, folder: Path, remark: str
) -> tuple[dict[str, Table], list[Verdict]]:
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
        write_csv(folder / "claims.csv", [r for verdict in verdicts for r in verdict.records()])
    for name, table in made.items():
        table.notes[:0] = [remark] if remark else []
        table.write(folder, name)
    return made, verdicts


def write_figures(study: Study, results: Results, folder: Path, remark: str) -> None:
    for name, exhibit in study.figures.items():
        drawing = partial(figures.KINDS[exhibit.kind], exhibit, exhibit.cells(results))
        save(drawing, folder, name, remark)
