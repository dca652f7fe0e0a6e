"""The command line of `jaxmoea bench`."""

import argparse
import fnmatch
import importlib.util
import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import jax
from rich.console import Console
from rich.progress import track

from jaxmoea.pipelines import terminal
from jaxmoea.pipelines.bench import results, trials, waits
from jaxmoea.pipelines.bench.cases import CASES, Case
from jaxmoea.pipelines.bench.costly import budgets
from jaxmoea.pipelines.bench.costly import results as costly
from jaxmoea.pipelines.bench.costly.designs import DESIGNS
from jaxmoea.pipelines.bench.costly.runs import load_or_make_run, plan_runs
from jaxmoea.pipelines.bench.libraries import PEERS
from jaxmoea.pipelines.bench.timing import time_case
from jaxmoea.pipelines.terminal import print_table
from jaxmoea.support.atomic import write_bytes
from jaxmoea.support.errors import unknown

_DEFAULTS = {"cases": "*", "peers": None, "repeats": None, "out": None}
_PEERS = (*PEERS, "optuna")
_COSTLY = {f"costly-{design}": design for design in DESIGNS}
_TABLES = trials.CASES | waits.CASES
_NAMES = " ".join([*(case.name for case in CASES), *_COSTLY, *budgets.CASES, *_TABLES])
_HELP = f"""\
overrides:
  cases=PATTERN  names or shell patterns, with commas, such as 'nsga2-zdt1-*' (default: all but
                 'costly-*', the fronts from 100 evaluations, which take hours with Optuna,
                 'budgets-*', the one call up to 20,000 evaluations,
                 'waits-*', cold starts, every algorithm and a million members,
                 and 'trials-*', workers and campaigns, which take minutes for each repeat)
  peers=NAME     among {", ".join(_PEERS)}, with commas (default: all that are installed)
  repeats=9      runs per library and case, each with a new seed; a slow library gets fewer
                 (11 for 'costly-*', 3 for 'budgets-*', 'waits-*' and 'trials-*')
  out=FOLDER     also write the tables and plots there; costly runs are kept there, and reused

cases:
{textwrap.indent(textwrap.fill(_NAMES, 90, break_on_hyphens=False), "  ")}

A ratio is the peer's time over jaxmoea's. Run it on an otherwise idle machine."""


def main(argv: list[str]) -> int:
    settings = _parse(argv)
    names, peers = _cases(settings["cases"] or ""), _peers(settings["peers"])
    repeats = settings["repeats"]
    if repeats is not None and (not repeats.isdecimal() or int(repeats) < 1):
        raise ValueError(f"repeats must be a whole number of at least 1, got {repeats!r}.")
    folder = None if settings["out"] is None else Path(settings["out"])
    if folder:
        folder.mkdir(parents=True, exist_ok=True)
    if not peers and settings["peers"] is None:
        terminal.say("No peer is installed. The extras `bench` and `pygmo` add them.")

    jax.config.update("jax_enable_compilation_cache", False)  # it would hide the compile time
    if cases := [case for case in CASES if case.name in names]:
        _time_cases(cases, [name for name in peers if name in PEERS], int(repeats or 9), folder)
    if designs := [design for name, design in _COSTLY.items() if name in names]:
        _compare_samplers(designs, "optuna" in peers, int(repeats or 11), folder)
    if designs := [design for name, design in budgets.CASES.items() if name in names]:
        _follow_budgets(designs, peers, int(repeats or 3), folder)
    for name in filter(names.__contains__, _TABLES):
        print_table(table := _TABLES[name](int(repeats or 3)))
        if folder:
            text = f"{results.conditions([])}\n\n{results.markdown(table, 1)}"
            write_bytes(folder / f"{name}.md", text.encode())
    return 0


def _time_cases(cases: list[Case], peers: list[str], repeats: int, folder: Path | None) -> None:
    timings = [
        timing for case in _with_progress(cases) for timing in time_case(case, peers, repeats)
    ]
    print_table(results.rows(timings))
    print(f"A ratio is the peer's time over jaxmoea's. {results.conditions(peers)}")
    if folder:
        results.write(timings, peers, folder)


def _compare_samplers(
    designs: list[str], with_optuna: bool, seeds: int, folder: Path | None
) -> None:
    steps = _with_progress(list(plan_runs(designs, with_optuna, seeds)))
    runs = [load_or_make_run(design, sampler, seed, folder) for design, sampler, seed in steps]
    curves, conditions = costly.curves_of(runs), results.conditions(["optuna"] * with_optuna)
    print_table(table := costly.rows(runs, curves))
    print(f"Hypervolume short of the reference front's, and a first run's own time. {conditions}")
    if folder:
        costly.write(table, curves, conditions, folder)


def _follow_budgets(designs: list[str], peers: list[str], seeds: int, folder: Path | None) -> None:
    steps = _with_progress(list(budgets.plan_runs(designs, peers, seeds)))
    runs = [load_or_make_run(design, name, seed, folder, n) for design, name, seed, n in steps]
    print_table(budgets.rows(runs))
    print("Hypervolume short of the reference front's, in %, after so many evaluations.")
    if folder:
        costly.write_budgets(costly.curves_of(runs, budgets.steps), folder)


def _with_progress(steps: list[Any]) -> Iterable[Any]:
    console = Console(stderr=True)
    return track(
        steps, "Running", console=console, auto_refresh=False, disable=not console.is_terminal
    )


def _parse(argv: list[str]) -> dict[str, str | None]:
    parser = argparse.ArgumentParser(
        prog="jaxmoea bench",
        description="Time jaxmoea and the installed peers with the same operators and budget.",
        epilog=_HELP,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("overrides", nargs="*", metavar="KEY=VALUE", help="see below")
    settings = dict(_DEFAULTS)
    for word in parser.parse_args(argv).overrides:
        key, _, value = word.partition("=")
        if key not in settings:
            raise unknown("setting", key, settings)
        settings[key] = value
    return settings


def _names(text: str) -> list[str]:
    return [name for part in text.strip("[]").split(",") if (name := part.strip(" '\""))]


def _cases(patterns: str) -> set[str]:
    """A long case must be asked for by a pattern that starts like its name."""
    timed, long, chosen = (
        [case.name for case in CASES],
        [*_COSTLY, *budgets.CASES, *_TABLES],
        set[str](),
    )
    for pattern in _names(patterns) or [""]:
        among = long if pattern.startswith(("costly", "budgets", "trials", "waits")) else timed
        if not (matches := fnmatch.filter(among, pattern)):
            raise unknown("case", pattern, [*timed, *long])
        chosen.update(matches)
    return chosen


def _peers(wanted: str | None) -> list[str]:
    needs = {name: [name] for name in PEERS} | {"optuna": ["optuna", "torch"]}
    installed = [name for name in _PEERS if all(map(importlib.util.find_spec, needs[name]))]
    if wanted is None:
        return installed
    for name in _names(wanted):
        if name not in _PEERS:
            raise unknown("peer", name, _PEERS)
        if name not in installed:
            raise ValueError(
                f"The peer {name} is not installed. Run: pip install {' '.join(needs[name])}"
            )
    return _names(wanted)
