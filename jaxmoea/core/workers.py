"""Worker processes for a black box. A design that hangs or kills its worker fails alone.

Each worker leads a process group, so that the programs that it started end with it. The pools of
`concurrent.futures` and loky fail all their tasks when one worker dies, and `multiprocessing`
would run a user's script again in every worker.
"""

import contextlib
import inspect
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from jaxmoea.core import worker
from jaxmoea.core.identity import is_library


class Crash(str):
    """Why a call gave no answer at all."""


class Workers:
    """`count` processes, started as they are needed, and ended by `close`.

    `functions` are the user's three, or a function that makes them in each worker.
    """

    def __init__(self, functions: Any, count: int) -> None:
        payload = _pickled(functions)
        self._all = [_Process(payload) for _ in range(count)]
        self._idle: queue.LifoQueue[_Process] = queue.LifoQueue()
        for process in self._all:
            self._idle.put(process)
        self._threads = ThreadPoolExecutor(count)

    def submit(self, argument: Any, key: Any, timeout: float | None) -> Future[Any]:
        """The future reply of `worker.attempt`, or a `Crash`."""
        import cloudpickle

        request = cloudpickle.dumps((argument, key))

        def call() -> Any:
            process = self._idle.get()
            try:
                return process.call(request, timeout)
            finally:
                self._idle.put(process)

        return self._threads.submit(call)

    def close(self) -> None:
        for process in self._all:
            process.closed = True
            process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in self._all:
            process.bury()


class _Process:
    def __init__(self, payload: bytes) -> None:
        self.payload, self.closed = payload, False
        self.child: Any = None
        self.lock = threading.Lock()  # a group's number is only ours until the child is waited for

    def call(self, request: bytes, timeout: float | None) -> Any:
        if self.child is not None and self.child.poll() is not None:
            self.bury()
        if self.child is None:
            self._start()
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
        ending = self.bury()
        cause = f"no answer within {timeout:g} s" if expired.is_set() else f"its worker {ending}"
        return Crash(cause) if reply is None else reply

    def kill(self) -> None:
        with self.lock, contextlib.suppress(ProcessLookupError, PermissionError):
            if self.child is not None and hasattr(os, "killpg"):
                os.killpg(self.child.pid, signal.SIGKILL)
            elif self.child is not None:
                self.child.kill()

    def bury(self) -> str:
        """End the process and its group, and say how it ended."""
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
            self.child = subprocess.Popen(
                [sys.executable, "-P", worker.__file__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                start_new_session=True,
            )
        try:
            refusal = self._exchange(pickle.dumps(sys.path), self.payload)
        except (EOFError, OSError):
            refusal = f"it {self.bury()}"
        if refusal is not None:
            self.bury()
            raise ValueError(f"A worker could not load the functions: {refusal}")

    def _exchange(self, *requests: bytes) -> Any:
        for request in requests:
            self.child.stdin.write(pickle.dumps(request))
        self.child.stdin.flush()
        return pickle.load(self.child.stdout)


def _pickled(functions: Any) -> bytes:
    """By value where that works, so that a worker sees the user's modules as they are now."""
    import cloudpickle

    callables = functions if isinstance(functions, tuple) else ()
    modules = {inspect.getmodule(getattr(f, "func", f)) for f in callables if f is not None}
    own = [m for m in modules if m and not is_library(getattr(m, "__file__", None))]
    own = [m for m in own if m.__name__ not in cloudpickle.list_registry_pickle_by_value()]
    for by_value in (own, []):
        try:
            for module in by_value:
                cloudpickle.register_pickle_by_value(module)
            return cloudpickle.dumps(functions)
        except Exception as error:
            cause = error
        finally:
            for module in by_value:
                cloudpickle.unregister_pickle_by_value(module)
    raise TypeError(
        f"The functions cannot be sent to a worker process ({cause}). Open files, locks and "
        "connections must be made inside them; or use executor=ThreadPoolExecutor(n)."
    )
