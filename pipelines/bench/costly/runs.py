"""Making the comparison's runs. Each is stored as it ends, since a peer's takes minutes."""

import functools
import io
import re
import time
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jax
import numpy as np

from jaxmoea import __version__
from jaxmoea.pipelines.bench.costly import designs
from jaxmoea.pipelines.bench.costly.samplers import ONE_CALL, OPTUNA, OTHERS, OURS
from jaxmoea.support.atomic import write_bytes

FORMAT = 1
BUDGET = 100
SLOW, _SEEDS_OF_THE_SLOW = "Optuna GP", 3


@dataclass(frozen=True)
class Run:
    design: str
    sampler: str
    seed: int
    f: np.ndarray  # of every evaluation, in their order
    feasible: np.ndarray
    seconds: float  # the sampler's own


def plan_runs(
    names: Sequence[str], with_optuna: bool, seeds: int
) -> Iterator[tuple[str, str, int]]:
    for design in names:
        for sampler in OURS | OPTUNA if with_optuna else OURS:
            count = min(seeds, _SEEDS_OF_THE_SLOW) if sampler == SLOW else seeds
            yield from ((design, sampler, seed) for seed in range(count))


def load_or_make_run(
    design: str, sampler: str, seed: int, folder: Path | None, budget: int | None = None
) -> Run:
    name = re.sub(r"\W+", "_", sampler).lower()
    path = (
        folder
        and folder / (f"costly-{budget}" if budget else "costly") / f"{design}-{name}-{seed}.npz"
    )
    if path and path.exists():
        with np.load(path) as stored:
            if stored["format"] != FORMAT:
                raise ValueError(f"{path} has a newer format. Upgrade jaxmoea.")
            if sampler in (*OURS, ONE_CALL) and stored.get("jaxmoea") != __version__:
                warnings.warn(
                    f"Versions differ: {path.parent} has runs of another release of jaxmoea. "
                    "To measure this one, choose another out=.",
                    stacklevel=1,
                )
            values = stored["f"], stored["feasible"], float(stored["seconds"])
        return Run(design, sampler, seed, *values)
    run = _make_run(design, sampler, seed, budget or BUDGET)
    if path:
        buffer = io.BytesIO()
        parts: dict[str, Any] = {"f": run.f, "feasible": run.feasible, "seconds": run.seconds}
        np.savez(buffer, format=FORMAT, jaxmoea=__version__, **parts)
        write_bytes(path, buffer.getvalue())
    return run


def _make_run(design: str, sampler: str, seed: int, budget: int) -> Run:
    """Seed 0 starts with nothing compiled."""
    if seed == 0:
        jax.clear_caches()
    problem, (simulate, rows) = designs.problem_of(design), _logged_simulation(design)
    simulate(problem.upper)  # its compilation is not the sampler's
    rows.clear()
    began = time.perf_counter()
    (OURS | OPTUNA | OTHERS)[sampler](problem, simulate, budget, seed)
    seconds = time.perf_counter() - began
    f, g = (np.array([row[part] for row in rows]) for part in "fg")
    return Run(design, sampler, seed, f, np.asarray((g <= 0).all(axis=1)), seconds)


@functools.cache
def _logged_simulation(design: str) -> tuple[designs.Simulation, list[dict[str, np.ndarray]]]:
    """The same function for all seeds, so that they share compiled code, and what it returned."""
    rows, simulation = [], designs.simulation(design)

    def simulate(x: np.ndarray) -> dict[str, np.ndarray]:
        rows.append(simulation(x))
        return rows[-1]

    return simulate, rows
