"""Compiling a run's programs side by side, by calling them early and dropping the outcome."""

import contextlib
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import jax
import numpy as np

from jaxmoea.algorithms.binding import on_first_trace, with_trace
from jaxmoea.core.state import State
from jaxmoea.kernels.dispatch import chosen_family, default_platform, use_kernels
from jaxmoea.kernels.random import seed_key, typed
from jaxmoea.run.plan import Plan
from jaxmoea.support import waiting
from jaxmoea.support.jax_settings import with_present_settings


def for_any_thread(rehearsal: Callable[..., Any]) -> Callable[..., Any]:
    return with_present_settings(rehearsal, (use_kernels, chosen_family()))


@contextlib.contextmanager
def rehearse_during_init(
    plan: Plan, rehearsal: Callable[[State], Any]
) -> Iterator[list[Future[Any]]]:
    """If generation 0 has to be compiled within, another thread rehearses on a state of zeros.

    The list then holds that task, which ends with the context. A fault in it shows again when the
    same is done in earnest.
    """
    tasks: list[Future[Any]] = []
    if plan.is_large or not _has_plain_states(plan):
        yield tasks
        return

    def rehearse(shapes: State) -> None:
        shapes = replace(shapes, key=shapes.generation)
        zeros = jax.tree.map(lambda part: np.zeros(part.shape, part.dtype), shapes)
        with contextlib.suppress(Exception):
            rehearsal(with_trace(replace(zeros, key=typed(seed_key(0))), plan.trace))

    def begin(shapes: State) -> None:
        if not any(part.weak_type for part in jax.tree.leaves(shapes)):
            pool = ThreadPoolExecutor(1)
            tasks.append(pool.submit(in_this_setting, shapes))
            pool.shutdown(wait=False)

    in_this_setting = for_any_thread(rehearse)
    with on_first_trace(begin):
        yield tasks
    for task in tasks:
        waiting.result(task)


def _has_plain_states(plan: Plan) -> bool:
    """Whether zeros can stand in: their place is the real state's, and no hook looks at them."""
    is_local = not plan.algorithm.problem.shard and jax.sharding.get_abstract_mesh().empty
    return is_local and default_platform() == "cpu" and plan.recorder.probe.idle
