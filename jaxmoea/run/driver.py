"""What a run does between generations, whichever loop makes them: stop, call back and save."""

import dataclasses
import math
import time
from pathlib import Path
from typing import Any

import jax
import numpy as np

from jaxmoea.core.population import Population
from jaxmoea.core.state import Notes, Start, State
from jaxmoea.run import checkpoint
from jaxmoea.run.front import best_rows, solutions
from jaxmoea.run.history import Observations, join_parts
from jaxmoea.run.measuring import Measurements
from jaxmoea.run.plan import Plan
from jaxmoea.run.result import Result, result_of
from jaxmoea.run.resuming import adopt_state
from jaxmoea.run.stopping import has_improved
from jaxmoea.support.jax_settings import callers_settings
from jaxmoea.trials.evaluator import CompiledEvaluator, Evaluator
from jaxmoea.trials.table import Trials


class Run:
    """One seed's state and history."""

    generation: int
    seconds_between_checkpoints: float  # unless `checkpoint_every` is given
    trials: Trials | None = None

    def __init__(self, plan: Plan, seed: int | None, path: Path | None) -> None:
        self.plan, self.seed, self.path = plan, seed, path
        self.algorithm = plan.algorithm  # or a later stage
        self.began = self.saved_at = time.monotonic()
        self.history: list[dict[str, np.ndarray]] = []
        self.earlier_front: np.ndarray | None = None
        self.stop_reason: str | None = None
        self.is_saved = False  # whether the checkpoint holds the present state
        self.notes = Notes(
            plan.fingerprint, plan.initial.extras if plan.initial else {}, plan.snapshot
        )
        self.measurements = Measurements(plan.algorithm.problem)

    @property
    def state(self) -> State:
        raise NotImplementedError

    def result(self, last: Observations | None = None, interim: bool = False) -> Result:
        """The result so far; `last` is the observation of the final state."""
        plan = self.plan
        self.history[:] = [join_parts(self.history)] if self.history else []
        final = [plan.recorder.rows(last, self.state)] if last else []
        result = result_of(
            self.algorithm,
            dataclasses.replace(self.state, notes=self.notes),
            trials=self.trials,
            interim=interim,
            warned=plan.warned,
            found=self._found(),
            stop_reason=self.stop_reason,
            history=join_parts(self.history + final),
            seed=self.seed,
        )
        return self.measurements.apply_to(result) if plan.measures and not interim else result

    def _evaluator(self, trials: Trials, max_time: float | None) -> Evaluator:
        plan, problem = self.plan, self.plan.algorithm.problem
        evaluator = Evaluator(problem, trials, plan.workers, plan.interrupted)
        if problem.jax_function is not None:
            evaluator = CompiledEvaluator(problem, trials, plan.trace)
        if max_time is not None:
            evaluator.deadline = self.began + max_time
        return evaluator

    def _measure(self, state: State) -> None:
        plan, limits = self.plan, self.plan.whole_limits
        wanted = plan.measurements_after(state.evaluations, self.stop_reason)
        evaluator = self._evaluator(self.measurements.trials, limits.max_time)
        with plan.algorithm.problem.precision():
            known = self.algorithm._remembered(state) if state.archive is None else state.archive
            budget = limits.max_evaluations or math.inf
            self.measurements.make(state, known, evaluator, wanted, budget)

    def _found(self) -> Population | None:
        """The rows to take the result from, if they are not the algorithm's."""
        return None

    def _watched(self) -> Population:
        """The rows that `patience` looks at."""
        return solutions(self.algorithm, self.state)

    def save(self) -> None:
        """Write the checkpoint, if the run has one and has moved since the last."""
        if not self.is_saved:
            self._write(self.state, {}, {})

    def _write(self, state: State | Start, facts: dict[str, Any], arrays: dict[str, Any]) -> None:
        if self.path is None:
            return
        arrays |= {f"history.{name}": rows for name, rows in join_parts(self.history).items()}
        if self.earlier_front is not None:
            arrays["earlier_front"] = self.earlier_front
        facts |= {"settings": self._settings(), "seconds": time.monotonic() - self.began}
        if self.algorithm is not self.plan.algorithm:
            first, present = self.plan.algorithm.origin.algorithm, self.algorithm
            facts["stages"] = {"first": first, "present": checkpoint.settings(present)}
        facts["stalled"] = self.stop_reason == "patience"
        checkpoint.write(self.path, dataclasses.replace(state, notes=self.notes), facts, arrays)
        self.saved_at, self.is_saved = time.monotonic(), True

    def _record(self, seen: Observations, state: State) -> None:
        recorder = self.plan.recorder
        if seen and (due := seen["generation"] % recorder.every == 0).any():
            self.history.append(recorder.rows({k: v[due] for k, v in seen.items()}, state))

    def _limit_reached(self) -> str | None:
        return self.limit if self.generation == self.horizon else None

    def _review(self, resumed: bool = False) -> None:
        """Apply the stopping rules, call back, and write a checkpoint if one is due."""
        plan, limits, now = self.plan, self.plan.limits, time.monotonic()
        self.stop_reason = self.stop_reason or self._limit_reached()
        if limits.max_time is not None and now - self.began >= limits.max_time:
            self.stop_reason = self.stop_reason or "max_time"
        if limits.patience and self.generation % limits.patience == 0 and not resumed:
            found = jax.device_get(self._watched())
            found = found[best_rows(found.f, found.violation)]
            front = np.column_stack([found.f, found.violation]).astype(float)
            if self.earlier_front is not None and not has_improved(self.earlier_front, front):
                self.stop_reason = "patience"
            self.earlier_front = front
        if plan.callback and not resumed:
            result = self.result(interim=True)
            with callers_settings():
                if plan.callback(result) in (True,):
                    self.stop_reason = self.stop_reason or "callback"
        if plan.checkpoint_every:
            due = self.generation % plan.checkpoint_every == 0
        else:
            due = now - self.saved_at >= self.seconds_between_checkpoints
        if self.path is not None and (due or (self.stop_reason and now >= plan.saves_from)):
            self.save()

    def _note_own_changes(self) -> bool:
        """Accept what the function has changed by running, and say whether that was anything."""
        before = self.notes.fingerprint
        if before is None or before.version is not None or not before.digests:
            return False
        after = before.after_calls(self.plan.algorithm.problem.fingerprint())
        if self.plan.callback and after.digests != before.digests:  # it may have been the callback
            after = before._replace(mixed=True, files=after.files)
        self.notes = self.notes._replace(fingerprint=after)
        return after != before

    def _settings(self) -> dict[str, Any]:
        plan = self.plan
        return checkpoint.settings(plan.algorithm) | {
            "seed": self.seed,
            "initial": plan.initial and plan.initial.digest,
            "archive": plan.archive,
            "patience": plan.limits.patience,
            "record": sorted(plan.recorder.names),
            "record_every": plan.recorder.every,
            "reference_point": plan.recorder.reference_point,
        }

    def _adopt(self, state: State | Start, what: str, has_values: bool = True) -> Any:
        plan = self.plan
        state = adopt_state(
            plan.algorithm.problem, state, what, plan.trace, plan.fingerprint, has_values
        )
        extras = (self.notes.extras or {}) | (state.notes.extras or {})
        self.notes = Notes(state.notes.fingerprint, extras, plan.snapshot)
        return state

    def _continue(self, state: State) -> State:
        """The state with the horizon that this run's limits give it."""
        self.generation, spent = int(state.generation), int(state.start_evaluations)
        limits, algorithm = self.plan.limits.less(self.measurements.spent, spent), self.algorithm
        self.horizon, self.limit = limits.horizon(algorithm, spent)
        if self.horizon < self.generation <= self.plan.whole_limits.horizon(algorithm, spent)[0]:
            self.horizon = self.generation  # the search has had its share already
        if self.horizon < self.generation:
            raise ValueError(
                f"The run is already at generation {self.generation}, beyond what {self.limit} "
                "allows. The limit counts from the start of the run: raise it."
            )
        horizon = jax.device_put(np.int32(self.horizon))
        return dataclasses.replace(state, horizon=horizon, asked=False)

    def _read_checkpoint(self, path: Path) -> tuple[Any, dict[str, Any], dict[str, np.ndarray]]:
        """Its state and facts, and the arrays that are not the history's."""
        state, facts, arrays = checkpoint.read(path, self.algorithm)
        if "seconds" not in facts:
            raise ValueError(
                f"{path} was written by save, not by a run. Pass state=load(path, algorithm), "
                "and another path as checkpoint."
            )
        for name, value in self._settings().items():
            if not checkpoint.agree(stored := facts["settings"].get(name, value), value):
                raise ValueError(
                    f"{path} is the checkpoint of a run with {name}={stored!r}, not {value!r}. "
                    "Choose another path, or remove the file to start afresh."
                )
        self.earlier_front = arrays.pop("earlier_front", None)
        if recorded := [name for name in arrays if name.startswith("history.")]:
            self.history.append(
                {name.removeprefix("history."): arrays.pop(name) for name in recorded}
            )
        self.began -= facts["seconds"]
        self.stop_reason = "patience" if facts["stalled"] else None
        return state, facts, arrays
