"""Testing a paper's claims on the runs.

A claim is an order such as `hs_nsga2 < nsga2, spea2`. It stands for one test per problem and pair,
and Holm's correction covers all the tests of a study.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise, product
from typing import Any

import numpy as np

from jaxmoea.pipelines.paper.published import Published
from jaxmoea.pipelines.paper.samples import check_quantity, sample, uses_history
from jaxmoea.pipelines.paper.study import CAUSES, Claim, JobConfigs, Results, Study, problem_name
from jaxmoea.pipelines.paper.verdicts import Test, Verdict
from jaxmoea.pipelines.report.cells import Cell, grouped
from jaxmoea.pipelines.report.statistics import holm, mean_difference, rank_sum, sign_test
from jaxmoea.support.errors import unknown

PUBLISHED = "published"

# Each with its test between two sets of runs.
_STATISTICS: dict[str, Any] = {"median": (np.median, rank_sum), "mean": (np.mean, mean_difference)}


def judge(study: Study, results: Results, published: Published) -> list[Verdict]:
    verdicts = [
        Verdict(reading, list(_tests(study, reading, results, published)), is_other_reading=i > 0)
        for claim in study.claims
        for i, reading in enumerate(claim.in_each_reading())
    ]
    corrected = iter(holm([test.p for verdict in verdicts for test in verdict.tests]).tolist())
    return [
        verdict._replace(tests=[test._replace(p_holm=next(corrected)) for test in verdict.tests])
        for verdict in verdicts
    ]


def check_claim(study: Study, claim: Claim) -> None:
    """Refuse before any run what could not be tested after them."""
    if claim.added and (claim.reading or claim.other_readings):
        raise ValueError(f"{claim.text!r} is an added check, and only a claim has readings.")
    if claim.since and not any(map(uses_history, claim.in_each_reading())):
        raise ValueError(f"{claim.text!r} has `since`, which is for a record. Add a `reduce`.")
    for reading in claim.in_each_reading():
        _check_reading(study, reading)


def tested_jobs(claim: Claim, configs: JobConfigs) -> Iterator[Mapping[str, Any]]:
    """The configs of the jobs whose runs the claim compares."""
    for pair in _pairs(claim):
        sides = [_split_side(claim, side) for side in pair if not _is_threshold(side)]
        groups = [
            [config for config in configs[experiment] if config["algorithm"]["name"] == algorithm]
            for experiment, algorithm in sides
        ]
        problems = [{config["problem"]["name"] for config in group} for group in groups]
        shared = problems[0].intersection(problems[-1], claim.problems or problems[0])
        yield from (job for group in groups for job in group if job["problem"]["name"] in shared)


def _check_reading(study: Study, claim: Claim) -> None:
    check_quantity(study, claim)
    if claim.statistic not in _STATISTICS:
        raise unknown("statistic", claim.statistic, _STATISTICS)
    if claim.cause not in CAUSES:
        raise unknown("cause", claim.cause, CAUSES)
    if claim.beside not in (None, *study.tables, *study.figures):
        raise unknown("table or figure", claim.beside, [*study.tables, *study.figures])
    pairs = _pairs(claim)
    if not pairs or "<=" in claim.order or any(all(map(_is_threshold, pair)) for pair in pairs):
        raise ValueError(f"An order compares algorithms, as in `a < b, c`; got {claim.order!r}.")
    if study.published is None and any(PUBLISHED in pair for pair in pairs):
        raise ValueError(f"The order {claim.order!r} needs a CSV file under `published`.")
    if claim.statistic != "median" and any(_is_threshold(side) for pair in pairs for side in pair):
        raise ValueError(f"Only a median can be tested against a number; got {claim.order!r}.")
    for side in {side for pair in pairs for side in pair if not _is_threshold(side)}:
        experiment, algorithm = _split_side(claim, side)
        study.require(experiment, "algorithm", [algorithm])
        study.require(experiment, "problem", claim.problems)


def _pairs(claim: Claim) -> list[tuple[str, str]]:
    pairs: list[tuple[str, str]] = []
    for chain in claim.order.split(";"):
        groups = [[side.strip() for side in group.split(",")] for group in chain.split("<")]
        pairs += [pair for lower, higher in pairwise(groups) for pair in product(lower, higher)]
    return pairs


def _is_threshold(side: str) -> bool:
    try:
        float(side)
    except ValueError:
        return side == PUBLISHED
    return True


def _split_side(claim: Claim, side: str) -> tuple[str, str]:
    experiment, _, algorithm = side.rpartition("/")
    return experiment or claim.experiment, algorithm


def _tests(study: Study, claim: Claim, results: Results, published: Published) -> Iterator[Test]:
    middle, two_sets = _STATISTICS[claim.statistic]
    for pair in _pairs(claim):
        sides = [_split_side(claim, side) for side in pair if not _is_threshold(side)]
        groups = [_cells(claim, results[experiment], algorithm) for experiment, algorithm in sides]
        shared = [row for row in groups[0] if row in groups[-1]]
        if not shared:
            raise ValueError(f"{' and '.join(pair)} share no problem in the claim {claim.text!r}.")
        for cells in (c for row in shared for c in product(*(group[row] for group in groups))):
            samples: list[Any] = [sample(claim, cell) for cell in cells]
            labels = [cell.column for cell in cells]
            values = [float(middle(own)) for own in samples]
            titles = [study.experiments[name].title or name for name, _ in sides]
            where = cells[0].row
            if titles[0] == titles[-1]:
                where += f" ({titles[0]})" * (sides[0][0] != claim.experiment)
            else:
                labels = [f"{label} ({title})" for label, title in zip(labels, titles, strict=True)]
            for i, side in enumerate(pair):
                if _is_threshold(side):
                    value = _threshold(side, claim, sides[0][0], cells[0], published)
                    samples.insert(i, value * (1 + claim.margin * (1 if i else -1)))
                    labels.insert(i, PUBLISHED if side == PUBLISHED else "claimed limit")
                    values.insert(i, value)
            comparison = (two_sets if len(cells) == 2 else sign_test)(*samples)
            yield Test(where, labels[0], labels[1], values[0], values[1], *comparison)


def _cells(claim: Claim, cells: Sequence[Cell], algorithm: str) -> dict[str, list[Cell]]:
    own = [cell for cell in cells if cell.job.algorithm == algorithm]
    own = [cell for cell in own if not claim.problems or problem_name(cell) in claim.problems]
    return grouped(own, lambda cell: cell.row)


def _threshold(side: str, claim: Claim, experiment: str, cell: Cell, published: Published) -> float:
    if side != PUBLISHED:
        return float(side)
    printed = published.of(experiment, cell, claim.quantity.removesuffix("_per_piece"))
    if printed is None:
        raise ValueError(
            f"The claim {claim.text!r} needs a published {claim.quantity} of {cell.column} on "
            f"{cell.row}. Add it to the data file, or leave that problem out of the claim."
        )
    return printed.mean_high
