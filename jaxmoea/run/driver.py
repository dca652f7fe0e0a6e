"""The host's side of a run: what happens between two stretches of the compiled loop."""

import dataclasses
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jax
import numpy as np

from jaxmoea.core.earlier_work import continued
from jaxmoea.core.evaluation_log import EvaluationLog
from jaxmoea.core.state import Start, State
from jaxmoea.kernels.random import seed_key
from jaxmoea.run import checkpoint
from jaxmoea.run.history import Observations, joined
from jaxmoea.run.host import step_on_host
from jaxmoea.run.loop import Leg, advance, advance_together, observe
from jaxmoea.run.plan import Plan
from jaxmoea.run.result import Result, best_rows, result_of, solutions
from jaxmoea.run.stopping import has_improved

_CHECKPOINT_SECONDS = 30.0


def log_path(checkpoint: Path) -> Path:
    return checkpoint.with_name(f"{checkpoint.name}.evaluations.jsonl")


class Run:
    """One seed's state and history, resumed from its checkpoint if there is one."""

    state: State
    generation: int

    def __init__(
        self, plan: Plan, seed: int | None, path: Path | None, state: State | None = None
    ) -> None:
        self.plan, self.seed, self.path = plan, seed, path
        self.began = self.saved_at = time.monotonic()
        self.history: list[dict[str, np.ndarray]] = []
        self.earlier_front: np.ndarray | None = None
        self.stop_reason: str | None = None
        self.saved_generation = -1
        self.log = EvaluationLog(path and log_path(path))
        first: State | Start | None = state
        if path is not None and path.exists():
            first = self._resume(path)
        else:
            self.log.discard()  # it belongs to a checkpoint that was removed
            if state is not None:
                first = continued(plan.algorithm.problem, state, "this state")
        if isinstance(first, State):
            self._continue(first)
        else:
            self._start(first)
        plan.on_progress(self.generation)
        self._review(resumed=self.saved_generation >= 0)

    def leg(self) -> Leg:
        """Run a stretch: as far as `next_stop`, or on the host one generation."""
        plan, probe = self.plan, self.plan.recorder.probe
        logged = plan.algorithm.problem.logged
        if not logged and not plan.algorithm._learns_from_all:
            return advance(plan.algorithm, self.state, self.next_stop, plan.recorder.every, probe)
        seen = observe(plan.algorithm, self.state, probe)
        if self.stop_reason:
            return self.state, seen
        if not logged:
            return plan.algorithm.step(self.state), seen
        return step_on_host(plan.algorithm, self.state, plan.black_box, self.log), seen

    @property
    def next_stop(self) -> int:
        """The generation at which the host must next look at this run."""
        if self.stop_reason:
            return self.generation
        plan = self.plan
        periods = [plan.limits.patience, plan.checkpoint_every, 1 if plan.callback else None]
        due = [(self.generation // period + 1) * period for period in periods if period]
        return min(self.horizon, self.generation + plan.stretch, *due)

    def absorb(self, state: State, seen: Observations) -> None:
        """Take over the outcome of a stretch."""
        if self.stop_reason:
            return
        recorder = self.plan.recorder
        if seen and (due := seen["generation"] % recorder.every == 0).any():
            self.history.append(recorder.rows({k: v[due] for k, v in seen.items()}, state))
        before, self.state, self.generation = self.generation, state, int(state.generation)
        self.plan.on_progress(self.generation - before)
        self._review()

    def result(self, last: Observations | None = None, interim: bool = False) -> Result:
        """The result so far; `last` is the observation of the final state."""
        recorder = self.plan.recorder
        self.history[:] = [joined(self.history)] if self.history else []
        final = [recorder.rows(last, self.state)] if last else []
        return result_of(
            self.plan.algorithm,
            self.state,
            log=self.log if self.plan.algorithm.problem.logged else None,
            interim=interim,
            stop_reason=self.stop_reason,
            history=joined(self.history + final),
            seed=self.seed,
        )

    def save(self) -> None:
        """Write the checkpoint, if the run has one and has moved since the last."""
        if self.path is None or self.saved_generation == self.generation:
            return
        arrays = {f"history.{name}": rows for name, rows in joined(self.history).items()}
        if self.earlier_front is not None:
            arrays["earlier_front"] = self.earlier_front
        checkpoint.write(self.path, self.state, self._facts(), arrays)
        self.saved_at, self.saved_generation = time.monotonic(), self.generation

    def _facts(self) -> dict[str, Any]:
        seconds, stalled = time.monotonic() - self.began, self.stop_reason == "patience"
        return {"settings": self._settings(), "seconds": seconds, "stalled": stalled}

    def _start(self, waiting: Start | None) -> None:
        """Make generation 0. No value is read back, so the loop is queued behind it."""
        assert self.seed is not None
        plan, algorithm = self.plan, self.plan.algorithm
        self.generation = 0
        self.horizon, self.limit = plan.limits.horizon(algorithm, plan.start_evaluations)
        key, length = seed_key(self.seed), plan.horizon()
        if not algorithm.problem.logged:
            self.state = algorithm.init(key, length, initial=plan.initial, archive=plan.archive)
            return
        state = waiting or algorithm.first_solutions(key, length, plan.initial, plan.archive)
        if isinstance(state, Start):
            if self.path is not None and waiting is None:  # it vouches for the log beside it
                checkpoint.write(self.path, state, self._facts(), {})
            state = step_on_host(algorithm, state, plan.black_box, self.log)
        self._continue(dataclasses.replace(state, origin=algorithm.origin))

    def _review(self, resumed: bool = False) -> None:
        """Apply the stopping rules, call back, and write a checkpoint if one is due."""
        plan, limits, now = self.plan, self.plan.limits, time.monotonic()
        if self.generation == self.horizon:
            self.stop_reason = self.stop_reason or self.limit
        elif plan.algorithm._is_exhausted(self.state):
            self.stop_reason = self.stop_reason or "exhausted"
        elif limits.max_time is not None and now - self.began >= limits.max_time:
            self.stop_reason = self.stop_reason or "max_time"
        if limits.patience and self.generation % limits.patience == 0 and not resumed:
            found = jax.device_get(solutions(plan.algorithm, self.state))
            found = found[best_rows(found.f, found.violation)]
            front = np.column_stack([found.f, found.violation]).astype(float)
            if self.earlier_front is not None and not has_improved(self.earlier_front, front):
                self.stop_reason = "patience"
            self.earlier_front = front
        if plan.callback and not resumed and plan.callback(self.result(interim=True)) in (True,):
            self.stop_reason = self.stop_reason or "callback"
        if plan.checkpoint_every:
            due = self.generation % plan.checkpoint_every == 0
        else:  # a black box's evaluations are worth more than a write
            due = plan.algorithm.problem.logged or now - self.saved_at >= _CHECKPOINT_SECONDS
        if due or (self.stop_reason and now >= plan.saves_from):
            self.save()

    def _settings(self) -> dict[str, Any]:
        plan = self.plan
        return checkpoint.settings(plan.algorithm) | {
            "seed": self.seed,
            "initial": plan.start_digest,
            "archive": plan.archive,
            "patience": plan.limits.patience,
            "record": sorted(plan.recorder.names),
            "record_every": plan.recorder.every,
            "reference_point": plan.recorder.reference_point,
        }

    def _continue(self, state: State) -> None:
        self.generation, spent = int(state.generation), int(state.start_evaluations)
        self.horizon, self.limit = self.plan.limits.horizon(self.plan.algorithm, spent)
        if self.horizon < self.generation:
            raise ValueError(
                f"The run is already at generation {self.generation}, beyond what {self.limit} "
                "allows. The limit counts from the start of the run: raise it."
            )
        self.state = dataclasses.replace(state, horizon=jax.device_put(np.int32(self.horizon)))

    def _resume(self, path: Path) -> State | Start:
        state, facts, arrays = checkpoint.read(path, self.plan.algorithm)
        if not facts:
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
        if arrays:
            self.history.append({name.removeprefix("history."): v for name, v in arrays.items()})
        self.began -= facts["seconds"]
        self.stop_reason = "patience" if facts["stalled"] else None
        self.log.restore()
        problem = self.plan.algorithm.problem
        if isinstance(state, Start):
            return continued(problem, state, str(path)) if self.log.has_stored else state
        self.saved_generation = int(state.generation)
        self.log.replay(
            self.saved_generation, (state.offspring.f.shape[1], state.offspring.g.shape[1])
        )
        for batch in self.log.batches:
            problem.keep_extras(batch)
        return continued(problem, state, str(path))


def drive(plan: Plan, runs: Sequence[Run]) -> list[Result]:
    """Take runs to their end: one alone, or several as a batch."""
    algorithm, every, probe = plan.algorithm, plan.recorder.every, plan.recorder.probe

    def stretch() -> list[tuple[State, Observations]]:
        if len(runs) == 1:
            return [runs[0].leg()]
        states, until = [run.state for run in runs], [run.next_stop for run in runs]
        return advance_together(algorithm, states, until, every, probe)

    while not all(run.stop_reason for run in runs):
        if plan.interrupted.is_set():
            for run in runs:
                run.save()
            raise KeyboardInterrupt
        began, before = time.monotonic(), [run.generation for run in runs]
        for run, leg in zip(runs, stretch(), strict=True):
            run.absorb(*leg)
        done = max(run.generation - start for run, start in zip(runs, before, strict=True))
        plan.measured(done / (time.monotonic() - began + 1e-6))
    if not plan.recorder.names:
        return [run.result() for run in runs]
    return [run.result(seen) for run, (_, seen) in zip(runs, stretch(), strict=True)]
