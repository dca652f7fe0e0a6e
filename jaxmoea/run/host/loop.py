"""The host's loop, which runs as trials whatever cannot be compiled as a whole."""

import contextlib
import dataclasses
import functools
import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import jax
import numpy as np

from jaxmoea.core.population import Population
from jaxmoea.core.state import Start, State
from jaxmoea.kernels.dispatch import chosen_family, use_kernels
from jaxmoea.kernels.random import seed_key
from jaxmoea.run.driver import Run
from jaxmoea.run.history import observe
from jaxmoea.run.host.model_learner import learner_for
from jaxmoea.run.host.whole_front import WholeFront
from jaxmoea.run.plan import Plan
from jaxmoea.run.result import Result, solutions
from jaxmoea.run.resuming import require_allowed
from jaxmoea.support.jax_settings import with_present_settings
from jaxmoea.support.locks import exclusive
from jaxmoea.trials.evaluator import Misfit, require_widths
from jaxmoea.trials.journal import Journal
from jaxmoea.trials.table import UNASKED, Trials

_SECONDS_BETWEEN_SYNCS = 0.05  # a quicker evaluation is not worth waiting for the disk
_RESERVED = 2**20  # numbers for the trials at the start, at most
_MOST_BYTES = 1e9  # of the trials in memory
_IF_DAMAGED = (
    "Restore it from a copy, or remove it: the checkpoint then resumes from its last whole "
    "generation."
)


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
            with _journals_beside(path) as journals:
                results.append(cls(plan, seed, path, journals, state).run())
        return results

    def __init__(
        self, plan: Plan, seed: int | None, path: Path | None, journals: Sequence[Any], state: Any
    ) -> None:
        super().__init__(plan, seed, path)
        algorithm, problem = plan.algorithm, plan.algorithm.problem
        self.trials = trials = Trials(problem.n_var, journals[0])
        self.measurements.trials.journal = journals[1]
        expected = algorithm.n_start + plan.horizon() * algorithm.n_offspring
        trials.reserve(min(expected, _RESERVED // problem.width))
        self.resumed, unlearned = path is not None and path.exists(), np.empty(0, int)
        if path is not None and self.resumed:
            state, unlearned = self._resume(path)
        else:
            if plan.workers is not None:
                plan.workers.start(algorithm.n_start)  # while the first sample is compiled
            for table in (trials, self.measurements.trials):
                table.discard()  # a journal belongs to a checkpoint that was removed
            state = self._draw() if state is None else self._adopt(state, "this state")
        if isinstance(state, Start) and trials.count == 0 and plan.initial and plan.initial.earlier:
            trials.add_unasked(plan.initial.earlier)
        if state.widths is not None:
            trials.size_as(state.widths)
        if isinstance(state, State):
            state = self._continue(state)
        self.learner = learner_for(algorithm, trials, state, unlearned, self.in_step)
        self._front = WholeFront(problem, trials) if self._returns_all(state) else None
        self._note_start(state)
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
        plan, learner = self.plan, self.learner
        self.save()  # it vouches for the journal beside it
        try:
            if learner.start is None:
                plan.on_progress(self.generation)
                self._review(self.resumed)
            self._loop()
            # Trials that make no whole generation count too, but only the journal keeps them.
            partial = self.stop_reason and (self.stop_reason == "max_time" or not self.in_step)
            if partial:
                self._require_widths()
            if plan.measures and self.stop_reason:
                last = learner.state_so_far() if partial else learner.state
                assert isinstance(last, State)
                self._measure(last)
        except Misfit as error:
            raise self._explain(error) from None
        finally:
            self._compilers.shutdown(wait=False, cancel_futures=True)
        if self._note_own_changes() or partial:
            self.is_saved = False
        self.save()
        if not self.stop_reason or (plan.measures and plan.interrupted.is_set()):
            raise KeyboardInterrupt
        if partial:
            self._note(self.trials.finished(learner.unlearned))
            before = learner.state
            learner.move_to(learner.state_so_far())
            if isinstance(before, State) and learner.generation > self.generation:
                self._record(observe(plan.algorithm, before, plan.recorder.probe), before)
        return self.result(observe(plan.algorithm, self.state, plan.recorder.probe))

    def save(self) -> None:
        if self.trials.journal is not None and not self.is_saved:
            self.trials.journal.sync()
            count, unlearned = self.learner.progress()
            self._write(self.learner.state, {"trials": count}, {"unlearned": unlearned})

    def _loop(self) -> None:
        while not self.stop_reason and not self.plan.interrupted.is_set():
            known = self.trials.count
            generation = self.learner.next_generation()
            all_new = self.trials.count - known == len(generation)
            self._evaluate(generation if all_new else self.trials.pending(generation))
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
        generation, recorder = learner.generation, plan.recorder
        is_recorded = recorder.names and generation >= 0 and generation % recorder.every == 0
        before = self.state if is_recorded else None
        self._require_widths()
        self._note(finished)
        if plan.workers is not None:
            plan.workers.warn_of_repeated_noise()
        learner.learn(finished)
        if generation < 0:
            learner.move_to(self._continue(self.state))
        self.generation, self.is_saved = learner.generation, False
        is_early_or_halfway = self.generation in (0, self.horizon // 2)
        if is_early_or_halfway and generation < self.generation < self.horizon:
            self._prepare_result()
        if trials.n_bytes > _MOST_BYTES:
            if self._front is not None:
                self._front.read_trials()
            trials.forget_before(learner.unlearned.min(initial=trials.count))
        if self.generation == generation:  # a model's last few designs, or part of a generation
            self.stop_reason = self.stop_reason or self._limit_reached()
            return self.save()
        if before is not None:
            self._record(observe(plan.algorithm, before, recorder.probe), before)
        plan.on_progress(self.generation - max(generation, 0))
        self._review()

    def _prepare_result(self) -> None:
        """An algorithm's own way to pick its result is compiled while the generations run."""
        algorithm = self.plan.algorithm
        if algorithm._compiles_solutions and self._front is None:
            self._in_background(functools.partial(solutions, algorithm, self.state))

    def _in_background(self, rehearsal: Callable[[], Any]) -> Future[Any]:
        """Its outcome is dropped: a fault in it shows again when the same is done in earnest."""
        with self.plan.algorithm.problem.precision():
            rehearsal = with_present_settings(rehearsal, (use_kernels, chosen_family()))
        return self._compilers.submit(rehearsal)

    def _limit_reached(self) -> str | None:
        exhausted = self.learner.room <= 0 and len(self.learner.unlearned) == 0
        return super()._limit_reached() or ("exhausted" if exhausted else None)

    def _require_widths(self) -> None:
        if self.learner.start is not None:
            problem = self.plan.algorithm.problem
            problem.note_widths(require_widths(problem, self.trials))

    def _returns_all(self, state: State | Start) -> bool:
        """The one call on a black box does, unless its state has them or an archive is wanted."""
        algorithm, problem = self.plan.algorithm, self.plan.algorithm.problem
        has_its_own = algorithm._learns_from_all or state.archive_size
        is_exact = problem.black_box and not problem.functions.stochastic
        return self.plan.chosen and is_exact and not has_its_own

    def _note_start(self, state: State | Start) -> None:
        algorithm, front, initial = self.plan.algorithm, self._front, self.plan.initial
        with algorithm.problem.precision():
            if front is not None and initial is not None and initial.known is not None:
                front.add_rows(algorithm._minimised(initial.known))
            self._note(self.trials.finished(self.trials.numbers))
            if front is not None and isinstance(state, State):
                front.add_rows(algorithm._remembered(state))

    def _found(self) -> Population | None:
        return None if self._front is None else self._front.solutions()

    def _note(self, finished: np.ndarray) -> None:
        if self._front is not None:
            self._front.add_trials(finished)
        if self.trials.extras and self.notes.extras is not None:
            self.notes.extras.update(self.trials.rows(finished).extras_by_mark())

    def _check_files_once(self) -> None:
        """The first call shows which files the function writes. A resumed run must know them."""
        if not self._files_checked and len(self.trials.finished(self.learner.unlearned)):
            self._files_checked = True
            if self._note_own_changes():
                self.is_saved = False
                self.save()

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
        self.measurements.trials.catch_up()
        numbers = trials.numbers
        if facts.get("trials", math.inf) <= trials.count:
            unlearned = np.concatenate([arrays["unlearned"], numbers[facts["trials"] :]])
        else:  # an older checkpoint, or a journal that has lost its end
            learned = int(state.generation) if isinstance(state, State) else UNASKED
            unlearned = numbers[trials.origins(numbers)[0] > learned]
        has_values = isinstance(state, State) or len(trials.finished(numbers)) > 0
        if state.origin.trace != self.plan.trace:
            require_allowed(self.plan.algorithm.problem, trials.designs(unlearned), str(path))
        state = self._adopt(state, str(path), has_values)
        if isinstance(state, Start):
            state = dataclasses.replace(
                state, horizon=jax.device_put(np.int32(self.plan.horizon()))
            )
        return state, unlearned

    def _explain(self, error: Misfit) -> ValueError:
        """A misfit among the first values would bar the mended function, so the run starts over."""
        trials, initial, message = self.trials, self.plan.initial, str(error)
        measured = trials.finished(trials.numbers)
        measured = measured[trials.origins(measured)[0] != UNASKED]
        worthless = set(measured.tolist()) <= set(trials.failures)
        if from_initial := bool(initial and initial.earlier and worthless and not self.resumed):
            message = (
                f"The values in initial= do not fit the function. {message} Give each start "
                "solution all its objectives and constraints, or pass the solutions alone."
            )
        at_start = self.learner.start is not None and (worthless or not self.resumed)
        if self.path is not None and trials.journal is not None and (from_initial or at_start):
            if not worthless:
                message += f" The evaluations so far are kept in {trials.journal.set_aside()}."
            trials.discard()
            self.path.unlink(missing_ok=True)
        return ValueError(message)


@contextlib.contextmanager
def _journals_beside(checkpoint: Path | None) -> Iterator[Sequence[Journal | None]]:
    """One for the search, and one for the measurements after it."""
    if checkpoint is None:
        yield None, None
        return
    names = (f"{checkpoint.name}.{kind}.jsonl" for kind in ("evaluations", "measurements"))
    journals = [
        Journal(checkpoint.with_name(n), _IF_DAMAGED, _SECONDS_BETWEEN_SYNCS) for n in names
    ]
    notice = f"Another process is running {checkpoint}. This one waits for it, and then resumes."
    with exclusive(journals[0].path, notice), contextlib.ExitStack() as stack:
        yield [stack.enter_context(contextlib.closing(journal)) for journal in journals]
