"""What the host's two loops share. They run as trials whatever cannot be compiled as a whole."""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import jax
import numpy as np

from jaxmoea.algorithms.choice import stage_after
from jaxmoea.core.population import Population
from jaxmoea.core.state import Start, State
from jaxmoea.kernels.random import seed_key
from jaxmoea.run.driver import Run
from jaxmoea.run.front import solutions
from jaxmoea.run.history import Observations
from jaxmoea.run.host.findings import Findings
from jaxmoea.run.host.journals import clear_up_misfit, find_unlearned, journals_beside
from jaxmoea.run.host.model_learner import learner_for
from jaxmoea.run.plan import Plan
from jaxmoea.run.rehearsing import for_any_thread
from jaxmoea.run.result import Result
from jaxmoea.run.resuming import require_allowed
from jaxmoea.run.stages import as_parents, hand_over_state, stored_stage
from jaxmoea.trials.evaluator import Misfit, require_widths
from jaxmoea.trials.table import Trials

_RESERVED = 2**20  # numbers for the trials at the start, at most
_MOST_BYTES = 1e9  # of the trials in memory; the journal keeps older ones


class HostRun(Run):
    """One seed's trials, learner and evaluator. A subclass says when to ask and when to learn."""

    trials: Trials
    seconds_between_checkpoints = 0.0  # its evaluations are worth more than a write
    in_step: bool  # whether each generation is finished before the next is bred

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
            with journals_beside(path) as journals:
                results.append(cls(plan, seed, path, journals, state).run())
        return results

    def __init__(
        self, plan: Plan, seed: int | None, path: Path | None, journals: Sequence[Any], state: Any
    ) -> None:
        super().__init__(plan, seed, path)
        algorithm, problem = plan.algorithm, plan.algorithm.problem
        self._earlier = len(plan.initial.known or ()) if plan.initial else 0  # at no cost
        self.trials = trials = Trials(problem.n_var, journals[0])
        self.measurements.trials.journal = journals[1]
        expected = algorithm.n_start + plan.horizon() * algorithm.n_offspring
        trials.reserve(min(expected, _RESERVED // problem.width))
        self.resumed = path is not None and path.exists()
        state, unlearned = self._open(state)
        self._findings = Findings(plan, trials, self.notes.extras)
        self._learn_from(state, unlearned)
        learned = state.evaluations if isinstance(state, State) else 0
        self._spent_before = learned + len(unlearned) - trials.count
        self._reported = 0
        self.evaluator = self._evaluator(trials, plan.limits.max_time)
        if plan.limits.max_time is not None:
            # Even a limit that compiling has used up leaves one design to return.
            has_values = isinstance(state, State) or len(trials.finished(unlearned)) > 0
            self.evaluator.owes_a_value = not has_values
        self._compilers = ThreadPoolExecutor(2)
        self._files_checked = path is None or not (self.notes.fingerprint or plan.fingerprint).files

    @property
    def state(self) -> State:
        state = self.learner.state
        assert isinstance(state, State)
        return state

    def run(self) -> Result:
        plan = self.plan
        self.save()  # it vouches for the journal beside it
        try:
            if self.learner.start is None:
                self._report_progress()
                self._review(self.resumed)
            self._loop()
            # Trials that make no whole generation count too, but only the journal keeps them.
            partial = self.stop_reason and (
                self.stop_reason == "max_time" or self._finish_last_trials()
            )
            if partial:
                self._require_widths()
            if plan.measures and self.stop_reason:
                last = self.learner.state_so_far() if partial else self.learner.state
                assert isinstance(last, State)
                self._measure(last)
        except Misfit as error:
            raise clear_up_misfit(
                error,
                self.trials,
                self.path,
                resumed=self.resumed,
                in_first_sample=self.learner.start is not None,
                has_start_values=bool(plan.initial and plan.initial.earlier),
            ) from None
        finally:
            self._compilers.shutdown(wait=False, cancel_futures=True)
        if self._note_own_changes() or partial:
            self.is_saved = False
        self.save()
        if not self.stop_reason or (plan.measures and plan.interrupted.is_set()):
            raise KeyboardInterrupt
        if partial:
            self._learn_partial_generation()
        return self.result(self._observe())

    def save(self) -> None:
        if self.trials.journal is not None and not self.is_saved:
            self.trials.journal.sync()
            count, unlearned = self.learner.progress()
            self._write(self.learner.state, {"trials": count}, {"unlearned": unlearned})

    def _loop(self) -> None:
        """Ask, evaluate and learn until there is a `stop_reason` or an interruption."""
        raise NotImplementedError

    def _finish_last_trials(self) -> bool:
        """After the loop, say whether the result has trials that make no whole generation."""
        raise NotImplementedError

    def _hand_over(self) -> None:
        """Go on with the next stage's algorithm, if this one has had its share."""
        old, widths = self.algorithm, self.trials.widths
        if not self.plan.has_stages or self.learner.start is not None or widths is None:
            return
        # In step, a run that resumes within a generation must decide as it did before it.
        known = self._earlier + self._spent() - len(self.learner.unlearned) * self.in_step
        if (new := stage_after(old, known, widths)) is not old:
            self.algorithm, self.is_saved = new, False
            state = self._continue(hand_over_state(old, new, self.state))
            self._learn_from(state, self.learner.unlearned)
            if self.in_step:
                self.stop_reason = self._limit_reached()

    def _learn_from(self, state: State | Start, unlearned: np.ndarray) -> None:
        self.learner = learner_for(self.algorithm, self.trials, state, unlearned, self.in_step)
        self._findings.begin(self.algorithm, state)
        if self.algorithm._learns_from_all and isinstance(state, State):
            self._earlier = int(state.memory.length) - state.evaluations

    def _spent(self) -> int:
        """The evaluations that are made or under way."""
        return self._spent_before + self.trials.count

    def _evaluate(self, pending: np.ndarray) -> None:
        for group, noise in self.learner.noise(pending) if len(pending) else ():
            self.evaluator.add(group, noise)

    def _learn(self, finished: np.ndarray) -> None:
        plan, learner, trials = self.plan, self.learner, self.trials
        generation, recorder = learner.generation, plan.recorder
        is_recorded = recorder.names and generation >= 0 and generation % recorder.every == 0
        before, seen = (self.state, self._observe()) if is_recorded else (None, {})
        self._require_widths()
        self._findings.add(finished)
        if plan.workers is not None:
            plan.workers.warn_of_repeated_noise()
        plan.note_cost(self.evaluator.seconds_per_design)
        learner.learn(finished)
        if generation < 0:
            learner.move_to(self._continue(self.state))
        self.generation, self.is_saved = learner.generation, False
        is_early_or_halfway = self.generation in (0, self.horizon // 2)
        if is_early_or_halfway and generation < self.generation < self.horizon:
            self._prepare_result()
        if trials.n_bytes > _MOST_BYTES:
            self._findings.forget_before(learner.unlearned.min(initial=trials.count))
        if self.generation == generation:  # a model's last few designs, or part of a generation
            self.stop_reason = self.stop_reason or self._limit_reached()
            return self.save()
        if before is not None:
            self._record(seen, before)
        self._report_progress()
        self._review()

    def _learn_partial_generation(self) -> None:
        """For the result alone: the checkpoint keeps the last whole generation."""
        before, seen = self.learner.state, self._observe()
        self._findings.add(self.trials.finished(self.learner.unlearned))
        self.learner.move_to(self.learner.state_so_far())
        if isinstance(before, State) and self.learner.generation > self.generation:
            self._record(seen, before)

    def _report_progress(self) -> None:
        """A budget's bar counts generations of the first algorithm's size."""
        plan, done = self.plan, self.generation
        if plan.has_stages and plan.limits.generations is None:
            learned = self._spent() - len(self.learner.unlearned) - plan.start_evaluations
            done = max(learned, 0) // plan.algorithm.n_offspring
        plan.on_progress(done - self._reported)
        self._reported = done

    def _observe(self) -> Observations:
        state = self.learner.state
        return self._findings.observe(self.algorithm, state) if isinstance(state, State) else {}

    def _watched(self) -> Population:
        return super()._watched() if (front := self._findings.watched()) is None else front

    def _prepare_result(self) -> None:
        """An algorithm's own way to pick its result is compiled while the generations run."""
        algorithm = self.algorithm
        if algorithm._compiles_solutions and self._findings.front is None:
            self._in_background(functools.partial(solutions, algorithm, self.state))

    def _in_background(self, rehearsal: Callable[[], Any]) -> Future[Any]:
        """Its outcome is dropped: a fault in it shows again when the same is done in earnest."""
        with self.plan.algorithm.problem.precision():
            rehearsal = for_any_thread(rehearsal)
        return self._compilers.submit(rehearsal)

    def _limit_reached(self) -> str | None:
        exhausted = self.learner.room <= 0 and len(self.learner.unlearned) == 0
        return super()._limit_reached() or ("exhausted" if exhausted else None)

    def _require_widths(self) -> None:
        if self.learner.start is not None:
            problem = self.plan.algorithm.problem
            problem.note_widths(require_widths(problem, self.trials))

    def _found(self) -> Population | None:
        return None if (front := self._findings.front) is None else front.solutions()

    def _check_files_once(self) -> None:
        """The first call shows which files the function writes. A resumed run must know them."""
        if not self._files_checked and len(self.trials.finished(self.learner.unlearned)):
            self._files_checked = True
            if self._note_own_changes():
                self.is_saved = False
                self.save()

    def _open(self, state: Any) -> tuple[State | Start, np.ndarray]:
        """The checkpoint's state, else the given one, else a new one; and its unlearned trials."""
        plan, path, trials, unlearned = self.plan, self.path, self.trials, np.empty(0, int)
        if path is not None and self.resumed:
            state, unlearned = self._resume(path)
        else:
            if plan.workers is not None:
                plan.workers.start(plan.algorithm.n_start)  # while the first sample is compiled
            for table in (trials, self.measurements.trials):
                table.discard()  # a journal belongs to a checkpoint that was removed
            state = self._draw() if state is None else self._adopt(state, "this state")
        if isinstance(state, Start) and trials.count == 0 and plan.initial and plan.initial.earlier:
            trials.add_unasked(plan.initial.earlier)
        if state.widths is not None:
            trials.size_as(state.widths)
        if isinstance(state, State):
            state = self._continue(state)
        return state, unlearned

    def _draw(self) -> Start:
        assert self.seed is not None
        plan, initial, problem = self.plan, self.plan.initial, self.algorithm.problem
        with problem.precision():
            if plan.has_stages and initial is not None:  # it may hold more than a stage takes
                known = self._earlier + len(initial.x)
                self.algorithm = stage_after(self.algorithm, known, problem.last_widths)
                if initial.known is not None and not self.algorithm._learns_from_all:
                    initial = initial._replace(known=as_parents(problem, initial.known))
            key, length = seed_key(self.seed), plan.horizon()
            return self.algorithm._first(key, length, initial, plan.archive, plan.trace, False)

    def _resume(self, path: Path) -> tuple[State | Start, np.ndarray]:
        if self.plan.has_stages:
            self.algorithm = stored_stage(self.plan.algorithm, path)
        state, facts, arrays = self._read_checkpoint(path)
        trials = self.trials
        trials.catch_up()
        self.measurements.trials.catch_up()
        unlearned = find_unlearned(trials, state, facts, arrays)
        has_values = isinstance(state, State) or len(trials.finished(trials.numbers)) > 0
        if state.origin.trace != self.plan.trace:
            require_allowed(self.plan.algorithm.problem, trials.designs(unlearned), str(path))
        state = self._adopt(state, str(path), has_values)
        if isinstance(state, Start):
            state = dataclasses.replace(
                state, horizon=jax.device_put(np.int32(self.plan.horizon()))
            )
        return state, unlearned
