"""Running tasks in this process, with all cores busy.

A job begins with seconds of tracing and compilation on one core, so a few jobs overlap, each in
a thread. They go in waves, and between two waves the compiled code is freed.
"""

import contextlib
import gc
import itertools
import json
import signal
import threading
import traceback
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import jax

from jaxmoea.pipelines import runtime, store, terminal
from jaxmoea.pipelines.run.execution import Execution
from jaxmoea.pipelines.run.tasks import Task
from jaxmoea.support.limits import host_cores
from jaxmoea.support.waiting import as_completed

Failures = dict[Path, str]  # why a job is not stored, by its path

_SHAPES_PER_WAVE = 12
_MOST_JOBS_AT_ONCE = 8  # tracing holds Python's lock, so more would only wait

_compiled: set[str] = set()  # the shapes whose code this process holds


def run_here(tasks: Sequence[Task]) -> Failures:
    """Run and store the tasks. One that fails does not stop the others."""
    failures: Failures = {}
    stop = threading.Event()

    @contextlib.contextmanager
    def noting_failure(task: Task) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if terminal.wants_tracebacks():
                traceback.print_exception(error)
            if not store.is_finished(task.path):  # another process may have stored it
                failures[task.path] = terminal.describe(error)

    def run(execution: Execution) -> None:
        if not stop.is_set() and not store.is_finished(execution.task.path):
            with noting_failure(execution.task):
                execution.run(progress, stop)
            runtime.return_free_memory()

    with terminal.Progress(len(tasks)) as progress:
        for wave in _waves(tasks):
            _make_room_for(wave)
            executions = []
            for task in wave:
                with noting_failure(task):
                    executions.append(Execution(task))
            overlap = len(executions) > 1 and jax.default_backend() == "cpu"
            together = [execution for execution in executions if overlap and execution.can_overlap]
            with _threads(stop) as pool:
                list(as_completed([pool.submit(run, execution) for execution in together]))
            for execution in executions:
                if execution not in together:
                    run(execution)
    return failures


def _make_room_for(wave: Sequence[Task]) -> None:
    shapes = set(map(_shape, wave))
    if len(_compiled | shapes) > _SHAPES_PER_WAVE:
        _compiled.clear()
        jax.clear_caches()
        gc.collect()
    _compiled.update(shapes)


def _waves(tasks: Sequence[Task]) -> Iterator[list[Task]]:
    """Tasks that share compiled code stay in one wave, and apart, so that none waits for it."""
    by_shape: dict[str, list[Task]] = {}
    for task in tasks:
        by_shape.setdefault(_shape(task), []).append(task)
    groups = list(by_shape.values())
    for start in range(0, len(groups), _SHAPES_PER_WAVE):
        rounds = itertools.zip_longest(*groups[start : start + _SHAPES_PER_WAVE])
        yield [task for tasks in rounds for task in tasks if task]


def _shape(task: Task) -> str:
    """What a task's compiled code depends on. A wrong guess costs only time."""
    settings = task.settings
    static = {k: v for k, v in settings["algorithm"].items() if not isinstance(v, float)}
    others = ("problem", "record", "archive", "spread", "float64")
    return json.dumps([static, *(settings[key] for key in others)])


@contextlib.contextmanager
def _threads(stop: threading.Event) -> Iterator[ThreadPoolExecutor]:
    """A pool whose jobs write their checkpoints on Ctrl-C. A second Ctrl-C ends the process."""
    with ThreadPoolExecutor(min(host_cores() + 1, _MOST_JOBS_AT_ONCE)) as pool:
        try:
            yield pool
        except KeyboardInterrupt:
            stop.set()
            handler = signal.signal(signal.SIGINT, signal.SIG_DFL)
            pool.shutdown(cancel_futures=True)
            signal.signal(signal.SIGINT, handler)
            raise
