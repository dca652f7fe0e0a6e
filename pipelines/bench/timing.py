"""Timing one case in all libraries."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import jax
import numpy as np

from jaxmoea import metrics
from jaxmoea.pipelines.bench import first_answer, libraries
from jaxmoea.pipelines.bench.cases import Case
from jaxmoea.pipelines.store import FRONT_POINTS

OURS = "jaxmoea"
_SECONDS_PER_LIBRARY = 4.0  # a library that has used this much gets no further repeats
_SECONDS_PER_COLD_LIBRARY = 20.0


@dataclass(frozen=True)
class Timing:
    """One library's medians on one case."""

    case: Case
    library: str
    seconds: float  # per run
    ratio: float  # these seconds over jaxmoea's
    igd: float
    repeats: int
    compile_seconds: float | None


def time_case(case: Case, peers: Sequence[str], repeats: int) -> list[Timing]:
    """jaxmoea's timing, and that of each peer that can run the case.

    The libraries take turns, so that a drift in the machine's speed meets all of them alike.
    """
    if case.variant in first_answer.SCRIPTS:
        names = [name for name in (OURS, *peers) if name in first_answer.SCRIPTS[case.variant]]
        runners = {name: first_answer.process(name, case) for name in names}
        compile_seconds, allowance = None, _SECONDS_PER_COLD_LIBRARY
    else:
        theirs = replace(case, algorithm="nsga2", variant="") if case.variant == "igd" else case
        rivals = [name for name in peers if libraries.competes(name, case)]
        runners = {name: runner for name in rivals if (runner := libraries.PEERS[name](theirs))}
        if case.variant == "igd":
            yardstick = next(iter(runners.values()), None) or libraries.jaxmoea(theirs)
            case = _shorten_to_equal_igd(case, yardstick, range(repeats))
        runners = {OURS: libraries.jaxmoea(case)} | runners
        compile_seconds, allowance = _time_compilation(runners[OURS]), _SECONDS_PER_LIBRARY
    seconds: dict[str, list[float]] = {name: [] for name in runners}
    fronts: dict[str, list[np.ndarray]] = {name: [] for name in runners}
    for repeat in range(repeats):
        seeds = range(repeat * case.seeds, (repeat + 1) * case.seeds)
        for name, runner in runners.items():
            if sum(seconds[name]) < allowance:
                began = time.perf_counter()
                fronts[name] += runner(seeds)
                seconds[name].append(time.perf_counter() - began)

    return [
        Timing(
            case=case,
            library=name,
            seconds=float(np.median(seconds[name])) / case.seeds,
            ratio=float(np.median(seconds[name]) / np.median(seconds[OURS])),
            igd=_median_igd(case, fronts[name]),
            repeats=len(seconds[name]),
            compile_seconds=compile_seconds if name == OURS else None,
        )
        for name in runners
    ]


def seconds_of(function: Callable[..., object], *arguments: object) -> float:
    began = time.perf_counter()
    function(*arguments)
    return time.perf_counter() - began


def _time_compilation(runner: libraries.Runner) -> float:
    """How much longer the very first run takes than the same run again."""
    jax.clear_caches()
    first = seconds_of(runner, [0])
    return max(0.0, first - seconds_of(runner, [0]))


def _shorten_to_equal_igd(case: Case, yardstick: libraries.Runner, seeds: Sequence[int]) -> Case:
    """With the fewest generations, in fives, at which our IGD is no worse; or else with all."""
    goal = _median_igd(case, yardstick(seeds))
    shorter = (replace(case, generations=n) for n in range(5, case.generations, 5))
    return next((c for c in shorter if _median_igd(c, libraries.jaxmoea(c)(seeds)) <= goal), case)


def _median_igd(case: Case, fronts: Sequence[np.ndarray]) -> float:
    true_front = libraries.problem_of(case).pareto_front(FRONT_POINTS)
    return float(np.median([metrics.igd(f[metrics.non_dominated(f)], true_front) for f in fronts]))
