"""The same problem with its optima moved, to expose an algorithm that profits from their place."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np

from jaxmoea.core.functions import Functions
from jaxmoea.core.space import Space
from jaxmoea.core.variables import Real
from jaxmoea.support.errors import whole_number
from jaxmoea.trials.problem import Problem

# The share of a variable's range over which it rests on each old bound. Without it rounding
# would keep DTLZ6 and ZDT6, which are infinitely steep there, far from their fronts.
_REST = 1e-5


def shifted(problem: Problem, seed: int = 0, *, scale_objectives: bool = False) -> Problem:
    """`problem` in other coordinates, with the same true front.

    Each variable gets a box of its own size that excludes the origin. Its old range is laid,
    forwards or backwards, over a part of that box away from the centre; in the margins on both
    sides the variable runs back into its range. The map is continuous and reaches every old
    solution and no other, while old bounds and the old centre become unremarkable inner points.

    Args:
        problem: One of single real variables on a linear scale, a black box too. It may not be
            stochastic, nor have a repair or input constraints.
        seed: Chooses the boxes. It has nothing to do with the seed of a run.
        scale_objectives: Also multiply the objectives, and the front, by factors from 1 to 100.
    """
    if problem.space.discrete.any():
        name = problem.variable_names[problem.space.discrete.argmax()]
        raise ValueError(f"Only real variables can be shifted, and {name} is not one.")
    if problem.functions.objectives is None:
        raise ValueError("A problem without a function cannot be shifted.")
    if problem.functions.stochastic or problem.space.logarithmic.any():
        raise ValueError("Neither a stochastic problem nor a log-scaled variable can be shifted.")
    if problem.repair is not None or problem.rules is not None:
        raise ValueError("A problem with repair= or input constraints cannot be shifted.")
    has_arrays = any(block.variable.shape for block in problem.space.blocks)
    if problem.space.tree or (problem.space.by_name and has_arrays):
        raise ValueError("Only single variables can be shifted, not arrays or pytrees of them.")
    seed = whole_number("seed", seed)
    scales = None
    if scale_objectives:
        scales = tuple(np.random.default_rng(seed).permutation(np.logspace(0, 2, problem.n_obj)))
    function = _Shifted(problem.functions, problem.space, problem.black_box, seed, scales)
    boxes = list(map(Real, function.layout.lower.tolist(), function.layout.upper.tolist()))
    names = problem.variable_names
    return Problem(
        function,
        variables=dict(zip(names, boxes, strict=True)) if problem.space.by_name else boxes,
        tolerance=problem.functions.tolerance,
        maximize=problem._maximize,
        n_obj=problem.widths.f,
        black_box=problem.black_box,
        batched=problem.functions.batched,
        executor=problem.executor,
        workers=problem.workers,
        timeout=problem.timeout,
        seconds_per_evaluation=problem.seconds_per_evaluation,
        shard=problem.shard,
        name=f"shifted_{problem.name}",
        objective_names=problem.functions.objective_names,
        constraint_names=problem.functions.constraint_names,
        version=problem.version and f"{problem.version}, shifted by {seed} and {scales}",
        front=_ScaledFront(problem.pareto_front, scales) if problem.has_front else None,
    )


class _Layout(NamedTuple):
    lower: np.ndarray  # the new box
    upper: np.ndarray
    start: np.ndarray  # where the old lower bound lies in it
    length: np.ndarray  # from there to the old upper bound; negative when backwards
    below: np.ndarray  # the slopes at which the two margins run back
    above: np.ndarray


@dataclass(frozen=True)
class _Shifted:
    """The functions in the new coordinates. Compared by value, so that nothing recompiles."""

    functions: Functions
    space: Space
    black_box: bool
    seed: int
    scales: tuple[float, ...] | None

    @cached_property
    def layout(self) -> _Layout:
        draws = np.random.default_rng(self.seed).random((self.space.n_var, 7)).T
        old_width = self.space.upper - self.space.lower
        width = np.where(old_width > 0, old_width, 1) * 4 ** (draws[0] - 0.5)
        lower = width * (0.1 + 0.4 * draws[1])
        # In shares of the new box: the old range's centre, its half length, and its direction.
        centre = 0.5 + (0.08 + 0.1 * draws[2]) * np.where(draws[3] < 0.5, -1, 1)
        half = (0.22 + 0.05 * draws[4]) * np.where(draws[5] < 0.5, -1, 1)
        start, end = centre - half, centre + half
        margins = np.where(half > 0, [start, 1 - end], [1 - start, end])
        below, above = (0.15 + 0.15 * draws[6]) * 2 * np.abs(half) / margins
        return _Layout(lower, lower + width, lower + width * start, 2 * half * width, below, above)

    def original(self, x: Any) -> Any:
        """The old variables for new ones, along the last axis."""
        xp, layout = np if self.black_box else jnp, self.layout
        t = (x - layout.start) / layout.length
        t = xp.where(t < 0, -t * layout.below, xp.where(t > 1, 1 - (t - 1) * layout.above, t))
        lower, upper = self.space.lower, self.space.upper
        return xp.clip(lower + (upper - lower) * (t * (1 + 2 * _REST) - _REST), lower, upper)

    def __call__(self, x: Any) -> dict[str, Any]:
        xp = np if self.black_box else jnp
        if isinstance(x, Mapping):
            old = self.original(xp.stack([x[name] for name in self.space.names], axis=-1))
            outputs = self.functions.call(dict(zip(self.space.names, old.T, strict=True)))
        else:
            outputs = self.functions.call(self.original(x))
        if self.scales is not None:
            f = self.functions.objectives_by_name("f", outputs["f"])
            outputs["f"] = xp.asarray(f) * np.array(self.scales)
        return outputs


@dataclass(frozen=True)
class _ScaledFront:
    front: Callable[[int], np.ndarray]
    scales: tuple[float, ...] | None

    def __call__(self, n: int) -> np.ndarray:
        return self.front(n) * np.array(self.scales or 1.0)
