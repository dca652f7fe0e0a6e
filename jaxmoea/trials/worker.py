"""The program of a worker process, which calls a black box again and again.

It is run by its path, and imports neither jaxmoea nor JAX, so that it starts quickly.
"""

import contextlib
import gc
import hashlib
import importlib.util
import os
import pickle
import queue
import random
import sys
import threading
import types
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

_PACKAGE = Path(__file__).parent.parent
_SECONDS_TO_END = 30


def _serve() -> None:
    system = _load(_PACKAGE / "support" / "system.py")
    system.hold_descendants()
    # The pipes are the parent's alone: what the user's code prints goes to the standard error.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr  # which has the terminal's encoding, not a pipe's, and never fails
    if hasattr(os, "register_at_fork"):  # or the parent would not see this process die
        pipes = (requests.fileno(), replies.fileno())
        os.register_at_fork(after_in_child=lambda: [os.dup2(nowhere, pipe) for pipe in pipes])
    inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    listener = threading.Thread(
        target=_listen, args=(requests, inbox, system.end_tree), daemon=True
    )
    listener.start()

    def send(reply: Any) -> None:
        message = pickle.dumps(_sendable(reply))
        try:
            sys.stdout.flush()
            replies.write(message)
            replies.flush()
        except OSError:  # the parent has gone; to exit now would leave solvers running
            listener.join(_SECONDS_TO_END)
            raise

    try:
        sys.path[:] = pickle.loads(inbox.get())
        call_each = _load(_PACKAGE / "trials" / "calls.py").call_each
        _let_pools_take_any_function()
        functions = pickle.loads(inbox.get())
        functions = functions() if callable(functions) else functions
    except Exception as error:
        return send(f"{type(error).__name__}: {error}")
    generators = _Generators()
    send(None)
    while True:
        outputs = call_each(functions, *pickle.loads(inbox.get()))
        send((outputs, generators.newly_used()))


def _load(file: Path) -> types.ModuleType:
    spec: Any = importlib.util.spec_from_file_location(file.stem, file)
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module


def _sendable(reply: Any) -> bytes:
    try:
        return pickle.dumps(reply)
    except Exception:  # an extra of a class that came by value, or that cannot travel at all
        import cloudpickle

        return cloudpickle.dumps(_without_local_objects(reply, cloudpickle.dumps))


def _without_local_objects(value: Any, dumps: Callable[[Any], bytes]) -> Any:
    if type(value) in (list, tuple):
        return type(value)(_without_local_objects(item, dumps) for item in value)
    if type(value) is dict:
        return {key: _without_local_objects(item, dumps) for key, item in value.items()}
    try:
        dumps(value)
    except Exception:
        return repr(value)
    return value


def _let_pools_take_any_function() -> None:
    """The user's functions came by value, so a pool of their own cannot send them on by name."""
    from multiprocessing.reduction import ForkingPickler

    def by_value(_: Any, value: Any) -> Any:
        if isinstance(value, types.FunctionType | type):
            try:
                pickle.dumps(value)
            except (pickle.PicklingError, AttributeError):
                import cloudpickle

                return pickle.loads, (cloudpickle.dumps(value),)
        return NotImplemented

    ForkingPickler.reducer_override = by_value  # type: ignore[method-assign]


class _Generators:
    """The random generators that came with the functions. Every worker has a copy of each."""

    def __init__(self) -> None:
        kinds = (random.Random, getattr(sys.modules.get("numpy.random"), "BitGenerator", ()))
        found = (value for value in gc.get_objects() if issubclass(type(value), kinds))
        self.unused = [(g, _state_of(g)) for g in found if not isinstance(g, random.SystemRandom)]
        self.calls = 0

    def newly_used(self) -> list[str]:
        """The first states of those that have been drawn from. It looks ever more seldom."""
        self.calls += 1
        if self.calls & (self.calls - 1):
            return []
        used = [state for generator, state in self.unused if _state_of(generator) != state]
        self.unused = [pair for pair in self.unused if pair[1] not in used]
        return used


def _state_of(generator: Any) -> str:
    state = generator.getstate() if isinstance(generator, random.Random) else generator.state
    return hashlib.sha256(pickle.dumps(state)).hexdigest()


def _listen(requests: IO[bytes], inbox: queue.SimpleQueue[bytes], end_tree: Any) -> None:
    """Pass the requests on. When the parent has gone, end with all that this process started."""
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            inbox.put(pickle.load(requests))
    try:
        end_tree(os.getpid())
    finally:
        os._exit(1)


if __name__ == "__main__":
    _serve()
