"""The command line of `jaxmoea bench`."""

import argparse
import fnmatch
import textwrap
from pathlib import Path

import jax
from rich.console import Console
from rich.progress import track

from jaxmoea.core.errors import unknown
from jaxmoea.pipelines import terminal
from jaxmoea.pipelines.bench import results
from jaxmoea.pipelines.bench.cases import CASES, Case
from jaxmoea.pipelines.bench.libraries import PEERS, installed_peers
from jaxmoea.pipelines.bench.timing import time_case
from jaxmoea.pipelines.terminal import print_table

_DEFAULTS = {"cases": "*", "peers": None, "repeats": "9", "out": None}
_HELP = f"""\
overrides:
  cases=PATTERN  names or shell patterns, with commas, such as 'nsga2-zdt1-*' (default: all)
  peers=NAME     among {", ".join(PEERS)}, with commas (default: all that are installed)
  repeats=9      runs per library and case, each with a new seed; a slow library gets fewer
  out=FOLDER     also write the table and a plot there

cases:
{textwrap.indent(textwrap.fill(" ".join(c.name for c in CASES), 90, break_on_hyphens=False), "  ")}

A ratio is the peer's time over jaxmoea's. Run it on an otherwise idle machine."""


def main(argv: list[str]) -> int:
    settings = _parse(argv)
    cases, peers = _cases(settings["cases"] or ""), _peers(settings["peers"])
    repeats = settings["repeats"] or ""
    if not repeats.isdecimal() or int(repeats) < 1:
        raise ValueError(f"repeats must be a whole number of at least 1, got {repeats!r}.")
    folder = None if settings["out"] is None else Path(settings["out"])
    if folder:
        folder.mkdir(parents=True, exist_ok=True)
    if not peers and settings["peers"] is None:
        terminal.say("No peer is installed. The extras `bench` and `pygmo` add them.")

    jax.config.update("jax_enable_compilation_cache", False)  # it would hide the compile time
    console = Console(stderr=True)
    bar = track(
        cases, "Timing", console=console, auto_refresh=False, disable=not console.is_terminal
    )
    timings = [timing for case in bar for timing in time_case(case, peers, int(repeats))]
    print_table(results.rows(timings))
    print(f"A ratio is the peer's time over jaxmoea's. {results.conditions(peers)}")
    if folder:
        results.write(timings, peers, folder)
    return 0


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


def _cases(patterns: str) -> list[Case]:
    names = [case.name for case in CASES]
    chosen: set[str] = set()
    for pattern in _names(patterns) or [""]:
        if not (matches := fnmatch.filter(names, pattern)):
            raise unknown("case", pattern, names)
        chosen.update(matches)
    return [case for case in CASES if case.name in chosen]


def _peers(wanted: str | None) -> list[str]:
    installed = installed_peers()
    if wanted is None:
        return installed
    for name in _names(wanted):
        if name not in PEERS:
            raise unknown("peer", name, PEERS)
        if name not in installed:
            raise ValueError(f"The peer {name} is not installed. Run: pip install {name}")
    return _names(wanted)
