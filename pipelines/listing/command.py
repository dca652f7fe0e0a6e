"""The command line of `jaxmoea list`."""

import argparse
import inspect
from importlib.resources import files

from jaxmoea.algorithms import ALGORITHMS
from jaxmoea.pipelines.terminal import print_table
from jaxmoea.support.errors import unknown

# heading: config group
GROUPS = {
    "algorithms": "algorithm",
    "problems": "problem",
    "studies": "study",
    "launchers": "launcher",
}


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="jaxmoea list",
        description="Show the algorithms, problems, studies and launchers, or the options of one.",
        epilog="examples: `jaxmoea list`, `jaxmoea list problems`, `jaxmoea list nsga2`",
    )
    parser.add_argument("what", nargs="?", help=f"{', '.join(GROUPS)}, or a name from their lists")
    what = parser.parse_args(argv).what
    configs = {group: _configs(group) for group in GROUPS.values()}
    chosen = [group for heading, group in GROUPS.items() if what in (None, heading, group)]
    for group in chosen:
        if configs[group]:
            items = configs[group].items()
            print_table([{f"{group}=": n, "": _summary(group, n, text)} for n, text in items])
            print()
    named = [group for group in configs if what in configs[group]]
    for group in named:
        print(f"# {group}={what}\n{configs[group][what]}")
    if not chosen and not named:
        raise unknown("name", what, [*GROUPS, *(name for c in configs.values() for name in c)])
    return 0


def _configs(group: str) -> dict[str, str]:
    """The text of each config of a group, by name."""
    folder = files("jaxmoea.conf") / group
    entries = folder.iterdir() if folder.is_dir() else ()
    return {
        entry.name.removesuffix(".yaml"): entry.read_text(encoding="utf-8")
        for entry in sorted(entries, key=lambda entry: entry.name)
        if entry.name.endswith(".yaml")
    }


def _summary(group: str, name: str, text: str) -> str:
    """The first line of an algorithm's docstring, or a config's title or first comment."""
    if group == "algorithm" and name in ALGORITHMS:
        return (inspect.getdoc(ALGORITHMS[name]) or "").partition("\n")[0]
    lines = [line for line in text.splitlines() if "@package" not in line]
    for start in ("title: ", "# "):
        for line in lines:
            if line.startswith(start):
                return line.removeprefix(start).strip("\"'")
    return ""
