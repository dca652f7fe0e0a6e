"""What a study consists of. The fields are the keys of its file, which docs/papers.md describes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib.resources import files
from itertools import product
from pathlib import Path
from typing import Any, TypedDict

from jaxmoea.pipelines.paper.jobs import job_config
from jaxmoea.pipelines.report.cells import Cell
from jaxmoea.support.errors import unknown

FORMAT = 1
FOLDER = Path(str(files("jaxmoea.conf"))) / "study"

CAUSES = {"paper": "the paper", "gap": "a gap in the paper that we filled", "unknown": "unknown"}

Results = Mapping[str, Sequence[Cell]]  # by experiment
JobConfigs = Mapping[str, Sequence[Mapping[str, Any]]]  # likewise


@dataclass
class Experiment:
    """Every algorithm on every problem. An entry is a name, then any overrides of its own."""

    algorithms: list[str]
    problems: list[str]
    overrides: str = ""
    title: str = ""
    runs: int | None = None
    duplicates: bool = False  # score a kept population, with its copies, in place of the result
    printed_as: str | None = None  # the experiment whose published values hold here too


class Reading(TypedDict, total=False):
    """The keys of a claim that differ under another reading of the paper."""

    experiment: str
    order: str
    quantity: str
    reduce: str | None
    statistic: str
    problems: list[str]
    evidence: str


@dataclass
class Claim:
    text: str
    quantity: str
    order: str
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
    other_readings: dict[str, Reading] = field(default_factory=dict)

    def in_each_reading(self) -> list["Claim"]:
        """Itself, and then the others. They are shown beside it, and not counted."""
        common = replace(self, other_readings={}, evidence="")
        others = self.other_readings.items()
        return [self, *(replace(common, reading=name, **changes) for name, changes in others)]


@dataclass
class Step:
    """A box of a flow chart. A question ends at the box `then`, if the answer is yes."""

    text: str
    then: str = ""
    repeat: bool = False  # the last step leads back to this one
    new: bool = False


@dataclass
class Exhibit:
    """A table or a figure. Without a list of algorithms or problems it shows them all."""

    caption: str
    kind: str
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
        return [cell for cell in cells if self.shows(cell.job.algorithm, problem_name(cell))]

    def shows(self, algorithm: str, problem: str) -> bool:
        has_algorithm = not self.algorithms or algorithm in self.algorithms
        return has_algorithm and (not self.problems or problem in self.problems)


@dataclass
class Study:
    title: str
    runs: int
    metrics: list[str]
    experiments: dict[str, Experiment]
    format: int = FORMAT
    source: str = ""
    protocol: str = ""
    settings: dict[str, str] = field(default_factory=dict)
    front_points: int = 10_000
    published: str | None = None
    overrides: str = ""
    claims: list[Claim] = field(default_factory=list)
    tables: dict[str, Exhibit] = field(default_factory=dict)
    figures: dict[str, Exhibit] = field(default_factory=dict)
    picture: Exhibit | None = None  # for the gallery's first page

    @property
    def readings(self) -> list[Claim]:
        """Each claim in each of its readings."""
        return [reading for claim in self.claims for reading in claim.in_each_reading()]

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
