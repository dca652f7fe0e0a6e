"""Evaluating trials: by plain calls here, in the user's executor or in our workers, or by JAX."""

import contextlib
import math
import queue
import threading
import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxmoea.algorithms.binding import bind
from jaxmoea.algorithms.raising import naming_failure
from jaxmoea.core.designs import batch_argument, describe_design, plain_arguments
from jaxmoea.core.functions import Widths, row_keys
from jaxmoea.core.problem import Problem
from jaxmoea.core.tracing import Trace
from jaxmoea.support import waiting
from jaxmoea.support.jax_settings import callers_device, callers_settings, numeric_settings
from jaxmoea.support.limits import host_cores
from jaxmoea.trials.calls import call_each, call_elsewhere
from jaxmoea.trials.table import Trials, signals_failure
from jaxmoea.trials.workers import Crash, Workers

# Quick designs travel together, for this long. A slower one goes alone, and so waits for no other.
_SECONDS_PER_CALL = 0.002


class Misfit(ValueError):
    """The function returned other numbers of objectives or constraints than before."""


class Noise(NamedTuple):
    """The random keys of some trials: these `rows` of the `n` that follow from `key`."""

    key: Any
    n: int
    rows: np.ndarray


class _Call(NamedTuple):
    trials: np.ndarray
    keys: Any
    alone: bool = False  # one design at a time, to find the one that kills its worker

    def part(self, rows: slice | np.ndarray) -> "_Call":
        return self._replace(
            trials=self.trials[rows], keys=None if self.keys is None else self.keys[rows]
        )


@contextlib.contextmanager
def workers_for(problem: Problem) -> Iterator[Workers | None]:
    """The processes that the problem asks for, if any. They end with the context."""
    if not (problem.workers or problem.timeout):
        yield None
        return
    functions = problem.load_in_worker or problem.functions.callables
    with contextlib.closing(
        Workers(functions, problem.workers or 1, numeric_settings())
    ) as workers:
        yield workers
        workers.warn_of_repeated_noise()


class Evaluator:
    """Takes pending trials, and tells their values to the table as they come.

    Once `stop` is set or the `deadline` has passed, the calls under way end and no other begins.
    """

    def __init__(
        self,
        problem: Problem,
        trials: Trials,
        workers: Workers | None,
        stop: threading.Event | None = None,
    ) -> None:
        self.problem, self.trials, self._workers = problem, trials, workers
        self.stop = stop or threading.Event()
        self.deadline = math.inf  # on the monotonic clock
        self.owes_a_value = False  # then one call begins even after the deadline
        self.capacity = problem.parallel_calls
        # Whether the function runs while this thread does something else.
        self.is_remote = workers is not None or problem.executor is not None
        self._waiting: deque[_Call] = deque()
        self._running: dict[Future[Any], _Call] = {}
        self._finished: queue.SimpleQueue[Future[Any] | None] = queue.SimpleQueue()
        self._fault: Exception | None = None
        self._lock = threading.Lock()  # so that no call is seen between two of these
        self._draining = self._abandoned = False
        self._settings = numeric_settings() if problem.executor is not None else {}
        self._seconds, self._designs, self._returns_rows = 0.0, 0, False

    @property
    def is_busy(self) -> bool:
        """Whether `advance` has anything to do."""
        with self._lock:
            busy = self._running or self._fault or (self._waiting and self.may_start())
        return bool(busy) and not self._abandoned

    @property
    def designs_per_call(self) -> float:
        """As many as are quick enough. But a journal gets each as it ends, and an executor each."""
        if self.problem.functions.batched:
            return math.inf
        if self.trials.journal is not None or self.problem.executor is not None:
            return 1
        return max(_SECONDS_PER_CALL * self._designs // (self._seconds or 1), 1)

    @property
    def seconds_per_design(self) -> float:
        return self._seconds / max(self._designs, 1)

    def add(self, trials: np.ndarray, noise: Noise | None = None) -> None:
        """Queue these trials. Any thread may."""
        keys = None
        if noise is not None:
            keys = np.asarray(jax.random.key_data(row_keys(noise.key, noise.n)))[noise.rows]
        if self.problem.functions.batched:
            parts = np.array_split(
                np.arange(len(trials)), min(len(trials), self.capacity or host_cores())
            )
            self._waiting += [_Call(trials, keys).part(rows) for rows in parts]
        else:
            self._waiting.append(_Call(trials, keys))
        if self.is_remote:
            self.wake()

    def wake(self) -> None:
        """End the wait of an `advance` in another thread."""
        self._finished.put(None)

    def finish(self) -> None:
        while self.is_busy:
            self.advance()

    def advance(self, until_woken: bool = False) -> None:
        """Begin the calls that there is room for, and wait for one to end, or else `until_woken`.

        A call's values are stored before another call takes its place.
        """
        if not self.is_remote:
            if self._waiting and self.may_start():
                call = self._next_call()
                self._tell(call, self._call_here(call))
            return
        with self._lock:
            while (
                self._waiting
                and len(self._running) < (self.capacity or math.inf)
                and self.may_start()
            ):
                call = self._next_call()
                future = self._submit(call)
                self._running[future] = call
                future.add_done_callback(self._finished.put)
        if self._fault and not self._running:
            raise self._fault
        if not self._running and not until_woken:
            return
        if (done := waiting.take(self._finished)) is not None and not self._abandoned:
            with self._lock:
                try:
                    self._tell(self._running.pop(done), done.result())
                except Exception as error:  # raised once the other calls have been stored
                    self._fault = self._fault or error

    def drain(self) -> None:
        """Begin no further call."""
        self._draining = True
        self.wake()

    def abandon(self) -> None:
        """Store nothing more: calls that end from now on may have been cut short."""
        self._abandoned = True
        self.wake()

    def may_start(self) -> bool:
        in_time = time.monotonic() < self.deadline or (self.owes_a_value and not self._running)
        return in_time and not (self._fault or self._draining or self.stop.is_set())

    def _next_call(self) -> _Call:
        call = self._waiting.popleft()
        n = 1 if call.alone else min(self.designs_per_call, len(call.trials))
        if n > 1 and not self.problem.functions.batched:
            idle = (self.capacity or 1) - len(self._running)
            n = min(n, math.ceil(len(call.trials) / idle))
        if n < len(call.trials):
            self._waiting.appendleft(call.part(slice(int(n), None)))
            return call.part(slice(int(n)))
        return call

    def _arguments(self, call: _Call) -> tuple[Any, Any, float, bool]:
        space, x = self.problem.space, self.trials.designs(call.trials)
        if self.problem.functions.batched:
            return [batch_argument(space, x)], call.keys, 0, False
        return plain_arguments(space, x), call.keys, 2 * _SECONDS_PER_CALL, True

    def _call_here(self, call: _Call) -> Any:
        with callers_settings():
            return call_each(self.problem.functions.callables, *self._arguments(call))

    def _submit(self, call: _Call) -> Future[Any]:
        problem, arguments = self.problem, self._arguments(call)
        if self._workers is not None:
            designs = len(call.trials) if problem.functions.batched else 1
            return self._workers.submit(arguments, problem.timeout and problem.timeout * designs)
        sent = (self._settings, problem.functions.callables, *arguments)
        if hasattr(problem.executor, "submit"):
            return problem.executor.submit(call_elsewhere, *sent)
        future: Future[Any] = Future()
        callbacks = {"callback": future.set_result, "error_callback": future.set_exception}
        problem.executor.apply_async(call_elsewhere, sent, **callbacks)
        return future

    def _tell(self, call: _Call, reply: Any) -> None:
        self.owes_a_value = False
        if isinstance(reply, Crash):
            if len(call.trials) > 1:
                self._waiting.appendleft(call._replace(alone=True))
            else:
                self._tell_outputs(call, str(reply))
            return
        (pieces, seconds), functions, done = reply, self.problem.functions, 0
        if functions.batched:
            self._seconds, self._designs = self._seconds + seconds, self._designs + len(call.trials)
            return self._tell_outputs(call, pieces[0][1])
        for stacked, outputs in pieces:
            rows = slice(done, done := done + (stacked or 1))
            if stacked:
                self._tell_values(call.trials[rows], *functions.join(outputs, np), {})
            else:
                self._tell_outputs(call.part(rows), outputs)
        self._seconds, self._designs = self._seconds + seconds, self._designs + done
        if done < len(call.trials):
            self._waiting.appendleft(call.part(slice(done, None)))

    def _tell_outputs(self, call: _Call, outputs: Any) -> None:
        """What one call of the function gave."""
        functions, n = self.problem.functions, len(call.trials)
        shape = (n,) if functions.batched else ()
        if failure := _failure_in(outputs, functions.batched):
            # Ctrl-C also reaches a program that the function started: that is no failure.
            if not (isinstance(outputs, str) and self.stop.is_set()):
                self.trials.tell(call.trials, None, None, {}, dict.fromkeys(range(n), failure))
            return
        if shape:
            self._require_rows(call, outputs)
        f, g = np.atleast_2d(*functions.arrays(outputs, shape, np))
        columns = functions.extras(outputs, shape, np)
        columns = {name: v.tolist() if shape else [v.tolist()] for name, v in columns.items()}
        self._tell_values(call.trials, f, g, _by_row(columns))

    def _tell_values(self, trials: np.ndarray, f: Any, g: Any, extras: dict[int, Any]) -> None:
        widths = self.trials.widths or self.problem.widths
        if widths != (f.shape[1], g.shape[1]) and not signals_failure(f).all():
            for what, width, got in zip(("objectives", "constraints"), widths, (f, g), strict=True):
                if width not in (None, got.shape[1]):
                    raise Misfit(
                        f"Expected {what} of shape ({width},) for each solution, but received "
                        f"({got.shape[1]},)."
                    )
        if f.shape[1] == 0:
            raise ValueError("The function returned no objective.")
        self.trials.tell(trials, f, g, extras, {})

    def _require_rows(self, call: _Call, outputs: dict[str, Any]) -> None:
        """A square answer may be rows or columns. A call with one row tells, once for a run."""
        functions, n = self.problem.functions, len(call.trials)
        shapes = [np.shape(outputs[part]) for part in "fgh" if part in outputs]
        if n > 1 and (n, n) in shapes and not self._returns_rows:
            one = call.part(slice(1))
            reply = waiting.result(self._submit(one)) if self.is_remote else self._call_here(one)
            if isinstance(reply, Crash) or _failure_in(reply[0][0][1], batched=True):
                return
            functions.arrays(reply[0][0][1], (1,), np)
        functions.arrays(outputs, (n,), np)
        self._returns_rows = True


class CompiledEvaluator(Evaluator):
    """For a JAX function whose run must stop on the host. It evaluates what it gets at once."""

    def __init__(self, problem: Problem, trials: Trials, trace: Trace) -> None:
        super().__init__(problem, trials, None)
        self._trace = trace

    def add(self, trials: np.ndarray, noise: Noise | None = None) -> None:
        x, key = self.trials.designs(trials), noise and noise.key
        with callers_device():
            problem = bind(self.problem, self._trace, len(x))
            values = naming_failure(problem, lambda bound: bound.compiled_values(None, x, key))
        f, g, extras, _ = jax.device_get(values)
        columns = {name: values.tolist() for name, values in extras.items()}
        self.trials.tell(trials, f, g, _by_row(columns), {}, sized=True)


def require_widths(problem: Problem, trials: Trials) -> Widths:
    """The numbers of objectives and constraints, which even failures may have to show."""
    if trials.widths is None:
        n_obj = problem.widths.f
        # NaN for each objective is a failure too, but it has the shape of an answer.
        shaped = [w for w in trials.shapes_of_failures() if w.f == (n_obj or max(w.f or 0, 2))]
        shaped = [w for w in (*shaped, problem.last_widths) if None not in w]
        if not shaped:
            count = len(trials.failures)
            raise Misfit(
                f"All {count} evaluations failed, the first at {first_failure(problem, trials)}"
            )
        trials.size_as(shaped[0])
    assert trials.widths is not None
    return trials.widths


def first_failure(problem: Problem, trials: Trials) -> str:
    """The first design that failed, by its variables' names, and what went wrong; or ""."""
    failed = np.array(sorted(n for n in list(trials.failures) if n >= trials.first), int)
    failed = failed[trials.origins(failed)[0] >= 0][:1]
    if len(failed) == 0:
        return ""
    design = describe_design(problem.space, trials.designs(failed)[0])
    return f"{design}: {trials.failures[failed[0]]}"


def _failure_in(outputs: Any, batched: bool) -> str:
    if isinstance(outputs, str):
        return outputs
    if any(outputs.get(part, 0) is None for part in "fgh"):
        return "it returned None"
    f = outputs.get("f")
    lone = batched and isinstance(f, float | np.floating | np.ndarray) and np.ndim(f) == 0
    return f"it returned {f}" if lone and not np.isfinite(f) else ""


def _by_row(columns: dict[str, list[Any]]) -> dict[int, dict[str, Any]]:
    rows = zip(*columns.values(), strict=True)
    return {i: dict(zip(columns, row, strict=True)) for i, row in enumerate(rows)}
