"""The host's loop by generations: each is evaluated to its end before the next is bred."""

from jaxmoea.run.host.loop import HostRun


class SynchronousRun(HostRun):
    """The order in which evaluations end makes no difference, so a seed repeats its run."""

    in_step = True

    def _loop(self) -> None:
        while not self.stop_reason and not self.plan.interrupted.is_set():
            self._hand_over()
            if self.stop_reason:
                break
            known = self.trials.count
            generation = self.learner.next_generation()
            all_new = self.trials.count - known == len(generation)
            self._evaluate(generation if all_new else self.trials.pending(generation))
            self._wait_for_values()
            if len(self.trials.pending(generation)) == 0:
                self._learn(generation)
            elif not self.plan.interrupted.is_set():
                self.stop_reason = "max_time"

    def _wait_for_values(self) -> None:
        while self.evaluator.is_busy:
            self.evaluator.advance()
            self._check_files_once()

    def _finish_last_trials(self) -> bool:
        """A run in stages spends the rest of its budget on part of a generation."""
        budget = self.plan.limits.max_evaluations
        if not self.plan.has_stages or self.stop_reason != "max_evaluations" or budget is None:
            return False
        if (left := budget - self.measurements.spent - self._spent()) > 0:
            self._hand_over()
            self.save()
            self.learner.ask(left)
        allowed = budget - self.measurements.spent - self.state.evaluations
        self._evaluate(self.trials.pending(rest := self.learner.unlearned[: max(allowed, 0)]))
        self._wait_for_values()
        if len(self.trials.pending(rest)):
            self.stop_reason = None if self.plan.interrupted.is_set() else "max_time"
        return len(self.trials.finished(self.learner.unlearned)) > 0
