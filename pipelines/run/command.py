"""The command line of `jaxmoea run`."""

import argparse
import os
from collections.abc import Callable, Mapping, Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf

from jaxmoea.pipelines import store, terminal
from jaxmoea.pipelines.run import launchers
from jaxmoea.pipelines.run.configs import Composer
from jaxmoea.pipelines.run.local import Failures, run_here
from jaxmoea.pipelines.run.overview import show_jobs
from jaxmoea.pipelines.run.tasks import Task
from jaxmoea.support.errors import unknown

_EXAMPLES = """\
examples:
  jaxmoea run algorithm=nsga2 problem=zdt1 generations=250 runs=30 out=outputs/first
  jaxmoea run problem=dtlz2 problem.n_obj=5 algorithm.pop_size=200 max_evaluations=50000
  jaxmoea run problem=file problem.path=beam.py
  jaxmoea run -m algorithm=nsga2,spea2 problem=zdt1,zdt2,kur runs=30 out=outputs/sweep
  jaxmoea run -m algorithm="glob(*)" seed="range(5)" launcher=joblib

`jaxmoea list` shows the choices for algorithm=, problem= and launcher=, and `jaxmoea list NAME`
the options of one. Finished jobs are skipped and interrupted ones resumed.
"""


def main(argv: list[str]) -> int:
    parser = _parser()
    arguments, strangers = parser.parse_known_intermixed_args(argv)
    for flag in strangers:
        if not flag.startswith("-"):
            continue
        if "=" in flag or flag[2:] in _settings_text().replace(":", " ").split():
            raise ValueError(f"Unknown flag {flag}. Settings are written key=value, without --.")
        raise unknown("flag", flag, ["--multirun", "--config-dir", "--config-name", "--cfg"])
    composer = Composer(arguments.config_dir, arguments.config_name)
    whole, sweep = composer.expand(arguments.overrides, arguments.multirun)
    configs = [composer.job(overrides) for overrides in sweep]
    if arguments.cfg:
        print("---\n".join(OmegaConf.to_yaml(config) for config in configs), end="")
        return 0
    tasks = [Task.of(config, Path(str(config["out"]))) for config in configs]
    overrides = {task.path: job for task, job in zip(tasks, sweep, strict=True)}
    tasks = _distinct(tasks)
    skipped = {task.path for task in tasks if store.is_finished(task.path)}

    if options := configs[0].get("distributed"):
        from jaxmoea.pipelines.run import distributed

        reports = distributed.join(options)
        failures = distributed.run_shared(tasks)
        if not reports:
            return int(bool(failures))
    elif launchers.is_external(whole):
        failures = _finish(tasks, lambda rest: launchers.launch(rest, overrides, composer, whole))
    else:
        failures = _finish(tasks, run_here)

    show_jobs([task for task in tasks if task.path not in failures], skipped)
    _raise_failures(tasks, failures, {path: " ".join(job) for path, job in overrides.items()})
    return 0


def run_jobs(configs: Sequence[dict[str, Any]], out: str | os.PathLike[str]) -> list[store.Job]:
    """The jobs of these configs, in their order. Those that `out` does not hold yet are run.

    If some fail, the others are finished and stored before a ValueError says so.
    """
    tasks = [Task.of(config, Path(out)) for config in configs]
    distinct = _distinct(tasks)
    failures = _finish(distinct, run_here)
    _raise_failures(distinct, failures, {task.path: task.label for task in distinct})
    return [store.load_job(task.path) for task in tasks]


def _distinct(tasks: Sequence[Task]) -> list[Task]:
    return list({task.path: task for task in tasks}.values())


def _finish(tasks: Sequence[Task], run: Callable[[list[Task]], Failures]) -> Failures:
    remaining = []
    for task in tasks:
        if store.is_finished(task.path):
            store.clear_workspace(task.path)  # left by a process that was killed at the very end
        else:
            store.require_folder(task.path.parent)
            remaining.append(task)
    return run(remaining) if remaining else {}


def _raise_failures(tasks: Sequence[Task], failures: Failures, names: Mapping[Path, str]) -> None:
    causes = set(failures.values())
    if len(failures) == len(tasks) and len(causes) == 1:
        raise ValueError(*causes)
    for task in tasks:
        if task.path in failures:
            terminal.say(f"failed: {names[task.path]}: {failures[task.path]}")
    if failures:
        raise ValueError(
            f"{len(failures)} of {len(tasks)} jobs failed. The same command runs only those again."
        )


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="jaxmoea run",
        description="Optimise, and store each job in a folder of its own below out=.",
        epilog=f"settings, with their defaults:\n{_settings_text()}\n\n{_EXAMPLES}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("overrides", nargs="*", metavar="key=value", help="Hydra overrides of the settings below")
    add("-m", "--multirun", action="store_true", help="run every combination of key=a,b,c")
    add("-cd", "--config-dir", type=Path, metavar="FOLDER", help="a Hydra config folder of yours")
    add("-cn", "--config-name", default="config", metavar="NAME", help="a main config in it")
    add("-c", "--cfg", choices=["job"], help="print each job's settings, and run nothing")
    return parser


def _settings_text() -> str:
    """The main config's own lines, so that the help cannot fall behind it."""
    text = (files("jaxmoea.conf") / "config.yaml").read_text(encoding="utf-8")
    lines = ["algorithm: nsga2", "problem: zdt1", "launcher: null", ""]
    lines += "\n\n".join(text.split("\n\n")[1:-1]).splitlines()
    return "\n".join(f"  {line}".rstrip().replace("%", "%%") for line in lines)
