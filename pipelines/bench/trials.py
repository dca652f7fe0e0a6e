"""How well trials are handled: how busy workers stay, and what a campaign's `tell` costs."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jax
import numpy as np

import jaxmoea as jm
from jaxmoea.pipelines.bench.costly import designs
from jaxmoea.pipelines.bench.timing import seconds_of

WORKERS, SPREAD = 8, 1.0  # the standard deviation of a run time's logarithm
_PROBLEM = "re21"
_SIZES, _TELLS = (1_000, 100_000), 200

Row = dict[str, str]


def busy_workers(name: str, mean_seconds: float, budget: int, seeds: int) -> list[Row]:
    """The one call's algorithm on simulations that only wait, with and without `asynchronous`."""
    rows = []
    for asynchronous in (False, True):
        runs = [_run(name, mean_seconds, budget, seed, asynchronous) for seed in range(seeds)]
        whole, until_last, gap = np.median(runs, axis=0)
        rows.append(
            {
                "case": f"{name}, {budget:,} × {mean_seconds:g} s" * (not asynchronous),
                "mode": "asynchronous" if asynchronous else "generations",
                "busy, %": f"{100 * whole:.1f}",
                "until the last start, %": f"{100 * until_last:.1f}",
                "gap, %": f"{100 * gap:.3g}",
            }
        )
    return rows


def time_tell(_: int) -> list[Row]:
    """One `tell` of one trial, disk included, into a small campaign and a large one in turns."""
    problem = jm.Problem(lower=[0] * 4, upper=[1] * 4, objective_names=["cost", "loss"])
    with tempfile.TemporaryDirectory() as folder:
        campaigns = [jm.Campaign(problem, Path(folder, str(n)), "auto") for n in _SIZES]
        for campaign, n in zip(campaigns, _SIZES, strict=True):
            campaign.tell(_add_objectives(campaign.ask(n)))
        rows = [_add_objectives(campaign.ask(_TELLS)).to_dict("records") for campaign in campaigns]
        seconds = [
            [seconds_of(c.tell, row) for c, row in zip(campaigns, pair, strict=True)]
            for pair in zip(*rows, strict=True)
        ]
    return [
        {"trials": f"{n:,}", "ms per tell": f"{1e3 * median:.2f}"}
        for n, median in zip(_SIZES, np.median(seconds, axis=0), strict=True)
    ]


CASES: dict[str, Callable[[int], list[Row]]] = {
    "trials-auto": lambda seeds: busy_workers("auto", 0.2, 2000, seeds),
    "trials-surrogate": lambda seeds: busy_workers("surrogate", 3.0, 200, seeds),
    "trials-tell": time_tell,
}


def _run(name: str, mean: float, budget: int, seed: int, asynchronous: bool) -> list[float]:
    """The workers' busy share of the whole call and of the time until the last start; the gap."""
    jax.clear_caches()  # a user's run compiles too
    like = designs.problem_of(_PROBLEM)
    simulate = _slow_truss(mean)
    problem = jm.Problem(simulate, like.lower, like.upper, black_box=True, workers=WORKERS)
    began = time.time()
    result = jm.minimize(problem, max_evaluations=budget, seed=seed, asynchronous=asynchronous)
    ended, trials = time.time(), result.all_evaluations()
    assert result.algorithm == name
    f, last = trials[["f1", "f2"]].to_numpy(), trials.start.max()
    return [
        (trials.end - trials.start).sum() / (WORKERS * (ended - began)),
        (trials.end.clip(upper=last) - trials.start).sum() / (WORKERS * (last - began)),
        designs.gaps(_PROBLEM, f, np.ones(len(f), bool), np.array([len(f)]))[0],
    ]


def _slow_truss(mean: float) -> Callable[[np.ndarray], Any]:
    """RE21 in NumPy. It is local, so that a worker gets it without importing JAX."""

    def simulate(x: np.ndarray) -> Any:
        start, root = time.time(), 2**0.5
        time.sleep(mean * np.random.default_rng().lognormal(-(SPREAD**2) / 2, SPREAD))
        volume = 200 * (2 * x[0] + root * x[1] + x[2] ** 0.5 + x[3])
        shift = 0.01 * (2 / x[0] + 2 * root / x[1] - 2 * root / x[2] + 2 / x[3])
        return {"f": [volume, shift], "extras": {"start": start, "end": time.time()}}

    return simulate


def _add_objectives(asked: Any) -> Any:
    return asked.assign(cost=asked.x1, loss=1 - asked.x1 + asked.x2)
