"""Dividing seeds among cores and accelerators.

Each worker is a thread that calls the compiled loop, which releases Python's lock. On a CPU a
worker runs one seed at a time: under `vmap`, every inner loop would run as long as its slowest
seed. On an accelerator it runs a batch. The batch's width depends on the algorithm and the
device alone, so a seed always meets the same compiled code.
"""

import contextvars
import queue
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Any

import jax

from jaxmoea.core.limits import device_memory, host_cores
from jaxmoea.kernels.dispatch import chosen_family, default_platform, use_kernels
from jaxmoea.run.driver import Plan
from jaxmoea.run.result import Result

_WIDEST_BATCH = 32


def in_batches(
    plan: Plan, seeds: Sequence[int], run: Callable[[Sequence[int], int], list[Result]]
) -> Iterator[Result]:
    """The results of `run(batch of seeds, width)` over all seeds, as they become ready."""
    devices, width = _workers(plan)
    batches = [seeds[i : i + width] for i in range(0, len(seeds), width)]
    if len(devices) == 1 or len(batches) <= 1:
        for batch in batches:
            yield from run(batch, width)
        return

    free: queue.SimpleQueue[Any] = queue.SimpleQueue()
    for device in devices:
        free.put(device)
    # JAX's context managers hold for one thread only.
    x64, family, context = jax.enable_x64.value, chosen_family(), contextvars.copy_context()

    def work(batch: Sequence[int]) -> list[Result]:
        device = free.get()
        try:
            with jax.default_device(device), jax.enable_x64(x64), use_kernels(family):
                return context.copy().run(run, batch, width)
        finally:
            free.put(device)

    pool = ThreadPoolExecutor(len(devices))
    try:
        for future in as_completed([pool.submit(work, batch) for batch in batches]):
            yield from future.result()
    except BaseException:
        plan.interrupted.set()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _workers(plan: Plan) -> tuple[list[Any], int]:
    """Each worker's device (None is the default one), and the seeds that it runs at once."""
    problem = plan.algorithm.problem
    if problem.black_box or problem.shard:  # the evaluation has its own workers
        return [None], 1
    fitting = max(1, int(device_memory() / 2 / plan.algorithm.memory_needed))
    if default_platform() == "cpu" and chosen_family() != "accelerator":
        return [None] * min(host_cores(), fitting), 1
    return list(jax.local_devices()), min(_WIDEST_BATCH, fitting)
