"""Calling a black box once, and the program of a worker process that does so again and again.

A worker runs this file by its path. It imports neither jaxmoea nor JAX, and so starts quickly.
"""

import contextlib
import copy
import os
import pickle
import queue
import signal
import sys
import threading
from collections.abc import Callable, Mapping
from typing import IO, Any

import numpy as np

Callables = tuple[Callable[..., Any] | None, ...]  # objectives, constraints and equalities


def outputs_of(functions: Callables, call: Callable[[Any], Any]) -> dict[str, Any]:
    """What `call(function)` gives for each function, under the keys "f", "g" and "h"."""
    value = call(functions[0])
    outputs = dict(value) if isinstance(value, Mapping) else {"f": value}
    others = zip("gh", functions[1:], strict=True)
    return outputs | {key: call(function) for key, function in others if function is not None}


def attempt(functions: Callables, argument: Any, key: np.ndarray | None) -> dict[str, Any] | str:
    """The outputs, or why there are none. No function sees another's changes, nor do we later."""

    def call(function: Callable[..., Any]) -> Any:
        own = copy.copy(argument)
        if isinstance(own, dict):
            own |= {name: v.copy() for name, v in own.items() if isinstance(v, np.ndarray)}
        return _copied(function(own) if key is None else function(own, _typed(key)))

    try:
        return outputs_of(functions, call)
    except (Exception, SystemExit) as error:
        return f"{type(error).__name__}: {error}"


def _typed(key: Any) -> Any:
    import jax

    return jax.random.wrap_key_data(key, impl="threefry2x32")


def _copied(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _copied(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_copied(item) for item in value]
    if hasattr(value, "__array__"):
        return np.asanyarray(value).copy()
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _serve() -> None:
    # The pipes are the parent's alone: what the user's code prints goes to the standard error.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()

    def send(reply: Any) -> None:
        sys.stdout.flush()
        replies.write(pickle.dumps(reply))
        replies.flush()

    try:
        sys.path[:] = pickle.loads(inbox.get())
        functions = pickle.loads(inbox.get())
        functions = functions() if callable(functions) else functions
    except Exception as error:
        return send(f"{type(error).__name__}: {error}")
    send(None)
    while True:
        send(attempt(functions, *pickle.loads(inbox.get())))


def _listen(requests: IO[bytes], inbox: queue.SimpleQueue[bytes]) -> None:
    """Pass the requests on. When the parent has gone, end with all that this process started."""
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            inbox.put(pickle.load(requests))
    if hasattr(os, "killpg"):
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(1)


if __name__ == "__main__":
    _serve()
