"""The host's side of a run: what happens between two stretches of the compiled loop."""

import dataclasses
import hashlib
import threading
import time
import weakref
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import jax
import numpy as np

from jaxmoea.core.algorithm import Algorithm
from jaxmoea.core.state import ENDLESS, State
from jaxmoea.kernels.random import seed_key
from jaxmoea.operators.variation.sampling import start_solutions
from jaxmoea.run import checkpoint
from jaxmoea.run.history import Observations, Recorder, joined
from jaxmoea.run.loop import advance, advance_together
from jaxmoea.run.result import Result, best_rows, solutions
from jaxmoea.run.stopping import Limits, has_improved

_STRETCH_SECONDS = 0.25  # how long Ctrl-C, the clock and the progress bar may have to wait
_BYTES_PER_SECOND = 1.5e8  # each stretch maps its memory anew, so a huge run takes longer ones
_FEW_GENERATIONS = 20  # in a stretch; with more, mapping takes no share of it
_CHECKPOINT_SECONDS = 30.0

# Generations per second, as last measured. An algorithm's first stretch is one generation.
_speeds: weakref.WeakKeyDictionary[Algorithm, float] = weakref.WeakKeyDictionary()


@dataclass
class Plan:
    """What the runs of one call share."""

    algorithm: Algorithm
    limits: Limits
    recorder: Recorder
    initial: Any
    archive: int | None
    checkpoint_every: int | None
    callback: Callable[[Result], Any] | None = None
    on_progress: Callable[[int], None] = lambda generations: None
    interrupted: threading.Event = field(default_factory=threading.Event)

    def __post_init__(self) -> None:
        if self.algorithm.problem.functions.objectives is None:
            raise ValueError("This problem has no function; run it through ask and tell.")
        self.start_evaluations, self.start_digest = self.algorithm.n_start, None
        if self.initial is not None:
            given, known = start_solutions(self.algorithm.problem, self.initial)
            free = 0 if known is None else len(known)
            self.start_evaluations = max(self.algorithm.n_start - free, len(given))
            x = given if known is None else known.x
            self.start_digest = hashlib.sha256(np.asarray(x).tobytes()).hexdigest()

    @property
    def stretch(self) -> int:
        """The generations for one call of the compiled loop."""
        seconds, speed = _STRETCH_SECONDS, _speeds.get(self.algorithm, 0)
        if self.limits.max_time is None and speed * seconds < _FEW_GENERATIONS:
            seconds = max(seconds, self.algorithm.memory_needed / _BYTES_PER_SECOND)
        return max(1, int(seconds * speed))

    def horizon(self, runs: int = 1) -> int:
        """The last generation of a fresh run, if the history of `runs` of them fits."""
        horizon = self.limits.horizon(self.algorithm, self.start_evaluations)[0]
        if horizon < ENDLESS:
            self.recorder.require_memory(self.archive or self.algorithm.pop_size, horizon, runs)
        return horizon


class Run:
    """One seed's state and history, resumed from its checkpoint if there is one."""

    def __init__(
        self, plan: Plan, seed: int | None, path: Path | None, state: State | None = None
    ) -> None:
        self.plan, self.seed, self.path = plan, seed, path
        self.began = self.saved_at = time.monotonic()
        self.history: list[dict[str, np.ndarray]] = []
        self.earlier_front: np.ndarray | None = None
        self.stop_reason: str | None = None
        self.saved_generation = -1
        if path is not None and path.exists():
            state = self._resume(path)
        if state is None:  # no value is read back, so the loop is queued behind the start
            assert seed is not None
            self.generation = 0
            self.horizon, self.limit = plan.limits.horizon(plan.algorithm, plan.start_evaluations)
            options = {"initial": plan.initial, "archive": plan.archive}
            self.state: State = plan.algorithm.init(seed_key(seed), plan.horizon(), **options)
        else:
            self._continue(state)
        plan.on_progress(self.generation)
        self._review(resumed=self.saved_generation >= 0)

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

    def result(self, last: Observations | None = None) -> Result:
        """The result so far; `last` is the observation of the final state."""
        recorder = self.plan.recorder
        self.history[:] = [joined(self.history)] if self.history else []
        final = [recorder.rows(last, self.state)] if last else []
        return Result.from_state(
            self.plan.algorithm,
            self.state,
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
        facts = {
            "settings": self._settings(),
            "seconds": time.monotonic() - self.began,
            "stalled": self.stop_reason == "patience",
        }
        checkpoint.write(self.path, self.state, facts, arrays)
        self.saved_at, self.saved_generation = time.monotonic(), self.generation

    def _review(self, resumed: bool = False) -> None:
        """Apply the stopping rules, call back, and write a checkpoint if one is due."""
        plan, limits, now = self.plan, self.plan.limits, time.monotonic()
        if self.generation == self.horizon:
            self.stop_reason = self.stop_reason or self.limit
        elif limits.max_time is not None and now - self.began >= limits.max_time:
            self.stop_reason = self.stop_reason or "max_time"
        if limits.patience and self.generation % limits.patience == 0 and not resumed:
            found = jax.device_get(solutions(plan.algorithm, self.state))
            found = found[best_rows(found.f, found.violation)]
            front = np.column_stack([found.f, found.violation]).astype(float)
            if self.earlier_front is not None and not has_improved(self.earlier_front, front):
                self.stop_reason = "patience"
            self.earlier_front = front
        if plan.callback and not resumed and plan.callback(self.result()) in (True,):
            self.stop_reason = self.stop_reason or "callback"
        if plan.checkpoint_every:
            due = self.generation % plan.checkpoint_every == 0
        else:  # a black box's evaluations are worth more than a write
            due = plan.algorithm.problem.black_box or now - self.saved_at >= _CHECKPOINT_SECONDS
        if due or self.stop_reason:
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

    def _resume(self, path: Path) -> State:
        state, facts, arrays = checkpoint.read(path, self.plan.algorithm)
        if not facts:
            raise ValueError(
                f"{path} was written by save, not by a run. Pass state=load(path, algorithm), "
                "and another path as checkpoint."
            )
        for name, value in self._settings().items():
            if (stored := facts["settings"].get(name, value)) != value:
                raise ValueError(
                    f"{path} is the checkpoint of a run with {name}={stored!r}, not {value!r}. "
                    "Choose another path, or remove the file to start afresh."
                )
        self.earlier_front = arrays.pop("earlier_front", None)
        if arrays:
            self.history.append({name.removeprefix("history."): v for name, v in arrays.items()})
        self.began -= facts["seconds"]
        self.stop_reason = "patience" if facts["stalled"] else None
        self.saved_generation = int(state.generation)
        return state


def drive(plan: Plan, runs: Sequence[Run], width: int = 1) -> list[Result]:
    """Take runs to their end: one alone, or up to `width` in a batch of exactly that width."""
    algorithm, every, probe = plan.algorithm, plan.recorder.every, plan.recorder.probe

    def stretch() -> list[tuple[State, Observations]]:
        if width == 1:
            return [advance(algorithm, runs[0].state, runs[0].next_stop, every, probe)]
        batch = [*runs, *[runs[0]] * (width - len(runs))]
        states, until = [run.state for run in batch], [run.next_stop for run in batch]
        return advance_together(algorithm, states, until, every, probe)[: len(runs)]

    while not all(run.stop_reason for run in runs):
        if plan.interrupted.is_set():
            for run in runs:
                run.save()
            raise KeyboardInterrupt
        began, before = time.monotonic(), [run.generation for run in runs]
        for run, leg in zip(runs, stretch(), strict=True):
            run.absorb(*leg)
        done = max(run.generation - start for run, start in zip(runs, before, strict=True))
        _speeds[algorithm] = done / (time.monotonic() - began + 1e-6)
    if not plan.recorder.names:
        return [run.result() for run in runs]
    return [run.result(seen) for run, (_, seen) in zip(runs, stretch(), strict=True)]
