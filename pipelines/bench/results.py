"""The benchmark's table and plot."""

import csv
import importlib.metadata
import io
from collections.abc import Sequence
from dataclasses import asdict
from itertools import groupby
from pathlib import Path

from matplotlib.figure import Figure

from jaxmoea.pipelines import runtime
from jaxmoea.pipelines.bench.cases import Case
from jaxmoea.pipelines.bench.libraries import PEERS
from jaxmoea.pipelines.bench.timing import OURS, Timing
from jaxmoea.pipelines.report import canvas
from jaxmoea.pipelines.report.names import algorithm_title, problem_title
from jaxmoea.support.atomic import write_bytes
from jaxmoea.support.drawing import COLOURS, MARKERS
from jaxmoea.support.limits import host_cores

FORMAT = 1
_VARIANTS = {
    "": "",
    "cold": ", whole process",
    "float64": ", float64",
    "plain": ", plain JAX",
    "igd": ", to the IGD of NSGA-II's 250",
    "own": ", own function",
    "python": ", plain Python",
    "workers": ", plain Python, 2 workers",
    "pymoo": ", pymoo's problem, whole process",
}


def conditions(peers: Sequence[str]) -> str:
    """The hardware and the versions, in one line."""
    facts = runtime.environment()
    versions = [f"{name} {facts[name]}" for name in ("python", "jax", "jaxmoea")]
    versions += [f"{name} {importlib.metadata.version(name)}" for name in peers]
    hardware = f"{facts['device']}, {facts['machine']}, {host_cores()} cores"
    return f"{hardware}, {facts['kernels']} kernels; {', '.join(versions)}"


def rows(timings: Sequence[Timing]) -> list[dict[str, str]]:
    """The table as text: a row for each library in each case."""
    return [
        {
            "case": _title(timing.case) if timing.library == OURS else "",
            "library": timing.library,
            "ms per run": f"{timing.seconds * 1e3:,.{int(timing.seconds < 0.1)}f}",
            "ratio": "" if timing.library == OURS else f"{timing.ratio:.1f}",
            "IGD": f"{timing.igd:.3g}",
            "compile, s": "" if timing.compile_seconds is None else f"{timing.compile_seconds:.1f}",
        }
        for timing in timings
    ]


def write(timings: Sequence[Timing], peers: Sequence[str], folder: Path) -> None:
    """Write bench.csv and bench.md, and the plot if there is a peer to compare with."""
    records = []
    for timing in timings:
        values = asdict(timing)
        records.append(values.pop("case") | values | {"format": FORMAT})
    text = io.StringIO()
    writer = csv.DictWriter(text, list(records[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(records)
    write_bytes(folder / "bench.csv", text.getvalue().encode())

    write_bytes(
        folder / "bench.md", f"{conditions(peers)}\n\n{markdown(rows(timings), 2)}".encode()
    )
    if any(timing.library != OURS for timing in timings):
        canvas.save(lambda: _plot(timings), folder, "bench")


def markdown(table: Sequence[dict[str, str]], texts: int) -> str:
    """The table, whose columns after the first `texts` are numbers."""
    rule = ["---" if i < texts else "--:" for i in range(len(table[0]))]
    lines = [list(table[0]), rule, *(row.values() for row in table)]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def _title(case: Case) -> str:
    problem = problem_title(case.problem) + (f" (M = {case.n_obj})" if case.n_obj > 2 else "")
    title = f"{algorithm_title(case.algorithm)}, {problem}, {case.pop_size:,} × {case.generations}"
    title += f", {case.seeds} seeds" if case.seeds > 1 else ""
    return title + _VARIANTS[case.variant]


def _plot(timings: Sequence[Timing]) -> Figure:
    cases = [case for case, _ in groupby(timing.case for timing in timings)]
    figure = Figure(figsize=(7, 1.2 + 0.24 * len(cases)), layout="constrained")
    axes = figure.add_subplot()
    lines = [axes.axvline(1, color="black", linewidth=0.8, label=OURS)]
    for peer, colour, marker in zip(PEERS, COLOURS, MARKERS, strict=False):
        points = [(t.ratio, cases.index(t.case)) for t in timings if t.library == peer]
        if points:
            x, y = zip(*points, strict=True)
            lines += axes.plot(x, y, marker, color=colour, label=peer)
    axes.set_yticks(range(len(cases)), [_title(case) for case in cases])
    axes.set(
        xscale="log", xlabel="time over jaxmoea's\n(after compilation, but for a whole process)"
    )
    axes.xaxis.set_major_formatter("{x:g}")
    axes.invert_yaxis()
    axes.grid(which="both")
    canvas.add_legend(figure, lines)
    return figure
