"""Dividing seeds among cores and accelerators.

Each worker is a thread that calls the compiled loop, which releases Python's lock. On a CPU a
worker runs one seed at a time: under `vmap`, every inner loop would run as long as its slowest
seed. On an accelerator it runs a batch. The batches are as wide as fits, and of at most two widths,
so no run is wasted as padding and little is compiled.
"""

import queue
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import jax

from jaxmoea.kernels.dispatch import chosen_family, default_platform
from jaxmoea.run.plan import Plan
from jaxmoea.run.rehearsing import for_any_thread
from jaxmoea.run.result import Result
from jaxmoea.support.limits import device_memory, host_cores
from jaxmoea.support.waiting import as_completed

_WIDEST_BATCH = 32


def in_batches(
    plan: Plan, seeds: Sequence[int], run: Callable[[Sequence[int]], list[Result]]
) -> Iterator[Result]:
    """The results of `run(batch of seeds)` over all seeds, as they become ready."""
    devices, width = _workers(plan)
    rounds = -(-len(seeds) // (width * len(devices)))
    count = min(rounds * len(devices), len(seeds))
    batches = [seeds[i * len(seeds) // count : (i + 1) * len(seeds) // count] for i in range(count)]
    if len(devices) == 1 or len(batches) <= 1:
        for batch in batches:
            yield from run(batch)
        return

    free: queue.SimpleQueue[Any] = queue.SimpleQueue()
    for device in devices:
        free.put(device)

    @for_any_thread
    def work(batch: Sequence[int]) -> list[Result]:
        device = free.get()
        try:
            with jax.default_device(device):
                return run(batch)
        finally:
            free.put(device)

    pool = ThreadPoolExecutor(len(devices))
    try:
        for results in as_completed([pool.submit(work, batch) for batch in batches]):
            yield from results
    except BaseException:
        plan.interrupted.set()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _workers(plan: Plan) -> tuple[list[Any], int]:
    """Each worker's device (None is the default one), and the seeds that it runs at once."""
    problem, chosen = plan.algorithm.problem, jax.default_device.value
    if problem.needs_host or problem.shard:  # the evaluation has its own workers
        return [chosen], 1
    fitting = max(1, int(device_memory() / 2 / plan.algorithm.memory_needed))
    if default_platform() == "cpu" and chosen_family() != "accelerator":
        return [chosen] * min(host_cores(), fitting), 1
    width = 1 if plan.on_host else min(_WIDEST_BATCH, fitting)
    return list(jax.local_devices()) if chosen is None else [chosen], width
