"""The READMEs of the output folder: one for each study, and an index of all that are there."""

import html
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

from jaxmoea.pipelines.paper.verdicts import tally
from jaxmoea.pipelines.report.tables import markdown
from jaxmoea.support.atomic import write_bytes

FORMAT = 2
KIND = "jaxmoea study"
ENTRY = "study.json"
_MARK = "<!-- Written by `jaxmoea paper`; edits will be lost. -->"


@dataclass
class Entry:
    """A study's row of the index. It is stored, so that other studies can be redone alone."""

    title: str
    remark: str
    result: str  # Markdown
    grades: list[str]  # of the paper's own claims
    picture: str | None  # a file in the study's folder

    def write(self, folder: Path, page: str) -> None:
        """Store the entry, and the study's page with this Markdown."""
        _write_readme(folder, [f"# {markdown(self.title)}", self._remark(), page])
        content = {"kind": KIND, "format": FORMAT, **asdict(self)}
        write_bytes(
            folder / ENTRY, json.dumps(content, indent=1, ensure_ascii=False).encode() + b"\n"
        )

    def row(self, name: str) -> str:
        source = html.escape(quote(f"{name}/{self.picture}"))
        picture = f'<img src="{source}" alt="" height="84">' if self.picture else ""
        link = f"[{markdown(self.title)}]({quote(name)}/README.md)"
        return f"| {picture} | {link} | {' '.join(filter(None, [self.result, self._remark()]))} |"

    def _remark(self) -> str:
        return self.remark and f"**{markdown(self.remark)}**"


def require_own_readme(folder: Path) -> None:
    readme = folder / "README.md"
    if readme.exists() and not readme.read_bytes().startswith(_MARK.encode()):
        raise ValueError(
            f"The gallery would replace {readme}, which is yours. Choose another out=."
        )


def write_gallery(out: Path, first: Sequence[str]) -> None:
    """List the studies in `out`, beginning with those named."""
    found = {path.parent.name: e for path in sorted(out.glob(f"*/{ENTRY}")) if (e := _read(path))}
    rows = [found[name].row(name) for name in dict.fromkeys([*first, *found]) if name in found]
    grades = [grade for entry in found.values() for grade in entry.grades]
    summary = f"The papers' own claims, tested on our runs: {tally(grades)}." if grades else ""
    table = "\n".join(["| | Study | Result |", "|---|---|---|", *rows])
    _write_readme(out, ["# The papers, run again", summary, table])


def _write_readme(folder: Path, parts: Sequence[str]) -> None:
    write_bytes(folder / "README.md", "\n\n".join(filter(None, [_MARK, *parts])).encode() + b"\n")


def _read(path: Path) -> Entry | None:
    try:
        content = json.loads(path.read_bytes())
        if content.pop("kind", None) != KIND:
            return None
        if (version := content.pop("format")) > FORMAT:
            raise ValueError("a newer jaxmoea wrote it")
        return _upgrade_format_1(path.parent, content) if version == 1 else Entry(**content)
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise ValueError(
            f"Cannot read {path} ({error}). Delete it, or run its study again."
        ) from error


def _upgrade_format_1(folder: Path, content: dict[str, Any]) -> Entry:
    """Format 1 held a part of one long README. It becomes the study's own page."""
    require_own_readme(folder)
    verdicts = [f"- {markdown(claim)}: **{grade}**" for claim, grade, *_ in content["verdicts"]]
    body = content["body"].replace(f"]({quote(folder.name)}/", "](")
    result = "Judged by an earlier release; run it again for graded verdicts." * bool(verdicts)
    entry = Entry(content["title"], content["remark"], result, [], None)
    entry.write(folder, "\n\n".join(filter(None, ["\n".join(verdicts), body])))
    return entry
