"""Recording a run.

The compiled loop copies diagnostics and objective values into a small buffer. The host empties it
between segments and turns the objective values into metrics, exactly and in float64.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import jax
import numpy as np

from jaxmoea import metrics
from jaxmoea.algorithms.base import Algorithm
from jaxmoea.algorithms.binding import compiled
from jaxmoea.core.state import ENDLESS, State
from jaxmoea.metrics.by_name import is_defined
from jaxmoea.run.front import best_rows, solutions
from jaxmoea.support.errors import unknown, whole_number
from jaxmoea.support.limits import require_memory

Observations = dict[str, Any]

_BUFFER_BYTES = 2**18
_FRONT_POINTS = 1000


@dataclass(frozen=True)
class Probe:
    """What the compiled loop copies out of a state."""

    objectives: bool
    diagnostics: tuple[str, ...]
    optional: tuple[str, ...] = ()  # diagnostics that are NaN while an algorithm without them runs

    @property
    def idle(self) -> bool:
        return not self.objectives and not self.diagnostics

    @property
    def without_objectives(self) -> "Probe":
        return replace(self, objectives=False)

    def observe(self, algorithm: Algorithm, state: State) -> Observations:
        seen: Observations = {"generation": state.generation}
        if self.objectives:
            found = solutions(algorithm, state)
            seen |= {"f": found.f, "violation": found.violation}
        if self.diagnostics:
            available = dict.fromkeys(self.optional, np.nan) | algorithm.diagnostics(state)
            for name in set(self.diagnostics) - available.keys():
                raise unknown("quantity to record", name, ["front", *metrics.METRICS, *available])
            seen |= {f"diagnostic {name}": available[name] for name in self.diagnostics}
        return seen

    @staticmethod
    def capacity(shapes: dict[str, jax.ShapeDtypeStruct]) -> int:
        """How many observations the buffer holds."""
        size = sum(shape.size * shape.dtype.itemsize for shape in shapes.values())
        return int(np.clip(_BUFFER_BYTES // size, 1, 1024))


def observe(algorithm: Algorithm, state: State, probe: Probe) -> Observations:
    """The probe's look at one state, for a run that the host steps."""
    with algorithm.problem.precision(state.population.x):
        seen = {} if probe.idle else compiled_observation(algorithm, state, probe)
    return jax.tree.map(lambda value: np.asarray(value)[None], seen)


@functools.partial(compiled, static_argnames="probe")
def compiled_observation(algorithm: Algorithm, state: State, probe: Probe) -> Observations:
    return probe.observe(algorithm, state)


class Recorder:
    """Turns observations into rows of the history. One serves all seeds of a call."""

    def __init__(
        self, algorithm: Algorithm, record: str | Sequence[str], every: int, point: Any = None
    ) -> None:
        if not isinstance(algorithm, Algorithm):
            raise TypeError(
                f"Expected a Problem, or an algorithm such as NSGA2(problem); got {algorithm}."
            )
        self.problem = algorithm.problem
        self.names = tuple(dict.fromkeys([record] if isinstance(record, str) else record))
        every = min(whole_number("record_every", every, 1), ENDLESS)
        self.every = every if self.names else ENDLESS
        self.metrics = [name for name in self.names if name in metrics.METRICS]
        diagnostics = tuple(name for name in self.names if name not in ("front", *self.metrics))
        self.probe = Probe(len(diagnostics) < len(self.names), diagnostics)
        self.reference_point = None if point is None else self._checked(point)
        self.front: np.ndarray | None = None
        if against_front := [n for n in self.metrics if n != "hypervolume" or point is None]:
            if not self.problem.has_front:
                other = "reference_point= to minimize" if against_front == ["hypervolume"] else ""
                raise ValueError(
                    f"Recording {against_front[0]!r} needs the true front. Pass front= to Problem"
                    f"{other and ' or '}{other}, or record 'front' and score it afterwards."
                )
            self.front = self.problem.pareto_front(_FRONT_POINTS)
            n_obj = self.front.shape[1]
            if undefined := [name for name in against_front if not is_defined(name, n_obj)]:
                raise ValueError(f"{undefined[0]!r} is not defined for {n_obj} objectives.")

    def _checked(self, point: Any) -> list[float]:
        values, n_obj = (
            np.asarray(self.problem.functions.objectives_by_name("reference_point", point), float),
            self.problem.widths.f,
        )
        if "hypervolume" not in self.metrics:
            raise ValueError('reference_point is for record="hypervolume"; add that.')
        if values.ndim != 1 or n_obj not in (None, len(values)) or not np.isfinite(values).all():
            raise ValueError(
                f"reference_point needs a finite value for each objective, got {point}."
            )
        return values.tolist()

    def require_memory(self, rows: int, generations: int, runs: int) -> None:
        """Refuse a history that cannot fit; a front has `rows` points of about three values."""
        per_record = 100 * (2 + len(self.names)) + ("front" in self.names) * rows * 3 * 8
        require_memory(
            float(runs) * (generations // self.every + 1) * per_record,
            f"The history of {runs} x {generations} generations",
            "Raise record_every, or record less.",
        )

    def rows(self, seen: Observations, state: State) -> dict[str, np.ndarray]:
        """The history's rows for these observations of the run that `state` belongs to."""
        generation = seen["generation"].astype(np.int64)
        rows = {
            "generation": generation,
            "evaluations": int(state.start_evaluations) + generation * len(state.offspring),
        }
        rows |= {name: seen[f"diagnostic {name}"] for name in self.probe.diagnostics}
        if not self.probe.objectives:
            return rows
        feasible = np.where(seen["violation"] == 0, 0, np.inf)
        fronts = [f[best_rows(f, v)] for f, v in zip(seen["f"], feasible, strict=True)]
        signs = self.problem.senses
        true_front, point = (
            None if v is None else v * signs for v in (self.front, self.reference_point)
        )
        for name in self.metrics:
            scores = [
                metrics.score(name, f, true_front, point) if len(f) else np.nan for f in fronts
            ]
            rows[name] = np.array(scores)
        if "front" in self.names:
            rows["front"] = np.full_like(seen["f"], np.nan)
            for padded, front in zip(rows["front"], fronts, strict=True):
                padded[: len(front)] = front * signs
        return rows


def join_parts(parts: Sequence[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    """Consecutive parts of a history as one. Fronts are padded to the largest."""
    joined = {name: [part[name] for part in parts] for name in parts[0]} if parts else {}
    if len(sizes := {front.shape[1] for front in joined.get("front", ())}) > 1:
        fronts, most = joined["front"], max(sizes)
        joined["front"] = [
            np.pad(front, ((0, 0), (0, most - front.shape[1]), (0, 0)), constant_values=np.nan)
            for front in fronts
        ]
    return {name: np.concatenate(arrays) for name, arrays in joined.items()}
