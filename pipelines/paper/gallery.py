"""The README of the output folder: every study that is there, verdicts first."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from urllib.parse import quote

from jaxmoea.core.atomic import write_bytes
from jaxmoea.pipelines.paper.claims import COLUMNS, INCONCLUSIVE, NOT_REPRODUCED, REPRODUCED
from jaxmoea.pipelines.paper.study import Study
from jaxmoea.pipelines.report.statistics import ALPHA
from jaxmoea.pipelines.report.tables import Bold, Table, markdown

FORMAT = 1
KIND = "jaxmoea study"
PAGE = "study.json"
_MARK = "<!-- Written by `jaxmoea paper`; edits will be lost. -->"
_HOW_TO_READ = (
    f"A claim is **{REPRODUCED}** if every one of its tests agrees with it, **{NOT_REPRODUCED}** "
    f"if at least one speaks against it, and otherwise **{INCONCLUSIVE}**. Tests are two-sided at "
    f"{ALPHA}, with Holm's correction over each study. A is the effect size of the test that "
    "speaks least for the claim: the chance that a run falls on the claimed side, so 0.5 is no "
    "effect and 0 the opposite. Each study's `claims.csv` lists all tests. The readings taken, and "
    "the known reasons for differences, are in jaxmoea's `docs/papers.md`."
)


@dataclass
class Page:
    """A study's part of the gallery. It is stored, so that other studies can be redone alone."""

    title: str
    remark: str
    verdicts: list[list[str]]
    body: str

    def verdict_table(self, brief: bool = False) -> Table:
        """If `brief`, without the two columns that a terminal has no room for."""
        rows = [[claim, Bold(verdict), *rest] for claim, verdict, *rest in self.verdicts]
        header, *rows = [row[:2] + row[4:] if brief else row for row in [COLUMNS, *rows]]
        return Table(f"{self.title}. {self.remark}".strip(), header, rows, [])

    def write(self, folder: Path) -> None:
        content = {"kind": KIND, "format": FORMAT, **asdict(self)}
        write_bytes(
            folder / PAGE, json.dumps(content, indent=1, ensure_ascii=False).encode() + b"\n"
        )


def study_body(study: Study, name: str, command: str, tables: Mapping[str, Table]) -> str:
    """The Markdown below a study's heading."""

    def links(stem: str, *kinds: str) -> str:
        return " ".join(f"[{kind}]({quote(name)}/{quote(stem)}.{kind})" for kind in kinds)

    parts = [markdown(study.source), markdown(study.protocol), f"    {command}"]
    parts.append(f"All cells: {links('summary', 'csv')}")
    if study.claims:
        parts[-1] += f". All tests: {links('claims', 'csv')}"
    for stem, table in tables.items():
        parts.append(f"{table.markdown()}{links(stem, 'md', 'tex', 'csv')}")
    for stem, figure in study.figures.items():
        parts.append(f"**{markdown(figure.caption)}** {links(stem, 'pdf')}")
        parts.append(f"![{markdown(stem)}]({quote(name)}/{quote(stem)}.png)")
    return "\n\n".join(filter(None, parts))


def require_own_readme(out: Path) -> None:
    readme = out / "README.md"
    if readme.exists() and not readme.read_bytes().startswith(_MARK.encode()):
        raise ValueError(
            f"The gallery would replace {readme}, which is yours. Choose another out=."
        )


def write_gallery(out: Path, first: Sequence[str]) -> None:
    """Join the pages of the studies in `out`, beginning with those named."""
    found = {
        path.parent.name: page for path in sorted(out.glob(f"*/{PAGE}")) if (page := _read(path))
    }
    pages = [found[name] for name in dict.fromkeys([*first, *found]) if name in found]
    parts = [_MARK, "# The papers, run again"]
    if judged := [page for page in pages if page.verdicts]:
        counts = Counter(verdict for page in judged for _, verdict, *_ in page.verdicts)
        tally = ", ".join(f"{counts[v]} {v}" for v in (REPRODUCED, NOT_REPRODUCED, INCONCLUSIVE))
        parts += ["## Verdicts", f"Claims tested on the runs below: {tally}.", _HOW_TO_READ]
        parts += [page.verdict_table().markdown().strip() for page in judged]
    for page in pages:
        parts += [f"## {markdown(page.title)}", page.remark and f"**{markdown(page.remark)}**"]
        parts.append(page.body)
    write_bytes(out / "README.md", "\n\n".join(filter(None, parts)).encode() + b"\n")


def _read(path: Path) -> Page | None:
    try:
        content = json.loads(path.read_bytes())
        if content.pop("kind", None) != KIND:
            return None
        if content.pop("format") > FORMAT:
            raise ValueError("a newer jaxmoea wrote it")
        return Page(**content)
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise ValueError(
            f"Cannot read {path} ({error}). Delete it, or run its study again."
        ) from error
