"""A study's config file. docs/papers.md describes its keys."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib.resources import files
from itertools import product
from pathlib import Path
from typing import Any, cast

import yaml
from omegaconf import MISSING, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from jaxmoea.metrics import METRICS
from jaxmoea.pipelines.paper.jobs import job_config
from jaxmoea.pipelines.report.cells import Cell
from jaxmoea.support.errors import unknown

FORMAT = 1
FOLDER = Path(str(files("jaxmoea.conf"))) / "study"

CAUSES = {"paper": "the paper", "gap": "a gap in the paper that we filled", "unknown": "unknown"}

_OF_A_READING = ("experiment", "order", "quantity", "reduce", "statistic", "problems", "evidence")

Results = Mapping[str, Sequence[Cell]]  # by experiment


@dataclass
class Experiment:
    """Every algorithm on every problem. An entry is a name, then any overrides of its own."""

    algorithms: list[str] = MISSING
    problems: list[str] = MISSING
    overrides: str = ""
    title: str = ""
    runs: int | None = None
    duplicates: bool = False  # score a kept population, with its copies, in place of the result
    printed_as: str | None = None  # the experiment whose published values hold here too


@dataclass
class Claim:
    text: str = MISSING
    quantity: str = MISSING
    order: str = MISSING
    reduce: str | None = None
    since: int = 0  # the first generation of a record that counts
    statistic: str = "median"
    margin: float = 0.0
    indivisible: bool = False  # one test against it refutes it, as for the two ends of a range
    experiment: str = "main"
    problems: list[str] = field(default_factory=list)
    added: bool = False  # our own check, which the paper does not claim
    beside: str | None = None  # the table or figure that shows it
    rests_on: str = ""  # what had to be reconstructed
    cause: str = "unknown"  # if it is not fully reproduced; one of CAUSES
    evidence: str = ""
    reading: str = ""  # of the paper, if it allows several
    other_readings: dict[str, dict[str, Any]] = field(default_factory=dict)  # the keys that differ

    def in_each_reading(self) -> list["Claim"]:
        """Itself, and then the others. They are shown beside it, and not counted."""
        if self.added and (self.reading or self.other_readings):
            raise ValueError(f"{self.text!r} is an added check, and only a claim has readings.")
        claims = [self]
        for reading, changes in self.other_readings.items():
            for key in set(changes) - set(_OF_A_READING):
                raise unknown("key of a reading", key, _OF_A_READING)
            other = replace(self, reading=reading, other_readings={}, evidence="", added=True)
            claims.append(replace(other, **changes))
        return claims


@dataclass
class Step:
    """A box of a flow chart. A question ends at the box `then`, if the answer is yes."""

    text: str = MISSING
    then: str = ""
    repeat: bool = False  # the last step leads back to this one
    new: bool = False


@dataclass
class Exhibit:
    """A table or a figure. Without a list of algorithms or problems it shows them all."""

    caption: str = MISSING
    kind: str = MISSING
    experiments: list[str] = field(default_factory=lambda: ["main"])
    algorithms: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    quantities: list[str] = field(default_factory=list)
    subject: str | None = None
    note: str = ""
    titles: list[str] = field(default_factory=list)
    x_marks: dict[str, float] = field(default_factory=dict)
    y_marks: dict[str, float] = field(default_factory=dict)
    steps: list[Step] = field(default_factory=list)

    def cells(self, results: Results) -> list[Cell]:
        return [cell for name in self.experiments for cell in self.select(results[name])]

    def select(self, cells: Sequence[Cell]) -> list[Cell]:
        return [
            cell
            for cell in cells
            if cell.job.algorithm in (self.algorithms or [cell.job.algorithm])
            and problem_name(cell) in (self.problems or [problem_name(cell)])
        ]


@dataclass
class Study:
    title: str = MISSING
    format: int = FORMAT
    source: str = ""
    protocol: str = ""
    settings: dict[str, str] = field(default_factory=dict)
    runs: int = MISSING
    metrics: list[str] = MISSING
    front_points: int = 10_000
    published: str | None = None
    overrides: str = ""
    experiments: dict[str, Experiment] = MISSING
    claims: list[Claim] = field(default_factory=list)
    tables: dict[str, Exhibit] = field(default_factory=dict)
    figures: dict[str, Exhibit] = field(default_factory=dict)
    picture: Exhibit | None = None  # for the gallery's first page

    @property
    def exhibits(self) -> list[Exhibit]:
        return [*self.tables.values(), *self.figures.values(), *filter(None, [self.picture])]

    def jobs(self, runs: int | None, overrides: Sequence[str]) -> dict[str, list[dict[str, Any]]]:
        """Each experiment's job configs. Of two overrides, the more particular one wins."""
        configs: dict[str, list[dict[str, Any]]] = {name: [] for name in self.experiments}
        for name, experiment in self.experiments.items():
            for entries in product(experiment.problems, experiment.algorithms):
                (problem, *of_problem), (algorithm, *of_algorithm) = map(str.split, entries)
                words = ["record=[]", f"runs={experiment.runs or runs or self.runs}"]
                words += [*self.overrides.split(), *experiment.overrides.split()]
                words += [*of_problem, *of_algorithm, *overrides]
                configs[name].append(job_config(algorithm, problem, words))
        return configs

    def require(self, experiment: str, kind: str, names: Sequence[str]) -> None:
        """Refuse names of that kind, "algorithm" or "problem", that the experiment does not run."""
        if experiment not in self.experiments:
            raise unknown("experiment", experiment, self.experiments)
        valid = {entry.split()[0] for entry in getattr(self.experiments[experiment], f"{kind}s")}
        for name in set(names) - valid:
            raise unknown(f"{kind} of the experiment {experiment}", name, valid)


def problem_name(cell: Cell) -> str:
    """The name under which a study lists the cell's problem."""
    return cell.job.config["problem"]["name"]


def find_study(name: str) -> Path:
    """The file of a built-in study, or a user's own."""
    if name.endswith((".yaml", ".yml")):
        if not Path(name).is_file():
            raise ValueError(f"There is no study file {name}.")
        return Path(name)
    built_in = {path.stem: path for path in FOLDER.glob("*.yaml")}
    if name not in built_in:
        raise unknown("study", name, built_in)
    return built_in[name]


def load_study(path: Path) -> Study:
    try:
        content = OmegaConf.load(path)
        version = OmegaConf.select(content, "format", default=FORMAT)
        if version > FORMAT:
            raise ValueError(f"It has format {version}; upgrade jaxmoea, which reads {FORMAT}.")
        study = cast(Study, OmegaConf.to_object(OmegaConf.merge(Study, content)))
    except (OmegaConfBaseException, yaml.YAMLError) as error:
        raise ValueError(" ".join(str(error).split("    reference_type")[0].split())) from error
    for name in set(study.metrics) - set(METRICS):
        raise unknown("metric", name, METRICS)
    for name, experiment in study.experiments.items():
        entries = experiment.algorithms, experiment.problems
        if not all(listed and all(map(str.strip, listed)) for listed in entries):
            raise ValueError(f"The experiment {name} needs algorithms and problems.")
        study.require(experiment.printed_as or name, "problem", [])
    for name in [*study.tables, *study.figures]:
        if not re.fullmatch(r"[\w-]+", name) or name in ("summary", "claims"):
            raise ValueError(f"{name!r} cannot name a file; choose letters, digits, _ and -.")
    for exhibit in study.exhibits:
        for name in exhibit.experiments:
            study.require(name, "algorithm", exhibit.algorithms)
            study.require(name, "problem", exhibit.problems)
    if study.published:
        study.published = str(path.parent / study.published)
    return study
