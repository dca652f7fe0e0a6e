"""What the runs of one call share."""

import math
import threading
import weakref
from collections.abc import Callable
from dataclasses import InitVar, dataclass, field, replace
from typing import Any

from jaxmoea.algorithms.auto import SHARES
from jaxmoea.algorithms.base import Algorithm
from jaxmoea.algorithms.binding import bind
from jaxmoea.algorithms.choice import keeps_table_values, uses_models, would_gain_from_models
from jaxmoea.algorithms.initial import StartSolutions, read_initial
from jaxmoea.algorithms.surrogate import require_room
from jaxmoea.core.state import ENDLESS
from jaxmoea.run.history import Recorder
from jaxmoea.run.result import Result
from jaxmoea.run.stopping import Limits
from jaxmoea.support.errors import warn_user
from jaxmoea.support.jax_settings import with_own_settings
from jaxmoea.trials.workers import Workers

_SEGMENT_SECONDS = 0.25  # how long Ctrl-C, the clock and the progress bar may have to wait
_BYTES_PER_SECOND = 1.5e8  # each segment maps its memory anew, so a huge run takes longer ones
_FEW_GENERATIONS = 20  # in a segment; with more, mapping takes no share of it
_LARGE = 1e8  # bytes of a run
_FOR_MEASURING, _MOST_MEASUREMENTS = 1 / 5, 10_000  # a share of the budget, and evaluations

# Generations per second, as last measured. An algorithm's first segment is one generation.
_speeds: weakref.WeakKeyDictionary[Algorithm, float] = weakref.WeakKeyDictionary()


@dataclass
class Plan:
    """A call's algorithm, limits and start solutions, and the workers of its black box."""

    algorithm: Algorithm
    limits: Limits
    recorder: Recorder
    start_solutions: InitVar[Any]
    archive: int | None
    checkpoint_every: int | None
    callback: Callable[[Result], Any] | None = None
    asynchronous: bool = False
    chosen: bool = False  # whether the user left the algorithm to us, and so the result's form too
    on_progress: Callable[[int], None] = lambda generations: None
    saves_from: float = -math.inf  # on the monotonic clock; a run that ends sooner is not saved
    interrupted: threading.Event = field(default_factory=threading.Event)
    workers: Workers | None = None  # while the runs last
    warned: dict[str, Any] = field(default_factory=dict)  # of what, so that many seeds warn once

    @with_own_settings
    def __post_init__(self, start_solutions: Any) -> None:
        algorithm, problem = self.algorithm, self.algorithm.problem
        problem.require_function()
        if self.asynchronous not in (True, False):
            raise TypeError(f"asynchronous must be True or False, got {self.asynchronous!r}.")
        if self.asynchronous and not problem.black_box:
            raise ValueError(
                "asynchronous=True is for a black box, whose workers would else wait for each "
                "other. A JAX function evaluates a whole generation at once; leave it out."
            )
        with problem.precision():
            self.snapshot = problem.snapshot()  # it lasts as long as someone holds it
            self.trace, self.fingerprint = self.snapshot.trace, problem.fingerprint()
            if self.snapshot.reads_tracers:
                raise TypeError(
                    "minimize returns NumPy arrays, so it cannot run inside jit or vmap. There, "
                    "loop over the algorithm's init and step; or call minimize for each data set, "
                    "which compiles only for the first."
                )
            if problem.rules is not None:
                bind(problem, self.trace)  # it says so if they allow no design
        self.initial: StartSolutions | None = None
        self.start_evaluations, free = algorithm.n_start, 0
        if start_solutions is not None:
            everything = algorithm._learns_from_all or self.has_stages
            if hasattr(start_solutions, "columns"):
                everything = keeps_table_values(algorithm, self.chosen, self.limits.max_evaluations)
            with problem.precision():
                self.initial = read_initial(
                    problem, start_solutions, self.trace, self.fingerprint, everything
                )
            free = len(self.initial.known or ())
            self.start_evaluations = max(algorithm.n_start - free, len(self.initial.x))
        self.whole_limits = limits = self.limits  # from here on, `limits` are the search's
        if self.measures:
            reserve = min(int(_FOR_MEASURING * (limits.max_evaluations or 0)), _MOST_MEASUREMENTS)
            seconds = limits.max_time and limits.max_time * (1 - _FOR_MEASURING)
            self.limits = replace(limits.less(reserve, self.start_evaluations), max_time=seconds)
        if self.has_stages:
            self.recorder.probe = replace(self.recorder.probe, optional=SHARES)
        elif algorithm._learns_from_all:
            last = self.limits.horizon(algorithm, self.start_evaluations)[0]
            children = last * algorithm.n_offspring if last < ENDLESS else 0
            require_room(free + self.start_evaluations + children)

    @property
    def has_stages(self) -> bool:
        """Whether `algorithm` is only the first, and hands over to others as a run goes on."""
        return self.chosen and uses_models(self.algorithm)

    @property
    def measures(self) -> bool:
        """Whether a run ends by measuring its best designs afresh."""
        return self.chosen and self.algorithm.problem.functions.stochastic

    def measurements_after(self, evaluations: int, stop_reason: str | None) -> int:
        """How many follow a search of so many evaluations, if the budget allows."""
        if stop_reason == "callback":
            return 0
        budget = self.whole_limits.max_evaluations
        if budget is not None and stop_reason in ("max_evaluations", "exhausted"):
            return min(budget - evaluations, _MOST_MEASUREMENTS)
        return min(int(evaluations * _FOR_MEASURING / (1 - _FOR_MEASURING)), _MOST_MEASUREMENTS)

    @property
    def on_host(self) -> bool:
        """Whether the host's loop runs it. A model's programs change with its history's size."""
        algorithm = self.algorithm
        return algorithm.problem.needs_host or algorithm._learns_from_all or self.has_stages

    @property
    def is_large(self) -> bool:
        """Whether a run has no state to spare: it then works in place, and does not rehearse."""
        return self.algorithm.memory_needed + self.algorithm.bytes_for(self.archive or 0) > _LARGE

    @property
    def has_run(self) -> bool:
        """Whether the compiled loop has run this very algorithm before."""
        return self.algorithm in _speeds

    @property
    def segment_length(self) -> int:
        """The generations for one call of the compiled loop."""
        seconds, speed = _SEGMENT_SECONDS, _speeds.get(self.algorithm, 0)
        if self.limits.max_time is None and speed * seconds < _FEW_GENERATIONS:
            seconds = max(seconds, self.algorithm.memory_needed / _BYTES_PER_SECOND)
        return max(1, int(seconds * speed))

    def horizon(self, runs: int = 1) -> int:
        """The last generation of a fresh run, if the history of `runs` of them fits."""
        horizon = self.limits.horizon(self.algorithm, self.start_evaluations)[0]
        if horizon < ENDLESS:
            self.recorder.require_memory(self.archive or self.algorithm.pop_size, horizon, runs)
        return horizon

    def note_speed(self, generations_per_second: float) -> None:
        _speeds[self.algorithm] = generations_per_second

    def note_cost(self, seconds: float) -> None:
        """Of one evaluation. Going by it unasked would keep a seed from repeating its run."""
        problem, budget = self.algorithm.problem, self.whole_limits.max_evaluations
        if not self.chosen or "cost" in self.warned:
            return
        if would_gain_from_models(problem, budget, seconds):
            self.warned["cost"] = seconds
            warn_user(
                f"An evaluation takes about {seconds:.2g} s. Pass seconds_per_evaluation="
                f"{seconds:.0f} to Problem, and more time goes into choosing each design."
            )
