"""The one call against its budget. A run begins with every shorter one, so one gives a curve."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest

import numpy as np

from jaxmoea.pipelines.bench.costly.designs import SHIFTED
from jaxmoea.pipelines.bench.costly.results import curves_of
from jaxmoea.pipelines.bench.costly.runs import Run
from jaxmoea.pipelines.bench.costly.samplers import ONE_CALL, PYMOO

CASES = {f"budgets-{design}": design for design in ("re37", *SHIFTED)}
# By library: the sampler and its budget. TPE's own time grows with the square of the trials.
_RUNS = {"": (ONE_CALL, 20_000), "pymoo": (PYMOO, 20_000), "optuna": ("Optuna TPE", 1000)}
_TABULATED = np.array([100, 250, 500, 1000, 2000, 5000, 20_000])
_FEWEST, _POINTS = 30, 40  # evaluations at a curve's start, and its points


def plan_runs(
    designs: Sequence[str], peers: Sequence[str], seeds: int
) -> Iterator[tuple[str, str, int, int]]:
    for design in designs:
        for sampler, budget in (run for peer, run in _RUNS.items() if peer in ("", *peers)):
            yield from ((design, sampler, seed, budget) for seed in range(seeds))


def steps(evaluations: int) -> np.ndarray:
    """Where a curve has its points."""
    return np.unique(
        np.geomspace(min(_FEWEST, evaluations), evaluations, _POINTS).round().astype(int)
    )


def rows(runs: Sequence[Run]) -> list[dict[str, str]]:
    table = []
    for design, own in curves_of(runs, lambda most: _TABULATED[most >= _TABULATED]).items():
        for sampler, (_, gaps) in own.items():
            cells = zip_longest(_TABULATED, (f"{gap:.3g}" for gap in gaps), fillvalue="")
            table.append({"problem": design, "sampler": sampler} | {f"{n:,}": c for n, c in cells})
    return table
