"""The kinds of table that a study can ask for."""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from jaxmoea.pipelines.paper.published import Published, cell_floor, gaps_and_jumps
from jaxmoea.pipelines.paper.study import Exhibit, Results, Study
from jaxmoea.pipelines.report.cells import Cell, columns_of, grouped, rows_of
from jaxmoea.pipelines.report.comparison import (
    compare_row,
    ranking,
    ranking_note,
    reference_points,
    score_notes,
    spread_text,
    upright,
)
from jaxmoea.pipelines.report.names import quantity_title
from jaxmoea.pipelines.report.statistics import ALPHA, holm, rank_sum
from jaxmoea.pipelines.report.tables import Bold, Table, number

_NAMED = 3  # of the algorithms that beat the subject; the CSV has them all
_FAR = 5  # times better or worse than a published mean
_MEDIAN, _MEAN, _PUBLISHED = "median", "mean", "published"

_Texts = dict[tuple[str, str], str]  # by column, and one of those three


class _Block(NamedTuple):
    """One problem's cells in one experiment and metric."""

    experiment: str
    metric: str
    row: list[Cell]


def scores(exhibit: Exhibit, study: Study, results: Results, published: Published) -> Table:
    """Measured medians. A published mean stands beside our mean or, for many algorithms, below."""
    cells, blocks = exhibit.cells(results), list(_blocks(exhibit, results))
    columns = list(columns_of(cells))
    subjects = [cell.column for cell in cells if cell.job.algorithm == exhibit.subject]
    baseline = (subjects or columns)[0]
    contents, records, floors, marked = [], [], [], set()
    for experiment, metric, row in blocks:
        entries = compare_row(row, metric, baseline, medians=True)
        texts: _Texts = {(column, _MEDIAN): entry.text for column, entry in entries.items()}
        for cell in row:
            record: dict[str, Any] = entries[cell.column].record
            record |= published.record(experiment, cell, metric)
            records.append({"experiment": experiment} | record)
            if value := published.of(experiment, cell, metric):
                text, ratios = value.text(), value.ratios(metric, record["mean"])
                if record["published_below_floor"]:
                    floors.append(f"{cell.row}, {number(cell_floor(cell, metric))}")
                    text += " †"
                for sign, factor in zip("‡§", ratios, strict=True):
                    if factor >= _FAR:
                        text += f" {sign}{factor:.0f}"
                        marked.add(sign)
                texts[cell.column, _MEAN] = spread_text(record["mean"], record["std"])
                texts[cell.column, _PUBLISHED] = text
        contents.append(texts)

    labels = {
        "Problem": [block.row[0].row for block in blocks],
        "Setting": [study.experiments[b.experiment].title or b.experiment for b in blocks],
        "Metric": [quantity_title(block.metric) for block in blocks],
    }
    labels = {k: v for k, v in labels.items() if k == "Problem" or len(set(v)) > 1}
    header, *rows = _lay_out_scores(labels, columns, contents)
    notes = score_notes([block.row for block in blocks], records, baseline, medians=True)
    if any(record["published"] is not None for record in records):
        notes.insert(1, "Means, ours and the published ones, have their standard deviations.")
    if floors:
        notes.append(
            "† Lower than is possible for a population of this size that covers the front. "
            f"Computed floors: {'; '.join(dict.fromkeys(floors))}."
        )
    if marked:
        notes.append("Our mean is n times better (‡n) or worse (§n) than the published one.")
    if "hypervolume" in exhibit.quantities:
        notes.append(reference_points(cells))
    return Table(exhibit.caption, header, rows, records, notes)


def _blocks(exhibit: Exhibit, results: Results) -> Iterator[_Block]:
    for name in rows_of(exhibit.cells(results)):
        for experiment in exhibit.experiments:
            row = rows_of(exhibit.select(results[experiment])).get(name, [])
            for metric in exhibit.quantities:
                if row and metric in row[0].scores and not _repeats_delta(exhibit, metric, row[0]):
                    yield _Block(experiment, metric, row)


def _repeats_delta(exhibit: Exhibit, metric: str, cell: Cell) -> bool:
    """On a front in one piece, the two readings of Δ are one."""
    if metric != "delta_per_piece" or "delta" not in exhibit.quantities or not cell.reference:
        return False
    return len(gaps_and_jumps(cell.reference.points)[1]) == 0


def _lay_out_scores(
    labels: dict[str, list[str]], columns: Sequence[str], contents: Sequence[_Texts]
) -> list[list[str]]:
    blocks = list(zip(zip(*labels.values(), strict=True), contents, strict=True))
    present = {key for texts in contents for key in texts}
    any_published = any(source == _PUBLISHED for _, source in present)
    if len(columns) > 2 and any_published:
        lines = [[*labels, "Value", *columns]]
        for lead, texts in blocks:
            for source in (_MEDIAN, _MEAN, _PUBLISHED):
                if any(line := [texts.get((column, source), "") for column in columns]):
                    lines.append(
                        [*(lead if source == _MEDIAN else [""] * len(lead)), source, *line]
                    )
        return lines
    keys = [key for key in product(columns, (_PUBLISHED, _MEAN, _MEDIAN)) if key in present]
    lines = [[*labels, *(column + f", {source}" * any_published for column, source in keys)]]
    lines += [[*lead, *(texts.get(key, "") for key in keys)] for lead, texts in blocks]
    return upright(lines) if len(labels) == 1 else lines


def ranks(exhibit: Exhibit, study: Study, results: Results, published: Published) -> Table:
    """Average ranks over all problems, and over each kind of problem."""
    cells, first = exhibit.cells(results), exhibit.quantities[0]
    groups = {f"{quantity_title(metric)}, all": (metric, cells) for metric in exhibit.quantities}
    kinds: list[Callable[[Cell], str]] = [
        lambda cell: f"M = {len(cell.job.maximize)}",
        lambda cell: "shifted" if cell.settings.get("problem.shifted") else "plain",
    ]
    for parts in (grouped(cells, kind) for kind in kinds):
        if len(parts) > 1:
            groups |= {f"{quantity_title(first)}, {k}": (first, part) for k, part in parts.items()}
    ranked = {name: r for name, (metric, part) in groups.items() if (r := ranking(part, metric))}
    if not ranked:
        raise ValueError(f"{exhibit.caption!r} needs at least two algorithms and two problems.")
    overall, columns = next(iter(ranked.values())), list(columns_of(cells))
    rows, records = [], []
    for i in np.argsort(overall.average, kind="stable"):
        rows.append([columns[i]])
        for average, _, _ in ranked.values():
            rows[-1].append((Bold if average[i] == average.min() else str)(f"{average[i]:.2f}"))
        records.append({"algorithm": columns[i]} | {k: r.average[i] for k, r in ranked.items()})
    note = f"{ranking_note(cells, overall)} That is for the first column of ranks."
    subject = next((cell.column for cell in cells if cell.job.algorithm == exhibit.subject), None)
    leads = [
        _describe_leaders(quantity_title(metric), columns, found.average, subject)
        for metric in exhibit.quantities
        if (found := ranking(cells, metric))
    ]
    setting = study.experiments[exhibit.experiments[0]].title
    sizes = f"{len(columns)} algorithms on {len(rows_of(cells))} problems"
    headline = f"The best average ranks of {sizes}{setting and ', '}{setting}: {'; '.join(leads)}."
    return Table(exhibit.caption, ["Algorithm", *ranked], rows, records, [note], headline)


def _describe_leaders(
    title: str, columns: Sequence[str], average: np.ndarray, subject: str | None
) -> str:
    """The best two, and the subject wherever it stands."""
    order = np.argsort(average, kind="stable")
    text = f"by {title}, " + ", then ".join(f"{columns[i]} ({average[i]:.2f})" for i in order[:2])
    for place, i in enumerate(order[2:], 3):
        text += f", with {subject} in place {place} ({average[i]:.2f})" * (columns[i] == subject)
    return text


def losses(exhibit: Exhibit, study: Study, results: Results, published: Published) -> Table:
    """On each problem, the subject's place and the algorithms that beat it."""
    metric, rows, records = exhibit.quantities[0], [], []
    for name, row in rows_of(exhibit.cells(results)).items():
        subject = next(cell for cell in row if cell.job.algorithm == exhibit.subject)
        medians = {cell: float(np.median(cell.losses(metric))) for cell in row}
        ordered = sorted(row, key=medians.__getitem__)
        rivals = [cell for cell in ordered if cell is not subject]
        tests = [rank_sum(cell.losses(metric), subject.losses(metric)) for cell in rivals]
        outcomes = zip(rivals, tests, holm([test.p for test in tests]), strict=True)
        winners = [cell.column for cell, test, p in outcomes if p < ALPHA and test.effect > 0.5]
        place = 1 + sum(medians[cell] < medians[subject] for cell in rivals)
        own, best = abs(medians[subject]), abs(medians[ordered[0]])
        named = ", ".join(winners[:_NAMED]) or "none"
        named += f" and {len(winners) - _NAMED} more" * (len(winners) > _NAMED)
        rows.append([name, str(place), number(own), ordered[0].column, number(best), named])
        records.append(
            {"problem": name, "place": place, "median": own, "best_algorithm": ordered[0].column}
            | {"best_median": best, "beaten_by": "; ".join(winners)}
        )
    header = ["Problem", "Place", f"Median {quantity_title(metric)}", "Best", "Its median"]
    note = f"Beaten: by the rank-sum test at {ALPHA}, with Holm's correction on each problem."
    first = sum(record["place"] == 1 for record in records)
    beaten = sum(bool(record["beaten_by"]) for record in records)
    where = " and ".join(study.experiments[name].title or name for name in exhibit.experiments)
    headline = (
        f"By {quantity_title(metric)}, {subject.column} has the best median of {len(row)} "
        f"algorithms on {first} of {len(rows)} problems ({where}), and is beaten on {beaten}."
    )
    return Table(exhibit.caption, [*header, "Beaten by"], rows, records, [note], headline)


def problems(exhibit: Exhibit, study: Study, results: Results, published: Published) -> Table:
    """Each problem's sizes, and the pieces of a two-objective front."""
    records: list[dict[str, Any]] = []
    for name, (cell, *_) in rows_of(exhibit.cells(results)).items():
        n_obj, front = len(cell.job.maximize), cell.reference
        pieces = len(gaps_and_jumps(front.points)[1]) + 1 if front and n_obj == 2 else None
        sizes = {"variables": len(cell.job.variable_names), "objectives": n_obj}
        generations = max(run.generations for run in cell.runs)
        records.append({"problem": name, **sizes, "pieces": pieces, "generations": generations})
    header = ["Problem", "Variables", "Objectives", "Pieces of the front", "Generations"]
    rows = [["" if value is None else str(value) for value in r.values()] for r in records]
    return Table(exhibit.caption, header, rows, records)


KINDS = {kind.__name__: kind for kind in (scores, ranks, losses, problems)}
