"""Finding the mistakes in a study now, and not after its runs."""

import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from jaxmoea.metrics import METRICS
from jaxmoea.pipelines.paper import figures, sorts, tables
from jaxmoea.pipelines.paper.claims import check_claim, tested_jobs
from jaxmoea.pipelines.paper.published import Published
from jaxmoea.pipelines.paper.samples import uses_history
from jaxmoea.pipelines.paper.study import Exhibit, JobConfigs, Study
from jaxmoea.pipelines.paper.study_file import load_study
from jaxmoea.pipelines.report.scores import STEPS
from jaxmoea.pipelines.run.tasks import KEEPABLE, as_names
from jaxmoea.support.errors import unknown, whole_number

_WITHOUT_QUANTITIES = ("fronts", "pieces", "levy", "flow", "comparisons", "problems")


def checked_study(path: Path) -> Study:
    """The study in that file, if all that it names exists."""
    try:
        study = load_study(path)
        _check_outline(study)
        Published(study)
        for claim in study.claims:
            check_claim(study, claim)
        for exhibit in study.tables.values():
            _check_exhibit(study, exhibit, "table", tables.KINDS)
        for exhibit in study.exhibits[len(study.tables) :]:
            _check_exhibit(study, exhibit, "figure", figures.KINDS)
    except (ValueError, TypeError) as error:
        raise ValueError(f"In the study {path}: {error}") from error
    return study


def check_jobs(study: Study, configs: JobConfigs) -> None:
    """Refuse jobs that would not store what a claim or a figure needs."""
    for claim in study.readings:
        for config in tested_jobs(claim, configs):
            if uses_history(claim):
                _require_record(claim.text, claim.quantity, [config])
            elif claim.quantity == "sort_growth":
                _require_sort(claim.text, config)
    for exhibit in study.exhibits:
        shown = [
            config
            for name in exhibit.experiments
            for config in configs[name]
            if exhibit.shows(config["algorithm"]["name"], config["problem"]["name"])
        ]
        for name in exhibit.quantities if exhibit.kind in figures.OF_HISTORIES else ():
            # Curves side by side may lack an algorithm that has no such diagnostic.
            for group in [shown] if exhibit.kind == "history" else ([c] for c in shown):
                _require_record(exhibit.caption, name, group)
        for config in shown:
            if exhibit.kind == "comparisons":
                _require_sort(exhibit.caption, config)
            for name in exhibit.quantities if exhibit.kind in figures.OF_SETS else ():
                _require_kept(exhibit.caption, name, config)


def _check_outline(study: Study) -> None:
    whole_number("runs", study.runs, 1)
    whole_number("front_points", study.front_points, 2)
    for name in set(study.metrics) - set(METRICS):
        raise unknown("metric", name, METRICS)
    for name, experiment in study.experiments.items():
        entries = experiment.algorithms, experiment.problems
        if not all(listed and all(map(str.strip, listed)) for listed in entries):
            raise ValueError(f"The experiment {name} needs algorithms and problems.")
        if experiment.runs is not None:
            whole_number(f"experiments.{name}.runs", experiment.runs, 1)
        study.require(experiment.printed_as or name, "problem", [])
    for name in [*study.tables, *study.figures]:
        if not re.fullmatch(r"[\w-]+", name) or name in ("summary", "claims"):
            raise ValueError(f"{name!r} cannot name a file; choose letters, digits, _ and -.")


def _check_exhibit(study: Study, exhibit: Exhibit, what: str, kinds: Collection[str]) -> None:
    if exhibit.kind not in kinds:
        raise unknown(f"kind of {what}", exhibit.kind, kinds)
    needed = ["steps" if exhibit.kind == "flow" else "experiments"]
    needed += ["quantities"] * (exhibit.kind not in _WITHOUT_QUANTITIES)
    needed += ["subject"] * (exhibit.kind == "losses")
    for key in needed:
        if not getattr(exhibit, key):
            raise ValueError(f"The {what} {exhibit.caption!r} needs the key {key!r}, with a value.")
    for name in exhibit.experiments:
        study.require(name, "algorithm", exhibit.algorithms)
        study.require(name, "problem", exhibit.problems)
    if exhibit.kind in figures.OF_SETS:
        for name in set(exhibit.quantities) - {"result", *KEEPABLE}:
            raise unknown("set", name, ["result", *KEEPABLE])
    elif exhibit.kind not in figures.OF_HISTORIES:
        for name in set(exhibit.quantities) - set(study.metrics):
            raise unknown("metric of this study", name, study.metrics)
    if exhibit.subject and exhibit.experiments:
        study.require(exhibit.experiments[0], "algorithm", [exhibit.subject])
    if (
        exhibit.kind == "losses"
        and exhibit.algorithms
        and exhibit.subject not in exhibit.algorithms
    ):
        raise ValueError(f"The table {exhibit.caption!r} needs its subject among its algorithms.")


def _require_record(user: str, quantity: str, configs: list[Mapping[str, Any]]) -> None:
    recorded = {name for config in configs for name in as_names(config["record"])}
    available = recorded | {*METRICS * ("front" in recorded), *STEPS * bool(recorded)}
    if quantity not in available:
        name = "front" if quantity in METRICS else quantity
        raise ValueError(f"{user!r} needs record=[{name}] in its experiment's overrides.")


def _require_kept(user: str, name: str, config: Mapping[str, Any]) -> None:
    if name not in ("result", *as_names(config["keep"])):
        raise ValueError(f"{user!r} needs keep=[{name}] in its experiment's overrides.")


def _require_sort(user: str, config: Mapping[str, Any]) -> None:
    if (name := config["algorithm"]["name"]) not in sorts.SORTS:
        raise ValueError(
            f"{user!r} counts a sort's comparisons, which only {' and '.join(sorts.SORTS)} have. "
            f"Leave {name} out of it."
        )
    _require_kept(user, "population", config)
