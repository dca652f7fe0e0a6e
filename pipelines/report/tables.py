"""A table, and its forms in Markdown, LaTeX, CSV and the terminal. Text stays text in each."""

import csv
import io
import math
import re
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import rich.box
import rich.table
from rich.console import Console
from rich.text import Text

from jaxmoea.files.formulas import as_text
from jaxmoea.pipelines.report.cells import setting_text
from jaxmoea.pipelines.report.latex import latex
from jaxmoea.support.atomic import write_bytes

_LINE = 95  # characters that fit across a page


class Bold(str):
    """An entry to emphasise."""


@dataclass
class Table:
    """`rows` are for reading; `records` hold the same numbers in full, for the CSV."""

    caption: str
    header: list[str]
    rows: list[list[str]]
    records: list[dict[str, Any]]
    notes: list[str] = field(default_factory=list)
    headline: str = ""  # what it shows, in a sentence

    def markdown(self) -> str:
        def line(entries: Sequence[str]) -> str:
            texts = [f"**{markdown(e)}**" if isinstance(e, Bold) else markdown(e) for e in entries]
            return "| " + " | ".join(texts) + " |"

        body = [line(self.header), "|" + "---|" * len(self.header), *map(line, self.rows)]
        parts = [
            self.caption and f"**{markdown(self.caption)}**",
            "\n".join(body),
            markdown(" ".join(self.notes)),
        ]
        return "\n\n".join(filter(None, parts)) + "\n"

    def latex(self) -> str:
        def line(entries: Sequence[str]) -> str:
            texts = [
                rf"\textbf{{{latex(e)}}}" if isinstance(e, Bold) else latex(e) for e in entries
            ]
            return " & ".join(texts) + r" \\"

        body = [
            rf"\begin{{tabular}}{{{'l' * len(self.header)}}}",
            *(r"\toprule", line(self.header), r"\midrule", *map(line, self.rows), r"\bottomrule"),
            r"\end{tabular}",
        ]
        width = sum(
            max(map(len, column)) + 3 for column in zip(self.header, *self.rows, strict=True)
        )
        if width > _LINE:
            body = [r"\resizebox{\linewidth}{!}{%", *body[:-1], body[-1] + "}"]
        notes = latex(" ".join(self.notes))
        lines = [
            r"% Needs \usepackage{booktabs,graphicx}.",
            *(r"\begin{table}", r"\centering\footnotesize", rf"\caption{{{latex(self.caption)}}}"),
            *body,
            *([rf"\par\smallskip\parbox{{\linewidth}}{{{notes}}}"] if notes else []),
            r"\end{table}",
        ]
        return "\n".join(lines) + "\n"

    def __rich__(self) -> rich.table.Table:
        table = rich.table.Table(title=Text(self.caption), box=rich.box.SIMPLE_HEAD)
        for name in self.header:
            table.add_column(Text(name), overflow="fold")
        for row in self.rows:
            table.add_row(*(Text(e, style="bold" if isinstance(e, Bold) else "") for e in row))
        return table

    def write(self, folder: Path, name: str) -> None:
        write_bytes(folder / f"{name}.md", self.markdown().encode())
        write_bytes(folder / f"{name}.tex", self.latex().encode())
        write_csv(folder / f"{name}.csv", self.records)


def plain_console() -> Console:
    """A console without markup. Tables that go to a file are not squeezed into 80 columns."""
    width = None if sys.stdout.isatty() else 250
    return Console(markup=False, emoji=False, highlight=False, width=width)


def markdown(text: str) -> str:
    """An underscore between letters needs no backslash, and reads better without."""
    return re.sub(r"([\\`*\[\]<>|&$~#]|(?<![^\W_])_|_(?![^\W_]))", r"\\\1", " ".join(text.split()))


def number(value: float, digits: int = 3) -> str:
    """`digits` significant digits, without an exponent from 0.01 up to the thousands."""
    if not math.isfinite(value) or value == 0:
        return "n/a" if math.isnan(value) else f"{value:g}"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    if -2 <= int(exponent) < 4:
        return f"{value:.{max(digits - 1 - int(exponent), 0)}f}"
    return f"{mantissa}e{int(exponent)}"


def write_csv(path: Path, records: Sequence[Mapping[str, Any]]) -> None:
    text = io.StringIO()
    columns = list(dict.fromkeys(key for record in records for key in record))
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(as_text, columns))
    writer.writerows([_field(record.get(key)) for key in columns] for record in records)
    write_bytes(path, text.getvalue().encode())


def _field(value: Any) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.10g}"
    if isinstance(value, str):
        return as_text(value)
    return "" if value is None else setting_text(value)
