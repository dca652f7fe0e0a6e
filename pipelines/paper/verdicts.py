"""From the tests of a claim to its verdict, and the words for it."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from jaxmoea.pipelines.paper.study import CAUSES, Claim
from jaxmoea.pipelines.report.statistics import ALPHA
from jaxmoea.pipelines.report.tables import Bold, Table, markdown, number

REPRODUCED, PARTLY = "reproduced", "partly reproduced"
NOT_REPRODUCED, INCONCLUSIVE = "not reproduced", "inconclusive"
GRADES = (REPRODUCED, PARTLY, NOT_REPRODUCED, INCONCLUSIVE)

_TESTS = "Tests for / against / open"
_LISTED = 4  # of the tests that do not confirm a claim; claims.csv has them all


class Test(NamedTuple):
    """Whether on one problem the side `lower` is indeed below the side `higher`."""

    problem: str
    lower: str
    higher: str
    lower_value: float  # the runs' median or mean, or the number that they are tested against
    higher_value: float
    effect: float
    p: float
    p_holm: float = 1.0

    @property
    def outcome(self) -> str:
        if self.p_holm >= ALPHA:
            return INCONCLUSIVE
        return REPRODUCED if self.effect > 0.5 else NOT_REPRODUCED

    def measured(self) -> str:
        finding = "not told apart" if self.outcome == INCONCLUSIVE else "against the claim"
        sides = (self.lower, self.lower_value), (self.higher, self.higher_value)
        values = ", ".join(f"{name} {number(value)}" for name, value in sides)
        return f"{self.problem}: {values} ({finding}, p = {number(self.p_holm, 2)})"


class Verdict(NamedTuple):
    claim: Claim
    tests: list[Test]
    is_other_reading: bool = False

    def number_of(self, outcome: str) -> int:
        return sum(test.outcome == outcome for test in self.tests)

    @property
    def grade(self) -> str:
        confirming, refuting = self.number_of(REPRODUCED), self.number_of(NOT_REPRODUCED)
        if refuting > (0 if self.claim.indivisible else confirming):
            return NOT_REPRODUCED
        if confirming == len(self.tests):
            return REPRODUCED
        return PARTLY if confirming else INCONCLUSIVE

    @property
    def label(self) -> str:
        share = f" ({self.number_of(REPRODUCED)} of {len(self.tests)})"
        return self.grade + share * (self.grade == PARTLY)

    @property
    def is_counted(self) -> bool:
        """Whether it is one of the paper's own claims, in the reading that we took."""
        return not (self.claim.added or self.is_other_reading)

    def markdown(self, explained: bool) -> str:
        """A quoted block. Its cause holds for the protocol only; else it is not `explained`."""
        claim, kind = self.claim, "Our check" if self.claim.added else "Claim"
        reading, label = markdown(claim.reading), f"**{self.label.capitalize()}.**"
        if self.is_other_reading:
            lines = [f"The same, read as “{reading}”: {label}"]
        else:
            lines = [f"{kind}: {markdown(claim.text)}. {label}"]
            lines[0] += f" Reading: {reading}." * bool(reading)
            if claim.rests_on:
                lines[0] += f" This rests on a reconstruction of {markdown(claim.rests_on)}."
        others = [test for test in self.tests if test.outcome != REPRODUCED]
        others.sort(key=lambda test: (test.outcome == INCONCLUSIVE, test.effect))
        if others and not self.is_other_reading:
            lines += ["", f"Measured {claim.statistic}s:", ""]
            lines += [f"- {markdown(test.measured())}" for test in others[:_LISTED]]
            lines += [f"- and {len(others) - _LISTED} more"] * (len(others) > _LISTED)
        if others and explained:
            cause = f"Cause: {CAUSES[claim.cause]}. " if self.is_counted else ""
            lines += ["", cause + markdown(claim.evidence)] * bool(cause or claim.evidence)
        return "\n".join(f"> {line}".rstrip() for line in lines)

    def records(self, explained: bool) -> list[dict[str, Any]]:
        claim = self.claim
        has_cause = explained and self.grade != REPRODUCED and self.is_counted
        verdict = {"claim": claim.text, "verdict": self.grade}
        more = {"added": claim.added, "rests_on": claim.rests_on, "cause": claim.cause * has_cause}
        more |= {"reading": claim.reading, "counted": self.is_counted}
        return [verdict | test._asdict() | {"outcome": test.outcome} | more for test in self.tests]


def tally(grades: Sequence[str]) -> str:
    counts = Counter(grades)
    return ", ".join(f"{counts[grade]} {grade}" for grade in GRADES if counts[grade])


def verdict_tables(verdicts: Sequence[Verdict], explained: bool) -> list[Table]:
    """The paper's own claims, each above its other readings; and our checks apart from them."""
    claims, checks = [], []
    for verdict in verdicts:
        claim = verdict.claim
        counts = (verdict.number_of(o) for o in (REPRODUCED, NOT_REPRODUCED, INCONCLUSIVE))
        text = claim.text + " (rests on a reconstruction)" * bool(claim.rests_on)
        tests, cause = " / ".join(map(str, counts)), CAUSES[claim.cause]
        if verdict.is_other_reading:
            claims.append(["", claim.reading, verdict.label, tests, ""])
        elif claim.added:
            checks.append([text, Bold(verdict.label), tests])
        else:
            cause *= explained and verdict.grade != REPRODUCED
            claims.append([text, claim.reading, Bold(verdict.label), tests, cause])
    header = ["Claim", "Reading", "Verdict", _TESTS, "Cause"]
    filled = [i for i in range(len(header)) if any(row[i] for row in claims)]
    header, *claims = [[row[i] for i in filled] for row in (header, *claims)]
    tables = [
        Table("The paper's claims", header, claims, []),
        Table("Our own checks, not counted", ["Check", "Verdict", _TESTS], checks, []),
    ]
    return [table for table in tables if table.rows]
