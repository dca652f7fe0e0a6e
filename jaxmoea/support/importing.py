"""A quicker start: importing makes over 100,000 objects, and nearly all of them last."""

import contextlib
import gc
from collections.abc import Iterator


@contextlib.contextmanager
def collector_paused() -> Iterator[None]:
    """Python's garbage collector would search them again and again, for a tenth of the time."""
    if not gc.isenabled():
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        if not gc.get_freeze_count():  # what someone else has frozen must stay so
            gc.freeze()
            gc.unfreeze()  # they now count as old, and are not searched at once
        gc.enable()
