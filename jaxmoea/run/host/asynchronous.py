"""The host's loop without generations to wait for: a free worker gets its next design at once.

One thread feeds the workers and stores their values. The caller's thread learns and proposes
meanwhile, a few designs ahead, and others compile what it will need.
"""

import math
import threading
from concurrent.futures import Future
from typing import Any

from jaxmoea.run.host.loop import HostRun
from jaxmoea.run.plan import Plan
from jaxmoea.support import waiting
from jaxmoea.support.jax_settings import with_present_settings
from jaxmoea.support.limits import host_cores
from jaxmoea.trials.evaluator import Evaluator

# While the algorithm compiles, the first sample grows: by this share of the budget at most, and by
# so many designs for each worker.
_SAMPLE_SHARE, _SAMPLE_PER_WORKER = 1 / 8, 4


class AsynchronousRun(HostRun):
    in_step = False

    def __init__(self, plan: Plan, *arguments: Any) -> None:
        super().__init__(plan, *arguments)
        limits = plan.limits.less(self.measurements.spent, plan.start_evaluations)
        self._budget, self._budget_name = limits.evaluations(plan.algorithm, plan.start_evaluations)
        self._compiling: list[Future[Any]] = []

    @property
    def _pending(self) -> Any:
        return self.trials.pending(self.learner.unlearned)

    @property
    def _workers(self) -> int:
        return self.evaluator.capacity or host_cores()

    def _loop(self) -> None:
        if self.stop_reason:
            return
        self._evaluate(self._pending)
        with _Feeder(self.evaluator) as feeder:
            while not self.stop_reason and not self.plan.interrupted.is_set():
                if self.evaluator.is_remote:
                    rehearsals = self.learner.rehearsals(self._budget)
                    self._compiling += map(self._in_background, rehearsals)
                self._check_files_once()
                if not self._turn() and not feeder.wait():
                    self._end_if_idle()

    def _finish_last_trials(self) -> bool:
        return True  # the feeder has waited for them

    def _turn(self) -> bool:
        """Learn what is due and propose what is lacking. Say whether there was anything to do."""
        if self._spent() < self._budget:
            self._hand_over()
        learner, due = self.learner, None if self._keeps_sampling() else self.learner.due()
        one_by_one = learner.algorithm._learns_from_all  # a model's designs take a while each
        if due is not None:
            self._learn(due)
            if self.stop_reason or (not one_by_one and learner.due() is not None):
                return True
        pending = len(self._pending)
        wanted = int(min(self._pending_wanted() - pending, self._budget - self._spent()))
        asked = 0
        while asked < wanted and self.evaluator.may_start():
            trials = learner.ask(1 if one_by_one else wanted - asked)
            if len(trials) == 0:
                break
            self._evaluate(trials)
            asked += len(trials)
        return due is not None or asked > 0

    def _end_if_idle(self) -> None:
        """Nothing runs. Unless a last value has just come, nothing more can be learned or asked."""
        if self.plan.interrupted.is_set() or self._turn():
            return
        if self._compiling:
            self._compiling = []
        elif len(self._pending) or not self.evaluator.may_start():
            self.stop_reason = self._limit_reached() or "max_time"
        else:
            self.stop_reason = self._limit_reached() or "exhausted"

    def _pending_wanted(self) -> float:
        """A call for each worker, and a few in stock."""
        workers = self._workers
        if not self.evaluator.is_remote:
            return min(self.evaluator.designs_per_call, max(self.learner.needed, 1))
        per_call = min(
            self.evaluator.designs_per_call, max(self.learner.needed // (2 * workers), 1)
        )
        return (workers + math.ceil(workers / 4)) * per_call

    def _keeps_sampling(self) -> bool:
        if self.learner.start is None or all(f.done() for f in self._compiling):
            return False
        more = min(_SAMPLE_SHARE * self._budget, _SAMPLE_PER_WORKER * self._workers)
        return self._spent() < min(self.learner.needed + more, self._budget)

    def _limit_reached(self) -> str | None:
        if len(self._pending) or self._spent() < self._budget:
            return None
        return self._budget_name


class _Feeder:
    """Advances the evaluator: in a thread of its own, unless the function runs in the caller's.

    At its end no further call begins, and those under way are waited for.
    """

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator, self._news = evaluator, threading.Condition()
        self._thread = threading.Thread(target=with_present_settings(self._feed), daemon=True)
        self._error: BaseException | None = None
        self._unread = self._closing = False

    def __enter__(self) -> "_Feeder":
        if self._evaluator.is_remote:
            self._thread.start()
        return self

    def __exit__(self, kind: Any, *_: Any) -> None:
        self._closing = True
        self._evaluator.drain()
        try:
            if kind is not KeyboardInterrupt:
                waiting.join(self._thread)
        finally:
            self._evaluator.abandon()
        if self._error is not None and kind is None:
            raise self._error

    def wait(self) -> bool:
        """For the next values; False if none are to come."""
        if not self._evaluator.is_remote:
            busy = self._evaluator.is_busy
            self._evaluator.advance()
            return busy
        with self._news:
            self._news.wait_for(
                lambda: self._unread or self._error or not self._evaluator.is_busy, waiting.SPELL
            )
            unread, self._unread = self._unread, False
        if self._error is not None:
            raise self._error
        return unread or self._evaluator.is_busy

    def _feed(self) -> None:
        try:
            while not self._closing or self._evaluator.is_busy:
                self._evaluator.advance(until_woken=True)
                with self._news:
                    self._unread = True
                    self._news.notify()
        except BaseException as error:
            with self._news:
                self._error = error
                self._news.notify()
