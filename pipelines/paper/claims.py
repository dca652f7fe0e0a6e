"""Testing a paper's claims on the runs.

A claim is an order such as `hs_nsga2 < nsga2, spea2`. It stands for one test per problem and pair,
and Holm's correction covers all the tests of a study.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise, product
from typing import Any

import numpy as np

from jaxmoea.pipelines.paper.published import Published
from jaxmoea.pipelines.paper.study import CAUSES, Claim, Results, Study, problem_name
from jaxmoea.pipelines.paper.verdicts import Test, Verdict
from jaxmoea.pipelines.report.cells import Cell, grouped
from jaxmoea.pipelines.report.scores import curves
from jaxmoea.pipelines.report.statistics import holm, rank_sum, sign_test
from jaxmoea.support.errors import unknown

PUBLISHED = "published"


def _tail(values: np.ndarray, share: float) -> np.ndarray:
    return values[:, -max(2, round(share * values.shape[1])) :]


def _rise(steps: np.ndarray, values: np.ndarray) -> np.ndarray:
    level = 0.9 * _tail(values, 0.1).mean(axis=1, keepdims=True)
    return steps[(values >= level).argmax(axis=1)]


def _setbacks(steps: np.ndarray, values: np.ndarray) -> np.ndarray:
    late = _tail(values, 1 / 3)
    return np.maximum(np.diff(late), 0).sum(axis=1) / late.mean(axis=1)


# From the recorded generations and a row of values per run, to one number per run.
_OF_HISTORY: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "mean": lambda steps, values: values.mean(axis=1),
    "geometric_mean": lambda steps, values: np.exp(np.log(values).mean(axis=1)),
    "last": lambda steps, values: values[:, -1],
    "rise": _rise,
    "setbacks": _setbacks,
}
_SCATTER = "scatter"


def judge(study: Study, results: Results, published: Published) -> list[Verdict]:
    tests = [list(_tests(study, claim, results, published)) for claim in study.claims]
    corrected = iter(holm([test.p for own in tests for test in own]).tolist())
    return [
        Verdict(claim, [test._replace(p_holm=next(corrected)) for test in own])
        for claim, own in zip(study.claims, tests, strict=True)
    ]


def check_claim(study: Study, claim: Claim) -> None:
    """Refuse before any run what could not be tested after them."""
    if claim.reduce not in (None, _SCATTER, *_OF_HISTORY):
        raise unknown("reduction", claim.reduce, [_SCATTER, *_OF_HISTORY])
    if claim.reduce not in _OF_HISTORY and claim.quantity not in study.metrics:
        raise unknown("metric of this study", claim.quantity, study.metrics)
    if claim.cause not in CAUSES:
        raise unknown("cause", claim.cause, CAUSES)
    if claim.beside not in (None, *study.tables, *study.figures):
        raise unknown("table or figure", claim.beside, [*study.tables, *study.figures])
    pairs = _pairs(claim)
    if not pairs or any(all(map(_is_fixed, pair)) for pair in pairs):
        raise ValueError(f"An order compares algorithms, as in `a < b, c`; got {claim.order!r}.")
    for side in {side for pair in pairs for side in pair if not _is_fixed(side)}:
        experiment, algorithm = _address(claim, side)
        study.require(experiment, "algorithm", [algorithm])
        study.require(experiment, "problem", claim.problems)


def _pairs(claim: Claim) -> list[tuple[str, str]]:
    pairs: list[tuple[str, str]] = []
    for chain in claim.order.split(";"):
        groups = [[side.strip() for side in group.split(",")] for group in chain.split("<")]
        pairs += [pair for lower, higher in pairwise(groups) for pair in product(lower, higher)]
    return pairs


def _is_fixed(side: str) -> bool:
    try:
        float(side)
    except ValueError:
        return side == PUBLISHED
    return True


def _address(claim: Claim, side: str) -> tuple[str, str]:
    experiment, _, algorithm = side.rpartition("/")
    return experiment or claim.experiment, algorithm


def _tests(study: Study, claim: Claim, results: Results, published: Published) -> Iterator[Test]:
    for pair in _pairs(claim):
        sides = [_address(claim, side) for side in pair if not _is_fixed(side)]
        groups = [_cells(claim, results[experiment], algorithm) for experiment, algorithm in sides]
        shared = [row for row in groups[0] if row in groups[-1]]
        if not shared:
            raise ValueError(f"{' and '.join(pair)} share no problem in the claim {claim.text!r}.")
        for cells in (c for row in shared for c in product(*(group[row] for group in groups))):
            samples: list[Any] = [_sample(claim, cell) for cell in cells]
            labels = [cell.column for cell in cells]
            values = [float(np.median(sample)) for sample in samples]
            titles = [study.experiments[name].title or name for name, _ in sides]
            where = cells[0].row
            if titles[0] == titles[-1]:
                where += f" ({titles[0]})" * (sides[0][0] != claim.experiment)
            else:
                labels = [f"{label} ({title})" for label, title in zip(labels, titles, strict=True)]
            for i, side in enumerate(pair):
                if _is_fixed(side):
                    value = _fixed(side, claim, sides[0][0], cells[0], published)
                    samples.insert(i, value * (1 + claim.margin * (1 if i else -1)))
                    labels.insert(i, PUBLISHED if side == PUBLISHED else "claimed limit")
                    values.insert(i, value)
            comparison = (rank_sum if len(cells) == 2 else sign_test)(*samples)
            yield Test(where, labels[0], labels[1], values[0], values[1], *comparison)


def _cells(claim: Claim, cells: Sequence[Cell], algorithm: str) -> dict[str, list[Cell]]:
    own = [cell for cell in cells if cell.job.algorithm == algorithm]
    own = [cell for cell in own if not claim.problems or problem_name(cell) in claim.problems]
    return grouped(own, lambda cell: cell.row)


def _fixed(side: str, claim: Claim, experiment: str, cell: Cell, published: Published) -> float:
    if side != PUBLISHED:
        return float(side)
    printed = published.of(experiment, cell, claim.quantity.removesuffix("_per_piece"))
    if printed is None:
        raise ValueError(
            f"The claim {claim.text!r} needs a published {claim.quantity} of {cell.column} on "
            f"{cell.row}. Add it to the data file, or leave that problem out of the claim."
        )
    return printed.mean_high


def _sample(claim: Claim, cell: Cell) -> np.ndarray:
    """One number per run. A run that has none gets the worst."""
    if claim.reduce in _OF_HISTORY:
        steps, values = curves(cell, claim.quantity, "generation")
        if len(values) == 0:
            raise ValueError(f"The claim {claim.text!r} needs record=[{claim.quantity}].")
        with np.errstate(all="ignore"):
            sample = _OF_HISTORY[claim.reduce](steps, values)
    else:
        sample = cell.scores[claim.quantity]
    if claim.reduce == _SCATTER:
        sample = np.abs(sample - np.median(sample))
    larger_is_better = claim.quantity == "hypervolume" and claim.reduce != _SCATTER
    return np.where(np.isnan(sample), -np.inf if larger_is_better else np.inf, sample)
