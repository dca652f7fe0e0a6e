"""Worker processes for a black box. A design that hangs or kills its worker fails alone.

The programs that a worker started end with it. The pools of `concurrent.futures` and loky fail all
their tasks when one worker dies, and `multiprocessing` would run a user's script again in every
worker.
"""

import contextlib
import functools
import inspect
import io
import operator
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, NamedTuple

from jaxmoea.support import system
from jaxmoea.support.errors import warn_user
from jaxmoea.support.reach import is_library
from jaxmoea.trials import worker
from jaxmoea.trials.calls import jax_environment

_REMEDY = (
    "An open file, a connection, a multiprocessing pool or a library's handle must be made in the "
    "worker: make it in a function with @functools.cache, and call that from yours."
)
_CACHED = type(functools.cache(int))


class Crash(str):
    """Why a call gave no answer at all."""


class Workers:
    """`count` processes, started as they are needed, and ended by `close`.

    `functions` are the user's three, or a function that makes them in each worker.
    """

    def __init__(self, functions: Any, count: int, jax_settings: Mapping[str, Any]) -> None:
        payload, environment = _pickle_functions(functions), jax_environment(jax_settings)
        self._all = [_Process(payload, environment) for _ in range(count)]
        self._idle: queue.LifoQueue[_Process] = queue.LifoQueue()
        for process in self._all:
            self._idle.put(process)
        self._threads = ThreadPoolExecutor(count)
        self._warned = False
        self._drawn_from: list[str] = []  # the first states of the generators, in any worker

    def start(self, at_most: int) -> None:
        """Begin to start so many, without waiting. A fault shows at a worker's first call."""

        def start_one() -> None:
            process = self._idle.get()
            with contextlib.suppress(ValueError, OSError):
                process.ensure_running()
            self._idle.put(process)

        for _ in self._all[:at_most]:
            self._threads.submit(start_one)

    def submit(self, call: tuple[Any, ...], timeout: float | None) -> Future[Any]:
        """The future reply of `call_each` to these arguments, or a `Crash`."""
        import cloudpickle

        request = cloudpickle.dumps(call)

        def ask_a_worker() -> Any:
            process = self._idle.get()
            try:
                reply = process.call(request, timeout)
            finally:
                self._idle.put(process)
            if isinstance(reply, Crash):
                return reply
            self._drawn_from += reply[1]
            return reply[0]

        return self._threads.submit(ask_a_worker)

    def warn_of_repeated_noise(self) -> None:
        if not self._warned and len(set(self._drawn_from)) < len(self._drawn_from):
            self._warned = True
            warn_user(
                "The function draws from a random generator of which every worker has a copy, so "
                "they all draw the same numbers. Pass stochastic=True, and seed a generator from "
                "its key: np.random.default_rng(np.array(jax.random.key_data(key)))."
            )

    def close(self) -> None:
        for process in self._all:
            process.closed = True
            process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in self._all:
            process.reap()


class _Process:
    def __init__(self, payload: bytes, environment: dict[str, str]) -> None:
        self.payload, self.environment, self.closed = payload, environment, False
        self.child: Any = None
        self.lock = threading.Lock()  # a group's number is only ours until the child is waited for

    def ensure_running(self) -> None:
        if self.child is not None and self.child.poll() is not None:
            self.reap()
        if self.child is None:
            self._start()

    def call(self, request: bytes, timeout: float | None) -> Any:
        self.ensure_running()
        expired = threading.Event()

        def expire() -> None:
            expired.set()
            self.kill()

        timer = threading.Timer(timeout or 0, expire)
        if timeout is not None:
            timer.start()
        try:
            reply = self._exchange(request)
        except (EOFError, OSError, pickle.UnpicklingError):
            reply = None
        timer.cancel()
        if timeout is not None:
            timer.join()
        if reply is not None and not expired.is_set():
            return reply
        ending = self.reap()
        cause = f"no answer within {timeout:g} s" if expired.is_set() else f"its worker {ending}"
        return Crash(cause) if reply is None else reply

    def kill(self) -> None:
        with self.lock:
            if self.child is not None:
                system.end_tree(self.child.pid)

    def reap(self) -> str:
        """End the process with all that it started, and say how it ended."""
        self.kill()
        with self.lock:
            child, self.child = self.child, None
        if child is None:
            return "was closed"
        status = child.wait()
        for pipe in (child.stdin, child.stdout):
            with contextlib.suppress(OSError):
                pipe.close()
        return f"died of signal {-status}" if status < 0 else f"exited with status {status}"

    def _start(self) -> None:
        with self.lock:
            if self.closed:
                raise ValueError("The workers were closed.")
            self.child = system.start_apart(
                [sys.executable, "-P", worker.__file__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | self.environment,
            )
        try:
            refusal = self._exchange(pickle.dumps(sys.path), self.payload)
        except (EOFError, OSError):
            refusal = f"it {self.reap()}"
        if refusal is not None:
            self.reap()
            raise ValueError(f"A worker could not load the functions: {refusal}. {_REMEDY}")

    def _exchange(self, *requests: bytes) -> Any:
        for request in requests:
            self.child.stdin.write(pickle.dumps(request))
        self.child.stdin.flush()
        return pickle.loads(pickle.load(self.child.stdout))


def _pickle_functions(functions: Any) -> bytes:
    """By value where that works, so that a worker sees the user's modules as they are now."""
    import cloudpickle

    class Pickler(cloudpickle.Pickler):
        def reducer_override(self, value: Any) -> Any:
            """A cached function of the user's arrives empty, so each worker fills its own."""
            code = (
                getattr(getattr(value, "__wrapped__", None), "__code__", None)
                if type(value) is _CACHED
                else None
            )
            if code is None or is_library(code.co_filename):
                return super().reducer_override(value)
            return operator.call, (_Decorator(value.cache_parameters()), value.__wrapped__)

    callables = functions if isinstance(functions, tuple) else ()
    modules = {inspect.getmodule(getattr(f, "func", f)) for f in callables if f is not None}
    own = [m for m in modules if m and not is_library(getattr(m, "__file__", None))]
    own = [m for m in own if m.__name__ not in cloudpickle.list_registry_pickle_by_value()]
    for by_value in (own, []):
        try:
            for module in by_value:
                cloudpickle.register_pickle_by_value(module)
            Pickler(buffer := io.BytesIO()).dump(functions)
            return buffer.getvalue()
        except Exception as error:
            cause = error
        finally:
            for module in by_value:
                cloudpickle.unregister_pickle_by_value(module)
    raise TypeError(f"The functions cannot be sent to a worker process ({cause}). {_REMEDY}")


class _Decorator(NamedTuple):
    """It unpickles as `functools.lru_cache(...)`."""

    options: dict[str, Any]

    def __reduce__(self) -> Any:
        return functools.lru_cache, (self.options["maxsize"], self.options["typed"])
