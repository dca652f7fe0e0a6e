"""The command line of `jaxmoea paper`."""

import argparse
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from rich.console import Console

from jaxmoea.pipelines import terminal
from jaxmoea.pipelines.paper import gallery
from jaxmoea.pipelines.paper.checks import check_jobs, checked_study
from jaxmoea.pipelines.paper.outputs import score_study, write_figures, write_tables
from jaxmoea.pipelines.paper.page import study_page
from jaxmoea.pipelines.paper.study import FOLDER, Study
from jaxmoea.pipelines.paper.study_file import find_study
from jaxmoea.pipelines.paper.verdicts import verdict_tables
from jaxmoea.pipelines.report.tables import Table, plain_console
from jaxmoea.pipelines.run.command import run_jobs
from jaxmoea.pipelines.store import Job, version_note
from jaxmoea.support import waiting
from jaxmoea.support.atomic import write_bytes
from jaxmoea.support.errors import whole_number
from jaxmoea.support.system import command_line

PAPERS = ("nsga2", "adaptive", "hybrid", "dees", "preference")
STORE = ".runs"

_HELP = f"""\
overrides:
  study=NAME    a study, several with commas, or your own FILE.yaml
                (default: {",".join(PAPERS)}; there are: {{studies}})
  runs=3        a quick look with fewer runs, marked as such
  out=FOLDER    where to write (default: paper_figures)
  KEY=VALUE     any other override of `jaxmoea run`, such as seed=100, for every job

Runs are stored in FOLDER/{STORE}. The same command continues after an interruption, and redraws
without running again. Delete that folder to start afresh."""


@dataclass
class Request:
    studies: Sequence[str] = PAPERS
    runs: int | None = None
    out: Path = Path("paper_figures")
    overrides: list[str] = field(default_factory=list)

    def remark(self, study: Study) -> str:
        """What marks every table and figure that departs from the protocol."""
        if self.runs in (None, study.runs) and not self.overrides:
            return ""
        quick = self.runs is not None and self.runs < study.runs
        return f"{'Quick look, not' if quick else 'Not'} the protocol: {' '.join(self.changes())}."

    def changes(self) -> list[str]:
        return [f"runs={self.runs}"] * (self.runs is not None) + self.overrides


def main(argv: list[str]) -> int:
    request = _parse(argv)
    gallery.require_own_readme(request.out)
    paths = {name: find_study(name) for name in request.studies}
    if len({path.stem for path in paths.values()}) < len(paths):
        raise ValueError("Two of these studies have the same name, and would share a folder.")
    for path in paths.values():
        gallery.require_own_readme(request.out / path.stem)
    studies = {name: checked_study(path) for name, path in paths.items()}
    configs = {name: study.jobs(request.runs, request.overrides) for name, study in studies.items()}
    for name, study in studies.items():
        check_jobs(study, configs[name])

    console = plain_console()
    write_bytes(request.out / STORE / ".gitignore", b"*\n")
    # Scoring and drawing take one core, so the next study's runs go on beside them.
    with ThreadPoolExecutor(1) as writer:
        written: Future[list[Table]] | None = None
        for name, study in studies.items():
            console.print(f"Study {name}: {study.title}")
            jobs = _run(configs[name], request.out / STORE)
            _show(written, console)
            written = writer.submit(_write, study, name, jobs, request)
        _show(written, console)
    console.print(f"Wrote {request.out / 'README.md'}.", soft_wrap=True)
    return 0


def _run(configs: dict[str, list[dict[str, Any]]], out: Path) -> dict[str, list[Job]]:
    stored = iter(run_jobs([config for own in configs.values() for config in own], out))
    return {experiment: [next(stored) for _ in own] for experiment, own in configs.items()}


def _write(study: Study, name: str, jobs: dict[str, list[Job]], request: Request) -> list[Table]:
    """Write the study's folder and the gallery, and return the tables for the terminal."""
    folder, remark = request.out / Path(name).stem, request.remark(study)
    results = score_study(study, jobs)
    findings = write_tables(study, results, folder, remark)
    picture = write_figures(study, results, folder, remark)
    command = command_line(["jaxmoea", "paper", f"study={name}", *request.changes()])
    entry = gallery.Entry(study.title, remark, findings.result(), findings.grades, picture)
    if versions := version_note([job for own in jobs.values() for job in own]):
        terminal.say(f"warning: {versions}")
    entry.write(folder, study_page(study, findings, command, remark, versions))
    gallery.write_gallery(request.out, PAPERS)
    tables = [*findings.tables.values()][:1] + verdict_tables(findings.verdicts, not remark)
    return [replace(t, caption=f"{study.title}. {t.caption}. {remark}".strip()) for t in tables]


def _show(written: Future[list[Table]] | None, console: Console) -> None:
    if written is not None:
        with console.status("Scoring and drawing"):
            tables = waiting.result(written)
        console.print(*tables)


def _parse(argv: list[str]) -> Request:
    parser = argparse.ArgumentParser(
        prog="jaxmoea paper",
        description="Run the papers' experiments, write their tables and figures with the\n"
        "published values beside the measured ones, and test their claims.",
        epilog=_HELP.format(studies=", ".join(sorted(p.stem for p in FOLDER.glob("*.yaml")))),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("overrides", nargs="*", metavar="KEY=VALUE", help="see below")
    request = Request()
    for word in parser.parse_args(argv).overrides:
        key, _, value = word.partition("=")
        if not value:
            raise ValueError(f"Expected KEY=VALUE, such as study=nsga2; got {word!r}.")
        if key in ("algorithm", "problem"):
            raise ValueError(f"A study chooses its own {key}s. Use `jaxmoea run`, or a study file.")
        if key == "study":
            request.studies = [name.strip(" '\"") for name in value.strip("[]").split(",")]
        elif key == "runs":
            request.runs = whole_number("runs", int(value) if value.isdecimal() else value, 1)
        elif key == "out":
            request.out = Path(value.strip("'\"")).expanduser()
        else:
            request.overrides.append(word)
    return request
