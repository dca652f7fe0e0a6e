"""Evaluating solutions by plain Python calls: here, in the user's executor, or in our workers."""

import threading
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import TYPE_CHECKING, Any, cast

import jax
import numpy as np

from jaxmoea.core.evaluation import row_keys
from jaxmoea.core.evaluation_log import Batch, EvaluationLog, Reply
from jaxmoea.core.limits import host_cores
from jaxmoea.core.worker import attempt
from jaxmoea.core.workers import Crash, Workers

if TYPE_CHECKING:
    from jaxmoea.core.problem import Problem


class BlackBox:
    """A problem's functions, with the workers that serve them until the context ends.

    Once `stop` is set, the calls under way are finished and logged, and no other is begun.
    """

    def __init__(self, problem: "Problem", stop: threading.Event | None = None) -> None:
        self.problem, self.stop = problem, stop or threading.Event()
        self._workers: Workers | None = None

    def __enter__(self) -> "BlackBox":
        return self

    def __exit__(self, *_: Any) -> None:
        if self._workers is not None:
            self._workers.close()
        self._workers = None

    def evaluate(self, x: np.ndarray, key: Any, log: EvaluationLog, generation: int = 0) -> Batch:
        """The values of the rows of `x`. What the log has stored is not evaluated again."""
        keys = None if key is None else np.asarray(jax.random.key_data(row_keys(key, len(x))))
        replies = log.known(generation, x)
        missing = np.setdiff1d(np.arange(len(x)), [row for r in replies for row in r.rows])
        for reply in self._replies(x, keys, missing):
            log.note(generation, x, reply)
            replies.append(reply)
        if len({row for reply in replies for row in reply.rows}) < len(x):
            raise KeyboardInterrupt
        try:
            widths = self._widths(x, replies)
        except ValueError:
            if generation == 0:
                log.discard()
            raise
        batch = Batch.of(generation, x, replies, widths)
        log.add(batch)
        return batch

    def _replies(self, x: np.ndarray, keys: Any, rows: np.ndarray) -> Iterator[Reply]:
        """Each as soon as it has come, and before another call takes its place."""
        batched, capacity = self.problem.functions.batched, self.problem.parallel_calls
        calls = min(len(rows), capacity or host_cores()) if batched else len(rows)
        waiting = [part.tolist() for part in np.array_split(rows, calls)][::-1] if calls else []
        running: dict[Future[Any], list[int]] = {}
        fault: Exception | None = None
        while running or (waiting and not fault and not self.stop.is_set()):
            while waiting and len(running) < (capacity or calls):
                if fault or self.stop.is_set():
                    break
                part = waiting.pop()
                running[self._submit(x[part], None if keys is None else keys[part[0]])] = part
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                part = running.pop(future)
                try:
                    outputs = future.result()
                    if isinstance(outputs, Crash) and len(part) > 1:
                        waiting += [[row] for row in part]  # to find the design at fault
                    # Ctrl-C also reaches a program that the function started: not a failure.
                    elif not (isinstance(outputs, str) and self.stop.is_set()):
                        yield self._read(outputs, part, x, keys)
                except Exception as error:
                    fault = fault or error
        if fault:
            raise fault

    def _submit(self, x: np.ndarray, key: Any) -> Future[Any]:
        problem = self.problem
        functions, executor = problem.functions.callables, cast(Any, problem.executor)
        argument = problem.space.plain_argument(x, problem.functions.batched)
        if problem.workers or problem.timeout:
            sent = problem.load_in_worker or functions
            self._workers = self._workers or Workers(sent, problem.workers or 1)
            return self._workers.submit(argument, key, problem.timeout and problem.timeout * len(x))
        if hasattr(executor, "submit"):
            return executor.submit(attempt, functions, argument, key)
        future: Future[Any] = Future()
        if executor is None:
            future.set_result(attempt(functions, argument, key))
        else:
            callbacks = {"callback": future.set_result, "error_callback": future.set_exception}
            executor.apply_async(attempt, (functions, argument, key), **callbacks)
        return future

    def _read(self, outputs: Any, rows: list[int], x: np.ndarray, keys: Any) -> Reply:
        if isinstance(outputs, str):
            return Reply(rows, failure=str(outputs))
        for name in "fgh":
            if outputs.get(name, 0) is None:
                return Reply(rows, failure="it returned None")
        functions = self.problem.functions
        shape = (len(rows),) if functions.batched else ()
        if shape and np.ndim(outputs.get("f")) == 0 and _is_no_number(outputs.get("f")):
            return Reply(rows, failure=f"it returned {outputs['f']}")
        if shape:
            self._require_rows(outputs, rows, x, keys)
        f, g = np.atleast_2d(*functions.arrays(outputs, shape, np))
        extras = {
            name: np.asarray(values).tolist() if shape else [np.asarray(values).tolist()]
            for name, values in functions.extras(outputs, shape, np).items()
        }
        reply = Reply(rows, f, g, extras or None)
        if not _signals_failure(reply):
            _require_widths(reply, self.problem.known_widths)
        return reply

    def _require_rows(self, outputs: Any, rows: list[int], x: np.ndarray, keys: Any) -> None:
        """A square answer may be rows or columns. A call with one row tells, once for a problem."""
        shapes = [np.shape(outputs[name]) for name in "fgh" if name in outputs]
        if len(rows) > 1 and (len(rows), len(rows)) in shapes and not self.problem.returns_rows:
            single = self._submit(x[rows[:1]], None if keys is None else keys[rows[0]]).result()
            if isinstance(single, str) or single.get("f") is None:
                return
            self.problem.functions.arrays(single, (1,), np)
        self.problem.functions.arrays(outputs, (len(rows),), np)
        self.problem.returns_rows = True

    def _widths(self, x: np.ndarray, replies: list[Reply]) -> tuple[int, int]:
        """The numbers of objectives and constraints. The first generation has to tell them."""
        n_obj, n_constr = self.problem.known_widths
        if n_obj is not None and n_constr is not None:
            return n_obj, n_constr
        sound = [reply for reply in replies if not _signals_failure(reply)]
        # NaN for each objective is a failure too, but it has the shape of an answer.
        shaped = sound or [r for r in replies if r.widths[0] == (n_obj or max(r.widths[0], 2))]
        if not shaped:
            failures = Batch.of(0, x, replies, (0, 0)).failures
            first = describe_failure(self.problem, x[0], failures[0])
            raise ValueError(f"All {len(x)} evaluations failed, the first at {first}")
        widths = shaped[0].widths
        for reply in sound:
            _require_widths(reply, widths)
        return widths


def describe_failure(problem: "Problem", x: np.ndarray, reason: str) -> str:
    """A design by its variables' names, and what went wrong there."""
    design = [f"{name}={c.tolist()[0]!r}" for name, c in problem.space.columns(x[None]).items()]
    return f"{', '.join(design[:12])}{', ...' * (len(design) > 12)}: {reason}"


def _is_no_number(value: Any) -> bool:
    return isinstance(value, float | np.floating | np.ndarray) and not np.isfinite(value)


def _signals_failure(reply: Reply) -> bool:
    """NaN does in any shape, and so does a lone infinity."""
    if reply.f is None:
        return True
    return bool(
        np.isnan(reply.f).any(axis=1).all() or (reply.f.size == 1 and np.isinf(reply.f[0, 0]))
    )


def _require_widths(reply: Reply, widths: tuple[int | None, int | None]) -> None:
    for what, got, width in zip(("objectives", "constraints"), reply.widths, widths, strict=True):
        if width not in (None, got):
            raise ValueError(
                f"Expected {what} of shape ({width},) for each solution, but received ({got},)."
            )
