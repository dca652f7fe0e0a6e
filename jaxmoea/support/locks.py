"""A lock between processes, which the system frees when its holder dies."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

from jaxmoea.support.atomic import write_error
from jaxmoea.support.errors import warn_user


@contextlib.contextmanager
def exclusive(path: Path, notice: str = "") -> Iterator[None]:
    """Be the only one to use the file at `path`. If that takes a while, `notice` is a warning."""
    import filelock

    lock = filelock.FileLock(path.with_name(f".{path.name}.lock"))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire(timeout=5 if notice else -1, poll_interval=0.005)
        except filelock.Timeout:
            warn_user(notice)
            lock.acquire()
    except NotImplementedError:  # a file system without locks
        pass
    except OSError as error:
        if not path.exists() or os.access(path, os.W_OK):  # one that is read-only needs no lock
            raise write_error(path, error) from error
    try:
        yield
    finally:
        lock.release()
