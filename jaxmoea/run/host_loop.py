"""The host's loop, which runs as trials whatever cannot be compiled as a whole."""

import contextlib
import dataclasses
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from jaxmoea.core.state import Start, State
from jaxmoea.kernels.random import seed_key
from jaxmoea.run.driver import Run
from jaxmoea.run.history import observe
from jaxmoea.run.model_learner import learner_for
from jaxmoea.run.plan import Plan
from jaxmoea.run.result import Result
from jaxmoea.support.locks import exclusive
from jaxmoea.trials.evaluator import CompiledEvaluator, Evaluator, Misfit, require_widths
from jaxmoea.trials.journal import Journal
from jaxmoea.trials.table import UNASKED, Trials

_SECONDS_BETWEEN_SYNCS = 0.05  # a quicker evaluation is not worth waiting for the disk
_MOST_BYTES = 1e9  # of the trials in memory
_IF_DAMAGED = "Restore it from a copy, or remove it: the checkpoint then resumes from its last whole generation."


class HostRun(Run):
    """Each generation is finished before the next is bred, so a seed repeats its run."""

    trials: Trials
    seconds_between_checkpoints = 0.0  # its evaluations are worth more than a write
    in_step = True

    @classmethod
    def run_all(
        cls,
        plan: Plan,
        seeds: Sequence[Any],
        paths: Sequence[Path | None],
        state: State | None = None,
    ) -> list[Result]:
        results = []
        for seed, path in zip(seeds, paths, strict=True):
            with _journal_beside(path) as journal:
                results.append(cls(plan, seed, path, journal, state).run())
        return results

    def __init__(
        self, plan: Plan, seed: int | None, path: Path | None, journal: Journal | None, state: Any
    ) -> None:
        super().__init__(plan, seed, path)
        algorithm, problem = plan.algorithm, plan.algorithm.problem
        self.trials = trials = Trials(problem.n_var, journal)
        self.resumed, unlearned = path is not None and path.exists(), np.empty(0, int)
        if path is not None and self.resumed:
            state, unlearned = self._resume(path)
        else:
            trials.discard()  # a journal belongs to a checkpoint that was removed
            state = self._draw() if state is None else self._adopt(state, "this state")
        if isinstance(state, Start) and trials.count == 0 and plan.initial and plan.initial.earlier:
            trials.add_unasked(plan.initial.earlier)
        if state.widths is not None:
            trials.size_as(state.widths)
        if isinstance(state, State):
            state = self.state = self._continue(state)
        self.learner = learner_for(algorithm, trials, state, unlearned, self.in_step)
        self._note_extras(trials.finished(trials.numbers))
        self.evaluator = Evaluator(problem, trials, plan.workers, plan.interrupted)
        if problem.jax_function is not None:
            self.evaluator = CompiledEvaluator(problem, trials, plan.trace)
        if plan.limits.max_time is not None:
            self.evaluator.deadline = self.began + plan.limits.max_time
        self._files_checked = path is None or not (self.notes.fingerprint or plan.fingerprint).files

    def run(self) -> Result:
        plan, learner = self.plan, self.learner
        self.save()  # it vouches for the journal beside it
        try:
            if isinstance(learner.state, State):
                plan.on_progress(self.generation)
                self._review(self.resumed)
            self._loop()
            if self.in_step and self.stop_reason != "max_time":
                final = learner.state
            else:
                self._require_widths()
                self._note_extras(self.trials.finished(learner.unlearned))
                final = learner.state_so_far()
        except Misfit as error:
            raise self._explain(error) from None
        finally:
            changed = self._note_own_changes()
        if changed or final is not learner.state or plan.interrupted.is_set():
            self.save(anew=True)
        if not self.stop_reason:
            raise KeyboardInterrupt
        assert isinstance(final, State)
        self.state = final
        return self.result(observe(plan.algorithm, final, plan.recorder.probe))

    def save(self, anew: bool = False) -> None:
        learner, journal = self.learner, self.trials.journal
        if journal is not None and (anew or self.saved is not learner.state):
            journal.sync()
            count, unlearned = learner.progress()
            self._write(learner.state, {"trials": count}, {"unlearned": unlearned})

    def _loop(self) -> None:
        while not self.stop_reason and not self.plan.interrupted.is_set():
            generation = self.learner.next_generation()
            self._evaluate(self.trials.pending(generation))
            while self.evaluator.is_busy:
                self.evaluator.advance()
                self._check_files_once()
            if len(self.trials.pending(generation)) == 0:
                self._learn(generation)
            elif not self.plan.interrupted.is_set():
                self.stop_reason = "max_time"

    def _evaluate(self, pending: np.ndarray) -> None:
        for group, noise in self.learner.noise(pending) if len(pending) else ():
            self.evaluator.add(group, noise)

    def _learn(self, finished: np.ndarray) -> None:
        plan, learner, trials = self.plan, self.learner, self.trials
        before, generation = learner.state, learner.generation
        self._require_widths()
        self._note_extras(finished)
        learner.learn(finished)
        assert isinstance(learner.state, State)
        if isinstance(before, Start):
            learner.state = self._continue(learner.state)
        elif learner.generation > generation and not plan.recorder.probe.idle:
            if generation % plan.recorder.every == 0:
                self._record(observe(plan.algorithm, before, plan.recorder.probe), before)
        self.state, self.generation = learner.state, learner.generation
        if trials.n_bytes > _MOST_BYTES:
            trials.forget_before(learner.unlearned.min(initial=trials.count))
        if learner.generation > generation:
            plan.on_progress(learner.generation - max(generation, 0))
            self._review()
        else:  # the last few designs, or a part of a generation
            self.stop_reason = self.stop_reason or self._limit_reached()
            self.save()

    def _limit_reached(self) -> str | None:
        exhausted = self.plan.algorithm._room(self.state) <= 0
        return super()._limit_reached() or ("exhausted" if exhausted else None)

    def _require_widths(self) -> None:
        if isinstance(self.learner.state, Start):
            problem = self.plan.algorithm.problem
            problem.note_widths(require_widths(problem, self.trials))

    def _note_extras(self, finished: np.ndarray) -> None:
        if self.trials.extras and self.notes.extras is not None:
            self.notes.extras.update(self.trials.rows(finished).extras_by_mark())

    def _check_files_once(self) -> None:
        """The first call shows which files the function writes; a kill must not make those changes."""
        if not self._files_checked and len(self.trials.finished(self.learner.unlearned)):
            self._files_checked = True
            if self._note_own_changes():
                self.save(anew=True)

    def _draw(self) -> Start:
        assert self.seed is not None
        plan = self.plan
        with plan.algorithm.problem.precision():
            key, length = seed_key(self.seed), plan.horizon()
            return plan.algorithm._first(key, length, plan.initial, plan.archive, plan.trace, False)

    def _resume(self, path: Path) -> tuple[State | Start, np.ndarray]:
        state, facts, arrays = self._read_checkpoint(path)
        trials = self.trials
        trials.catch_up()
        numbers = trials.numbers
        if facts.get("trials", math.inf) <= trials.count:
            unlearned = np.concatenate([arrays["unlearned"], numbers[facts["trials"] :]])
        else:  # an older checkpoint, or a journal that has lost its end
            learned = int(state.generation) if isinstance(state, State) else UNASKED
            unlearned = numbers[trials.origins(numbers)[0] > learned]
        has_values = isinstance(state, State) or len(trials.finished(numbers)) > 0
        state = self._adopt(state, str(path), has_values)
        if isinstance(state, Start):
            state = dataclasses.replace(state, horizon=np.int32(self.plan.horizon()))
        return state, unlearned

    def _explain(self, error: Misfit) -> ValueError:
        """A misfit among the first values leaves nothing worth resuming."""
        trials, initial = self.trials, self.plan.initial
        measured = trials.finished(trials.numbers)
        measured = measured[trials.origins(measured)[0] != UNASKED]
        from_initial = (
            initial and initial.earlier and set(measured.tolist()) <= set(trials.failures)
        )
        if self.path is not None and (from_initial or isinstance(self.learner.state, Start)):
            trials.discard()
            self.path.unlink(missing_ok=True)
        if from_initial:
            return ValueError(
                f"The values in initial= do not fit the function. {error} Give each start "
                "solution all its objectives and constraints, or pass the solutions alone."
            )
        return ValueError(str(error))


@contextlib.contextmanager
def _journal_beside(checkpoint: Path | None) -> Iterator[Journal | None]:
    if checkpoint is None:
        yield None
        return
    path = checkpoint.with_name(f"{checkpoint.name}.evaluations.jsonl")
    notice = f"Another process is running {checkpoint}. This one waits for it, and then resumes."
    with (
        exclusive(path, notice),
        contextlib.closing(Journal(path, _IF_DAMAGED, _SECONDS_BETWEEN_SYNCS)) as journal,
    ):
        yield journal
