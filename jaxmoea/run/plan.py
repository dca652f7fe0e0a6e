"""What the runs of one call share."""

import hashlib
import math
import threading
import weakref
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from jaxmoea.core.algorithm import Algorithm
from jaxmoea.core.black_box import BlackBox
from jaxmoea.core.earlier_work import start_solutions
from jaxmoea.core.state import ENDLESS
from jaxmoea.run.history import Recorder
from jaxmoea.run.result import Result
from jaxmoea.run.stopping import Limits

_STRETCH_SECONDS = 0.25  # how long Ctrl-C, the clock and the progress bar may have to wait
_BYTES_PER_SECOND = 1.5e8  # each stretch maps its memory anew, so a huge run takes longer ones
_FEW_GENERATIONS = 20  # in a stretch; with more, mapping takes no share of it

# Generations per second, as last measured. An algorithm's first stretch is one generation.
_speeds: weakref.WeakKeyDictionary[Algorithm, float] = weakref.WeakKeyDictionary()


@dataclass
class Plan:
    """Their algorithm, limits and start solutions, and the workers of their black box."""

    algorithm: Algorithm
    limits: Limits
    recorder: Recorder
    initial: Any
    archive: int | None
    checkpoint_every: int | None
    callback: Callable[[Result], Any] | None = None
    on_progress: Callable[[int], None] = lambda generations: None
    saves_from: float = -math.inf  # on the monotonic clock; a run that ends sooner is not saved
    interrupted: threading.Event = field(default_factory=threading.Event)

    def __post_init__(self) -> None:
        if self.algorithm.problem.functions.objectives is None:
            raise ValueError("This problem has no function; run it through ask and tell.")
        problem = self.algorithm.problem
        self.black_box = BlackBox(problem, self.interrupted)
        self.start_evaluations, self.start_digest, free = self.algorithm.n_start, None, 0
        if self.initial is not None:
            with problem.precision():
                everything = self.algorithm._learns_from_all
                self.initial = given, known = start_solutions(problem, self.initial, everything)
            free = 0 if known is None else len(known)
            self.start_evaluations = max(self.algorithm.n_start - free, len(given))
            x = given if known is None else known.x
            self.start_digest = hashlib.sha256(np.asarray(x).tobytes()).hexdigest()
        if self.algorithm._learns_from_all:
            last = self.limits.horizon(self.algorithm, self.start_evaluations)[0]
            children = last * self.algorithm.n_offspring if last < ENDLESS else 0
            self.algorithm._require_room(free + self.start_evaluations + children)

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

    def measured(self, generations_per_second: float) -> None:
        _speeds[self.algorithm] = generations_per_second
