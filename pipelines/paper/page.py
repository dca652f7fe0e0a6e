"""A study's own page: its citation, verdicts and settings, then each table and figure."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple
from urllib.parse import quote

from jaxmoea.pipelines.paper.study import Study
from jaxmoea.pipelines.paper.verdicts import Verdict, tally, verdict_tables
from jaxmoea.pipelines.report.cells import grouped
from jaxmoea.pipelines.report.statistics import ALPHA
from jaxmoea.pipelines.report.tables import Table, markdown

_HOW_TO_READ = (
    f"A claim is tested once for each problem and rival, two-sided at {ALPHA} and with Holm's "
    "correction. It is reproduced if every test confirms it, not reproduced if more refute than "
    "confirm it (or any, if it holds only as a whole), inconclusive if none does either, and "
    "else partly reproduced. The correction "
    "covers the whole study, and that of a table's marks one row, so a close call may differ. "
    "Where the paper allows several readings, the verdict in bold is the one that counts."
)


class Findings(NamedTuple):
    tables: Mapping[str, Table]
    verdicts: Sequence[Verdict]

    @property
    def grades(self) -> list[str]:
        """Those of the paper's own claims."""
        return [verdict.grade for verdict in self.verdicts if verdict.is_counted]

    def result(self) -> str:
        """One sentence of Markdown: on the first claim, or else a table's headline."""
        own = [verdict for verdict in self.verdicts if verdict.is_counted]
        if not own:
            return markdown(next((t.headline for t in self.tables.values() if t.headline), ""))
        text = f"“{markdown(own[0].claim.text)}” is **{own[0].label}**"
        text += f" (reading: {markdown(own[0].claim.reading)})" * bool(own[0].claim.reading)
        text += ", on a reconstruction" * bool(own[0].claim.rests_on)
        return text + f"; of all {len(own)} claims, {tally(self.grades)}" * (len(own) > 1) + "."


def study_page(study: Study, findings: Findings, command: str, remark: str, versions: str) -> str:
    """The Markdown below the page's heading.

    `remark` marks a departure from the protocol, and `versions` runs of another release.
    """

    def links(stem: str, *kinds: str) -> str:
        return " ".join(f"[{kind}]({quote(stem)}.{kind})" for kind in kinds)

    def verdicts_beside(stem: str | None) -> list[str]:
        return [verdict.markdown(explained=not remark) for verdict in placed.pop(stem, [])]

    placed = grouped(findings.verdicts, lambda verdict: verdict.claim.beside)
    headlines = [f"- {markdown(t.headline)}" for t in findings.tables.values() if t.headline]
    opening = findings.result() if findings.grades else "\n".join(headlines)
    parts = [markdown(study.source), opening, markdown(versions)]
    if findings.verdicts:
        parts += [
            "## Verdicts",
            *(t.markdown() for t in verdict_tables(findings.verdicts, not remark)),
        ]
        parts += [f"{_HOW_TO_READ} All tests: {links('claims', 'csv')}", *verdicts_beside(None)]
    parts += [markdown(study.protocol), "## Settings"]
    if study.settings:
        rows = [list(row) for row in study.settings.items()]
        parts.append(Table("", ["Setting", "Value"], rows, []).markdown())
    parts += [f"    {command}", f"All cells: {links('summary', 'csv')}"]
    parts += ["## Tables"] * bool(study.tables)
    for stem, table in findings.tables.items():
        parts += [table.markdown(), links(stem, "md", "tex", "csv"), *verdicts_beside(stem)]
    parts += ["## Figures"] * bool(study.figures)
    for stem, figure in study.figures.items():
        parts.append(f"**{markdown(figure.caption)}** {links(stem, 'pdf')}")
        parts += [f"![{markdown(stem)}]({quote(stem)}.png)", markdown(figure.note)]
        parts += verdicts_beside(stem)
    return "\n\n".join(part.strip("\n") for part in parts if part)
