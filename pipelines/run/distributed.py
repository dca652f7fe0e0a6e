"""Several hosts that run the same command, joined by `jax.distributed`.

Each process runs its share of the seeds, and sends the results through JAX's coordination service
to process 0, which alone stores the jobs. The hosts need no shared disk, and never wait for each
other while they compute.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import jax
from jax._src.distributed import global_state  # JAX has no public name for its key-value store

from jaxmoea.pipelines import store, terminal
from jaxmoea.pipelines.run.execution import Execution
from jaxmoea.pipelines.run.local import Failures, run_here
from jaxmoea.pipelines.run.tasks import Task
from jaxmoea.support.atomic import write_bytes

_WAIT_MILLISECONDS = 30 * 24 * 3600 * 1000  # a dead process is noticed by its missing heartbeat
_FILES = (store.ARRAYS, store.EVALUATIONS, store.MANIFEST)


def join(options: Mapping[str, Any]) -> bool:
    """Connect to the other processes, and tell whether this is the one that stores and reports."""
    jax.config.update("jax_cpu_collectives_implementation", None)  # no array crosses hosts
    try:
        jax.distributed.initialize(**options)
    except (ValueError, RuntimeError) as error:
        raise ValueError(
            f"Cannot join the other processes: {terminal.describe(error)} Set distributed."
            "coordinator_address, distributed.num_processes and distributed.process_id."
        ) from error
    jax.local_devices()  # every process must take part in this, even one that gets no work
    return global_state.process_id == 0


def run_shared(tasks: Sequence[Task]) -> Failures:
    """Run this process's seeds of the tasks that process 0 has not yet stored."""
    me, processes = global_state.process_id, global_state.num_processes
    names = [task.path.name for task in tasks]
    for process in range(processes):
        if _broadcast(process, "jobs", names) != names:
            raise ValueError(
                f"Process {process} has other jobs than process {me}. Give every host the same "
                "command and the same files."
            )
    stored = _broadcast(0, "stored", [store.is_finished(task.path) for task in tasks])
    tasks = [task for task, finished in zip(tasks, stored, strict=True) if not finished]
    shares = _shares(tasks, processes)
    mine = [share[me] for share in shares if me in share]
    failed = run_here(mine)
    for share in mine:
        _send(share, failed.get(share.path))
    causes = [_merge(*job) for job in zip(tasks, shares, strict=True)] if me == 0 else []
    causes = _broadcast(0, "causes", causes)
    for task, cause in zip(tasks, causes, strict=True):
        if cause is None:
            store.clear_workspace(task.path)
    return {task.path: cause for task, cause in zip(tasks, causes, strict=True) if cause}


def _broadcast(process: int, key: str, value: Any) -> Any:
    """The `value` that `process` passes to this same call."""
    key = f"jaxmoea/{key}/{process}"
    if process == global_state.process_id:
        _client().key_value_set(key, json.dumps(value))
    return json.loads(_client().blocking_key_value_get(key, _WAIT_MILLISECONDS))


def _client() -> Any:
    return global_state.client


def _shares(tasks: Sequence[Task], processes: int) -> list[dict[int, Task]]:
    """Each task's parts by process. Seeds are dealt in turn, across the tasks."""
    shares, dealt = [], 0
    for task in tasks:
        parts = {}
        for first in range(min(processes, len(task.seeds))):
            path = store.workspace(task.path) / f"{task.path.name}-{first}of{processes}"
            part = replace(task, path=path, seeds=task.seeds[first::processes])
            parts[(dealt + first) % processes] = part
        shares.append(parts)
        dealt += len(task.seeds)
    return shares


def _send(share: Task, cause: str | None) -> None:
    key = f"jaxmoea/shares/{share.path.name}"
    if cause is None and global_state.process_id != 0:
        for name in _FILES:
            file = share.path / name
            _client().key_value_set_bytes(
                f"{key}/{name}", file.read_bytes() if file.exists() else b""
            )
    _client().key_value_set(f"{key}/cause", json.dumps(cause))


def _receive(process: int, share: Task) -> store.Job:
    key = f"jaxmoea/shares/{share.path.name}"
    if cause := json.loads(_client().blocking_key_value_get(f"{key}/cause", _WAIT_MILLISECONDS)):
        raise ValueError(cause)
    for name in _FILES if process else ():
        content = _client().blocking_key_value_get_bytes(f"{key}/{name}", _WAIT_MILLISECONDS)
        if content:
            write_bytes(share.path / name, content)
        _client().key_value_delete(f"{key}/{name}")
    return store.load_job(share.path)


def _merge(task: Task, shares: dict[int, Task]) -> str | None:
    """Store the job from its parts, or say why that failed."""
    try:
        parts = [_receive(process, share) for process, share in shares.items()]
        runs = sorted((run for part in parts for run in part.runs), key=lambda run: run.seed)
        columns = Execution(task).columns
        evaluations = store.joined_evaluations([part.path for part in parts])
        store.save_job(replace(parts[0], path=task.path, runs=runs), columns, evaluations)
    except Exception as error:
        return terminal.describe(error)
    return None
