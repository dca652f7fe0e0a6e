"""The table that `jaxmoea run` ends with."""

import os
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from jaxmoea import metrics
from jaxmoea.pipelines.run.tasks import Task
from jaxmoea.pipelines.run.user_code import build_problem
from jaxmoea.pipelines.store import (
    FRONT_POINTS,
    LATER_DEFAULTS,
    TABLE,
    Job,
    flatten_config,
    load_job,
    version_note,
)
from jaxmoea.pipelines.terminal import print_table, say
from jaxmoea.support.system import command_line


def show_jobs(tasks: Sequence[Task], skipped: Collection[Path]) -> None:
    """Print a row for each of these stored jobs, and say where they are."""
    if not tasks:
        return
    fronts: dict[str, np.ndarray] = {}
    rows, jobs = [], []
    for task, settings in zip(tasks, _varying(tasks), strict=True):
        jobs.append(job := load_job(task.path))
        chosen = job.config["algorithm"].get("chosen")
        row = {
            "algorithm": job.algorithm + f": {chosen}" * bool(chosen),
            "problem": job.problem,
            "settings": settings,
        }
        rows.append(row | _results(job, _front(job, fronts)))
    print_table(rows)
    folder = Path(os.path.commonpath([task.path.parent for task in tasks]))
    folder = folder.relative_to(Path.cwd()) if folder.is_relative_to(Path.cwd()) else folder
    if skipped:
        print(
            f"{len(skipped)} of {len(tasks)} jobs were already stored, and were not run again: "
            "their settings, your Python modules and the files in problem.data are unchanged. "
            "To force a rerun, remove a job's folder or choose another out=."
        )
    if versions := version_note(jobs):
        say(f"warning: {versions}")
    if len(tasks) == 1:
        print(f"Solutions: {Path(folder, tasks[0].path.name, TABLE)}")
    print(f"Tables and figures: {command_line(['jaxmoea', 'report', str(folder)])}")


def _front(job: Job, known: dict[str, Any]) -> np.ndarray | None:
    problem = job.config["problem"]
    if job.reference is not None or problem["name"] == "file":
        return job.reference
    if (key := repr(problem)) not in known:
        built = build_problem(problem)
        known[key] = built.pareto_front(FRONT_POINTS) if built.has_front else None
    return known[key]


def _results(job: Job, front: np.ndarray | None) -> dict[str, str]:
    first, last = job.runs[0].seed, job.runs[-1].seed
    feasible = [run.f for run in job.runs if run.feasible]
    igd = best = ""
    if feasible and front is not None:
        values = [metrics.igd(f, front) for f in feasible]
        finite = len(values) > 1 and np.isfinite(values).all()
        igd = f"{np.mean(values):.4g}" + (f" ± {np.std(values, ddof=1):.2g}" if finite else "")
    elif feasible:
        f = np.concatenate(feasible)
        ends = np.where(job.maximize, f.max(axis=0), f.min(axis=0))
        best = ", ".join(f"{n} {v:.4g}" for n, v in zip(job.objective_names, ends, strict=True))
    notes = sorted(
        {f"stopped by {run.stop_reason}" for run in job.runs} - {"stopped by generations"}
    )
    if infeasible := len(job.runs) - len(feasible):
        notes.append(f"nothing feasible in {infeasible} of {len(job.runs)} runs")
    if failures := sum(run.failures for run in job.runs):
        notes.append(f"{failures} failed evaluations")
    return {
        "seeds": str(first) if first == last else f"{first}-{last}",
        "evaluations": f"{np.mean([run.evaluations for run in job.runs]):,.0f}",
        "solutions": f"{np.mean([len(run.f) for run in job.runs]):,.0f}",
        "IGD": igd,
        "best of each objective": best,
        "notes": "; ".join(notes),
    }


def _varying(tasks: Sequence[Task]) -> list[str]:
    """For each task, the settings that tell it from others of its algorithm and problem."""
    flat = [LATER_DEFAULTS | flatten_config(task.settings) for task in tasks]
    values: dict[tuple[str, str], set[str]] = {}
    for task, settings in zip(tasks, flat, strict=True):
        for key, value in settings.items():
            values.setdefault((task.label, key), set()).add(repr(value))
    return [
        " ".join(
            f"{key.rpartition('.')[2]}={'null' if value is None else value}"
            for key, value in settings.items()
            if len(values[task.label, key]) > 1
        )
        for task, settings in zip(tasks, flat, strict=True)
    ]
