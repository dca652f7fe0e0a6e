"""Worker processes for a black box in a user's file.

Each worker runs the file itself, so the user's functions need not be picklable.
"""

import contextlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from typing import Any

import jax

from jaxmoea.core.problem import Problem
from jaxmoea.pipelines.run.user_code import build_problem

_problem: Problem  # in a worker


@contextlib.contextmanager
def evaluation_workers(problem: Problem, config: dict[str, Any], workers: int) -> Iterator[None]:
    """Let `problem`, which `config` describes, be evaluated by that many processes."""
    if workers == 1:
        yield
        return
    context = multiprocessing.get_context("spawn")  # JAX's threads do not survive a fork
    own = problem.functions, problem.executor
    with ProcessPoolExecutor(workers, context, _start, (config, jax.enable_x64.value)) as pool:
        problem.functions = replace(own[0], objectives=_call, constraints=None, equalities=None)
        problem.executor = pool
        try:
            yield
        finally:
            problem.functions, problem.executor = own


def _start(config: dict[str, Any], float64: bool) -> None:
    global _problem
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent finishes the generation
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    jax.config.update("jax_enable_x64", float64)
    _problem = build_problem(config)


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


def _call(solution: Any) -> dict[str, Any]:
    return _problem.functions.call(solution)
