"""The command line of `jaxmoea report`, and the files that it writes."""

import argparse
import re
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from rich.progress import track

from jaxmoea.metrics import METRICS
from jaxmoea.pipelines import terminal
from jaxmoea.pipelines.report import figures
from jaxmoea.pipelines.report import page as html
from jaxmoea.pipelines.report.canvas import Drawing, save
from jaxmoea.pipelines.report.cells import (
    Cell,
    cells_of,
    columns_of,
    natural_order,
    rows_of,
    varying,
)
from jaxmoea.pipelines.report.comparison import comparison_table, ranking
from jaxmoea.pipelines.report.names import algorithm_order, quantity_title
from jaxmoea.pipelines.report.scores import recorded, score_cells, score_records, summary
from jaxmoea.pipelines.report.tables import markdown, plain_console, write_csv
from jaxmoea.pipelines.store import FRONT_POINTS, Job, load_jobs, version_note
from jaxmoea.support.atomic import write_bytes
from jaxmoea.support.errors import unknown, whole_number

_CURVE_RECORDS = 50  # of a run's recorded fronts; a curve shows no more


def main(argv: list[str]) -> int:
    args = _parser().parse_args(argv)
    out = args.out or args.folder
    names = args.metrics and args.metrics.split(",")
    for name in set(names or ()) - set(METRICS):
        raise unknown("metric", name, METRICS)
    jobs = load_jobs(args.folder)
    cells = _cells(jobs, args.folder)
    if versions := version_note(jobs):
        terminal.say(f"warning: {versions}")
    baseline = _baseline(cells, args.baseline)
    score_cells(cells, names, whole_number("--front-points", args.front_points, 2), args.normalize)
    metrics = list(dict.fromkeys(metric for cell in cells for metric in cell.scores))
    if not metrics:
        raise ValueError("Δ needs two objectives, and no problem here has two; use --metrics igd.")
    headline = "igd" if "igd" in metrics else metrics[0]

    keys = varying(cells, where_set=True)
    write_csv(out / "summary.csv", [record for cell in cells for record in summary(cell, keys)])
    tables = {name: comparison_table(cells, name, baseline, args.normalize) for name in metrics}
    for name, table in tables.items():
        table.write(out / "tables", name)
    page = ["# Report\n", _key(cells), *([f"{markdown(versions)}\n"] if versions else [])]
    page += [table.markdown() for table in tables.values()]
    console = plain_console()
    drawings = [] if args.no_figures else list(_drawings(cells, headline))
    for name, caption, drawing in track(
        drawings, "Drawing", console=console, transient=True, disable=not console.is_terminal
    ):
        save(drawing, out / "figures", name)
        page.append(f"**{markdown(caption)}**\n\n![{markdown(caption)}](figures/{name}.png)\n")
    write_bytes(out / "report.md", "\n".join(page).encode())
    if args.html:
        images = [
            (caption, out / "figures" / f"{name}.png")
            for name, caption, _ in drawings
            if name.startswith(("convergence_", "ranks"))
        ]
        html.write(out / "report.html", jobs, cells, tables.values(), images)
        console.print(f"Open {out / 'report.html'} in a browser.", soft_wrap=True)

    console.print(tables[headline], " ".join(tables[headline].notes))
    if not recorded(cells):
        console.print("For convergence curves, run with record=[igd] or record=[front].")
    console.print(f"Wrote {out / 'report.md'} and {out / 'summary.csv'}.", soft_wrap=True)
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="jaxmoea report",
        description="Write report.md, summary.csv, tables/ (Markdown, LaTeX, CSV) and figures/ "
        "(PNG, PDF) from stored runs. Nothing is run again.",
    )
    add = parser.add_argument
    add("folder", type=Path, help="the out= of `jaxmoea run`; jobs in folders below it count too")
    add("--out", type=Path, help="where to write (default: the folder itself)")
    add("--baseline", help="the algorithm, or column, to test against (default: the first)")
    add("--metrics", help=f"comma-separated, of {', '.join(METRICS)} (default: the usual ones)")
    add("--normalize", action="store_true", help="divide objectives by the front's range first")
    add(
        "--front-points",
        type=int,
        default=FRONT_POINTS,
        help="points of a true or pooled front to measure against (default: %(default)s)",
    )
    add("--no-figures", action="store_true", help="write the tables only")
    add("--html", action="store_true", help="also write report.html, to explore offline")
    return parser


def _cells(jobs: Sequence[Job], folder: Path) -> list[Cell]:
    cells = cells_of(jobs)
    if not cells:
        raise ValueError(f"There is no finished job in {folder}. Give the out= of a `jaxmoea run`.")
    cells.sort(key=lambda cell: natural_order(cell.row))
    cells.sort(key=lambda cell: (algorithm_order(cell.job.algorithm), natural_order(cell.column)))
    return cells


def _baseline(cells: Sequence[Cell], name: str | None) -> str:
    for cell in cells:
        if name in (None, cell.job.algorithm, cell.column):
            return cell.column
    raise unknown("baseline", name, {*columns_of(cells), *(cell.job.algorithm for cell in cells)})


def _key(cells: Sequence[Cell]) -> str:
    """Which name on the command line each column stands for."""
    names = {cell.column: cell.job.algorithm for cell in cells}
    return (
        markdown("; ".join(f"{column}: algorithm={name}" for column, name in names.items())) + "\n"
    )


def _drawings(cells: Sequence[Cell], headline: str) -> Iterator[tuple[str, str, Drawing]]:
    """The file name, caption and drawing of each figure."""
    score_records(cells, ["igd"], _CURVE_RECORDS)
    style, rows = figures.looks_of(cells), rows_of(cells)
    for stem, (name, row) in zip(_file_names(list(rows)), rows.items(), strict=True):
        contents = figures.front_panels(row, style)
        yield f"front_{stem}", f"{name}: the median runs", partial(figures.fronts, contents)
        if quantities := [(row, quantity) for quantity in recorded(row)]:
            drawing = partial(figures.convergence, quantities, style, "evaluations")
            yield f"convergence_{stem}", f"{name}: median and quartiles during the runs", drawing
        if row[0].reference and (metrics := [(row, metric) for metric in row[0].scores]):
            yield f"box_{stem}", f"{name}: all runs' scores", partial(figures.boxes, metrics, style)
    cells = [cell for cell in cells if headline in cell.scores]
    if ranked := ranking(cells, headline):
        drawing = partial(figures.critical_difference, cells, headline, ranked, style)
        yield "ranks", f"Average ranks by {quantity_title(headline)}", drawing


def _file_names(labels: Sequence[str]) -> list[str]:
    """Distinct names that are safe in any file system and in a link."""
    names: list[str] = []
    for label in labels:
        name = re.sub(r"[^a-z0-9]+", "_", label.lower()).strip("_")[:80] or "problem"
        while name in names:
            name += f"_{len(names) + 1}"
        names.append(name)
    return names
