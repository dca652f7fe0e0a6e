"""When a run ends."""

import math
from dataclasses import dataclass, replace

import numpy as np

from jaxmoea import metrics
from jaxmoea.algorithms.base import Algorithm
from jaxmoea.core.problem import Problem
from jaxmoea.core.state import ENDLESS
from jaxmoea.support.errors import whole_number

MIN_IMPROVEMENT = 1e-3  # as a share of the front's extent


@dataclass(frozen=True)
class Limits:
    """The rules that can end a run; the first one that is met does."""

    generations: int | None
    max_evaluations: int | None
    max_time: float | None
    patience: int | None

    def __post_init__(self) -> None:
        if all(limit is None for limit in vars(self).values()):
            raise TypeError(
                "Say when to stop: generations=, max_evaluations=, max_time= or patience=."
            )
        for name, minimum in (("generations", 0), ("max_evaluations", 0), ("patience", 1)):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, whole_number(name, value, minimum))
        if self.max_time is not None and not self.max_time >= 0:
            raise ValueError(f"max_time must be a number of seconds, got {self.max_time}.")

    def budget(self, problem: Problem) -> float | None:
        """About how many evaluations a run can make, if the limits and the problem tell."""
        if self.max_time is None or not problem.seconds_per_evaluation:
            return self.max_evaluations
        in_time = (problem.parallel_calls or 1) * self.max_time / problem.seconds_per_evaluation
        return min(in_time, math.inf if self.max_evaluations is None else self.max_evaluations)

    def less(self, evaluations: int, least: int) -> "Limits":
        """With so many fewer evaluations, unless that would leave under `least`."""
        if (budget := self.max_evaluations) is None:
            return self
        return replace(self, max_evaluations=min(max(budget - evaluations, least), budget))

    def horizon(self, algorithm: Algorithm, start_evaluations: int) -> tuple[int, str]:
        """The last generation, and the name of the limit that sets it."""
        if self.max_evaluations is not None:
            if self.max_evaluations < start_evaluations:
                raise ValueError(
                    f"max_evaluations={self.max_evaluations} does not cover the first population "
                    f"of {start_evaluations}. Raise it, or lower pop_size."
                )
            affordable = (self.max_evaluations - start_evaluations) // algorithm.n_offspring
            if self.generations is None or affordable < self.generations:
                return min(affordable, ENDLESS), "max_evaluations"
        return int(algorithm.horizon(self.generations)), "generations"

    def evaluations(self, algorithm: Algorithm, start_evaluations: int) -> tuple[float, str]:
        """The budget of a run that need not end on a whole generation, and its limit's name."""
        budgets = {
            "max_evaluations": math.inf if self.max_evaluations is None else self.max_evaluations
        }
        if self.generations is not None:
            budgets = {
                "generations": start_evaluations + self.generations * algorithm.n_offspring
            } | budgets
        name = min(budgets, key=budgets.__getitem__)
        return budgets[name], name


def checked_seed(seed: object) -> int:
    number = whole_number("seed", seed)
    if number >= 2**64:
        raise ValueError(f"seed must be below 2**64, got {seed}.")
    return number


def has_improved(before: np.ndarray, now: np.ndarray) -> bool:
    """Whether a front has moved on. Each row holds a solution's objectives, then its violation.

    While solutions are infeasible, a smaller violation is progress. After that the two fronts
    are scaled to their joint extent and each is scored against the other by IGD+. Points that
    merely shift along the front raise both scores alike, so the difference is the real gain.
    """
    if len(before) == 0 or before[0, -1] > 0:
        return len(now) > 0 and (
            len(before) == 0 or now[0, -1] < before[0, -1] * (1 - MIN_IMPROVEMENT)
        )
    before, now = (rows[np.isfinite(rows).all(axis=1), :-1] for rows in (before, now))
    if len(before) == 0 or len(now) == 0:
        return len(now) > 0
    extent = np.ptp(np.concatenate([before, now]), axis=0)
    before, now = (f / np.where(extent > 0, extent, 1) for f in (before, now))
    return metrics.igd_plus(before, now) - metrics.igd_plus(now, before) > MIN_IMPROVEMENT
