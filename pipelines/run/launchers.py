"""Handing tasks to one of Hydra's launchers: joblib, submitit or Ray."""

import contextlib
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Any
from unittest import mock

from hydra._internal.callbacks import Callbacks
from hydra.core.plugins import Plugins
from hydra.types import HydraContext
from omegaconf import DictConfig

from jaxmoea.pipelines import compilation_cache, runtime, store, terminal
from jaxmoea.pipelines.run.configs import Composer, quoted
from jaxmoea.pipelines.run.local import Failures, run_here
from jaxmoea.pipelines.run.tasks import Task

LOGS = ".launcher"


def is_external(config: DictConfig) -> bool:
    """Whether the command names another launcher than Hydra's basic one."""
    return not config.hydra.launcher._target_.endswith(".BasicLauncher")


def launch(
    tasks: Sequence[Task],
    overrides: Mapping[Path, Sequence[str]],
    composer: Composer,
    config: DictConfig,
) -> Failures:
    """Run the tasks through the launcher in `config`, and wait for them."""
    os.environ.setdefault("RAY_USAGE_STATS_ENABLED", "0")
    logs = tasks[0].path.parent / LOGS
    config.hydra.sweep.dir = folder = str(logs).replace("${", "\\${")
    jobs = [
        [*overrides[task.path], f"hydra.sweep.dir={quoted(folder)}", f"++task={number}"]
        for number, task in enumerate(tasks)
    ]
    name = config.hydra.runtime.choices["hydra/launcher"]
    terminal.say(f"Waiting for {len(jobs)} jobs on {name}.")
    try:
        launcher = Plugins.instance().instantiate_launcher(
            hydra_context=HydraContext(composer.loader, Callbacks(config)),
            task_function=_Worker(tasks, Path.cwd()),
            config=config,
        )
        with _separate_outcomes() if "submitit" in name else contextlib.nullcontext():
            causes = [job.return_value for job in launcher.launch(jobs, initial_job_idx=0)]
    except Exception as error:  # a worker died, or the cluster refused; the store knows the rest
        if terminal.wants_tracebacks():
            raise
        causes = [f"The launcher failed: {terminal.describe(error)}"] * len(tasks)
    unseen = "Its worker stored it where this machine cannot see it. Put out= on a shared disk."
    return {
        task.path: cause or unseen
        for task, cause in zip(tasks, causes, strict=True)
        if not store.is_finished(task.path)
    }


@contextlib.contextmanager
def _separate_outcomes() -> Iterator[None]:
    """Hydra's launcher would stop waiting at the first job that dies, while others still run."""
    import submitit

    results = submitit.Job.results

    def outcome(job: Any) -> list[Any]:
        try:
            return results(job)
        except Exception as error:
            cause = f"Its job {job.job_id} died ({type(error).__name__}). See {job.paths.stderr}"
            return [SimpleNamespace(return_value=cause)]

    with mock.patch.object(submitit.Job, "results", outcome):
        yield


@dataclass(frozen=True)
class _Worker:
    """The function that a launcher pickles. The tasks carry the user's files with them."""

    tasks: Sequence[Task]
    folder: Path

    def __call__(self, config: DictConfig) -> str | None:
        terminal.prepare()
        runtime.silence_jax()
        compilation_cache.use()
        with contextlib.suppress(OSError):  # a problem may open its data by a relative path
            os.chdir(self.folder)
        task = self.tasks[config.task]
        return run_here([task]).get(task.path)
