"""Waiting for other threads in short spells, since on Windows Ctrl-C ends no wait for a lock."""

import contextlib
import queue
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from typing import TypeVar

T = TypeVar("T")

SPELL = 0.1  # seconds


def take(items: "queue.SimpleQueue[T]") -> T:
    while True:
        with contextlib.suppress(queue.Empty):
            return items.get(timeout=SPELL)


def as_completed(futures: Sequence[Future[T]]) -> Iterator[T]:
    """The results, as they come."""
    done: queue.SimpleQueue[Future[T]] = queue.SimpleQueue()
    for future in futures:
        future.add_done_callback(done.put)
    for _ in futures:
        yield take(done).result()


def result(future: Future[T]) -> T:
    return next(as_completed([future]))


def join(thread: threading.Thread) -> None:
    while thread.is_alive():
        thread.join(SPELL)
