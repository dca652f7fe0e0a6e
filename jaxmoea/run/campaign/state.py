"""What follows from a campaign's trials: the algorithm's state, and the result."""

import contextlib
import dataclasses
import functools
import json
from pathlib import Path
from typing import Any

import jax
import numpy as np

from jaxmoea.algorithms.base import Algorithm
from jaxmoea.core.evaluations import Evaluations
from jaxmoea.core.fingerprint import Fingerprint
from jaxmoea.core.functions import Widths
from jaxmoea.core.problem import Problem
from jaxmoea.core.state import ENDLESS, Notes, State
from jaxmoea.kernels.random import seed_key
from jaxmoea.run import checkpoint
from jaxmoea.run.campaign.settings import algorithm_of, budget_left, describe
from jaxmoea.run.columns import Columns, campaign_columns
from jaxmoea.run.front import front_of
from jaxmoea.run.host.learner import Learner
from jaxmoea.run.host.model_learner import learner_for
from jaxmoea.run.result import Result, extras_of
from jaxmoea.support.jax_settings import own_settings
from jaxmoea.support.reach import Reach
from jaxmoea.trials.table import FAILED, Trials


class LearnedState:
    """The state, which is kept in a file only to save time: without one, it is learned anew."""

    def __init__(self, trials: Trials, path: Path | None) -> None:
        self._trials, self._path = trials, path
        self._learner: Learner | None = None
        self._known_as: Any = None  # what `_learner` rests on, and the file as it then was

    def up_to_date(self, algorithm: Algorithm) -> Learner:
        """A learner that knows every finished trial that it can use so far."""
        trials, basis = self._trials, _basis(algorithm, self._trials)
        learner, moved = self._learner, False
        if learner is None or self._known_as != (basis, self._stamp()):
            learner = self._stored(algorithm, basis)
        self._learner = None  # until it is whole again
        if learner is None:
            learner = learn_anew(algorithm, trials)
            moved = learner.start is None
        if ((trials.widths and learner.learn_all_due()) or moved) and self._path is not None:
            count, unlearned = learner.progress()
            facts = {"campaign": basis, "trials": count}
            checkpoint.write(self._path, learner.state, facts, {"unlearned": unlearned})
        horizon = max(_horizon(algorithm, trials), learner.generation + 1)
        if horizon != int(learner.state.horizon):
            horizon = jax.device_put(np.int32(horizon))
            learner.move_to(dataclasses.replace(learner.state, horizon=horizon))
        self._learner, self._known_as = learner, (basis, self._stamp())
        return learner

    def _stamp(self) -> Any:
        with contextlib.suppress(OSError):
            return self._path and ((facts := self._path.stat()).st_ino, facts.st_mtime_ns)

    def _stored(self, algorithm: Algorithm, basis: str) -> Learner | None:
        if self._path is None or not self._path.exists():
            return None
        try:
            state, facts, arrays = checkpoint.read(self._path, algorithm)
        except ValueError:  # of another algorithm or other bounds, or damaged
            return None
        if facts.get("campaign") != basis or facts["trials"] > self._trials.count:
            return None
        state = dataclasses.replace(
            state, origin=state.origin._replace(trace=algorithm.problem.trace())
        )
        unlearned = np.concatenate([arrays["unlearned"], self._trials.numbers[facts["trials"] :]])
        return learner_for(algorithm, self._trials, state, unlearned, in_step=False)


def learn_anew(algorithm: Algorithm, trials: Trials) -> Learner:
    """All finished trials make the first population, which goes on from the latest generation."""
    problem, key = algorithm.problem, seed_key(trials.settings["seed"])
    with problem.precision():
        start = algorithm._first(
            key, _horizon(algorithm, trials), None, None, problem.trace(), False
        )
    learner = learner_for(algorithm, trials, start, trials.numbers, in_step=False)
    if trials.widths and learner.learn_all_due():
        learner.skip_to(int(trials.origins(trials.numbers)[0].max(initial=0)))
    return learner


class CampaignResult(Result):
    """It is made from the trials alone, so it waits for no algorithm."""

    _trials: Trials
    _own: Algorithm | None

    @classmethod
    def of(cls, problem: Problem, trials: Trials, own: Algorithm | None) -> "CampaignResult":
        widths = trials.widths or Widths(*(width or 0 for width in problem.widths))
        trials.size_as(widths)
        problem = problem.with_widths(widths) if widths.f else problem
        rows = trials.rows(trials.finished(trials.numbers))
        counting = rows.complete & problem.allows(rows.x) & bool(widths.f)
        front = rows.take(np.flatnonzero(counting))
        front = front_of(problem, front.average_repeats()) if counting.any() else front
        generations = trials.origins(trials.not_cancelled(trials.numbers))[0]
        spent = budget_left(trials) <= 0 and len(trials.pending(trials.numbers)) == 0
        result = cls(
            *front[:3],
            feasible=bool((front.violation[:1] == 0).any()),
            evaluations=len(rows.x),
            generations=int(generations.max(initial=0)),
            failures=int((trials.status[: trials.count] == FAILED).sum()),
            state=None,  # type: ignore[arg-type]
            problem=problem,
            stop_reason="max_evaluations" if spent else None,
            seed=trials.settings["seed"],
            extras=extras_of(front),
            algorithm=trials.settings["algorithm"]["name"],
            _trials=trials,
        )
        del vars(result)["state"]
        vars(result)["_own"] = own
        return result

    @functools.cached_property
    def state(self) -> State:
        """Learned from the trials when it is first needed."""
        settings, trials = self._trials.settings, self._trials
        algorithm = self._own or algorithm_of(self.problem, settings["algorithm"])
        with own_settings(on_host=True):
            state = learn_anew(algorithm, trials).state_so_far() if len(self.x) else None
        if not isinstance(state, State):
            raise ValueError("This campaign has no state yet. Call ask, and then tell.")
        extras = trials.rows(trials.numbers).extras_by_mark()
        return dataclasses.replace(state, notes=Notes(self.provenance[2], extras))

    @property
    def provenance(self) -> tuple[str, str, Fingerprint | None]:
        settings = self._trials.settings
        return (
            settings["code"],
            self.problem.meaning,
            Fingerprint.from_json(settings["fingerprint"]),
        )

    def evaluated_columns(self) -> Columns:
        return campaign_columns(self.problem, self._trials)

    def evaluated_rows(self, everything: bool) -> Evaluations:
        trials = self._trials
        return (
            trials.rows(trials.finished(trials.numbers))
            if everything
            else super().evaluated_rows(False)
        )


def _basis(algorithm: Algorithm, trials: Trials) -> str:
    """All that a state rests on besides the trials."""
    problem = algorithm.problem
    constraints = problem.computes_constraints and [
        Reach(*problem.functions.callables).digest,
        problem.functions.tolerance,
    ]
    basis = [describe(algorithm), problem.space.digest, trials.corrections, constraints]
    with problem.precision():
        rules = [problem.snapshot_of(None).rules_digest] if problem.rules else []
    return json.dumps(basis + rules)


def _horizon(algorithm: Algorithm, trials: Trials) -> int:
    if (budget := trials.settings["max_evaluations"]) is None:
        return ENDLESS
    return min(max(-((algorithm.n_start - budget) // algorithm.n_offspring), 1), ENDLESS)
