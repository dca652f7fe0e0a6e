"""Carrying out one task: build what it names, run its seeds with checkpoints, store the job."""

import functools
import threading
import time
from pathlib import Path
from typing import Any

import jax
import numpy as np

from jaxmoea.algorithms import name_of
from jaxmoea.algorithms.base import Algorithm
from jaxmoea.algorithms.choice import keeps_table_values
from jaxmoea.algorithms.expand_and_spread import ExpandAndSpread
from jaxmoea.core.designs import variable_columns
from jaxmoea.core.population import Population
from jaxmoea.core.problem import Problem
from jaxmoea.core.state import ENDLESS, State
from jaxmoea.files import read_front, read_solutions
from jaxmoea.files.solutions import read_evaluations
from jaxmoea.operators.survival.fronts import first_front
from jaxmoea.pipelines import runtime, store
from jaxmoea.pipelines.run.configs import LIMITS
from jaxmoea.pipelines.run.tasks import Task
from jaxmoea.pipelines.run.user_code import (
    CHOOSE,
    build_algorithm,
    build_problem,
    functions_in_worker,
    imports_of,
)
from jaxmoea.pipelines.terminal import Progress
from jaxmoea.run.history import Recorder
from jaxmoea.run.minimize import any_checkpoint, run_seeds
from jaxmoea.run.plan import Plan
from jaxmoea.run.result import Result
from jaxmoea.run.stages import algorithm_for
from jaxmoea.run.stopping import Limits
from jaxmoea.support.errors import whole_number
from jaxmoea.support.jax_settings import own_settings
from jaxmoea.support.limits import device_memory, host_cores

# By default, the runs that end in a job's first seconds get no checkpoint: saving each of many
# short runs takes as long as making it.
_UNSAVED_SECONDS = 10


class Execution:
    """A task that is built and checked. Build it in the main thread; any thread may run it."""

    def __init__(self, task: Task) -> None:
        self.task, self.workspace = task, store.workspace(task.path)
        config = task.config
        self.dialect = {key: config[key] for key in ("decimal", "encoding")}
        self.problem_config = dict(config["problem"])
        if "problem" in task.sources:
            self.problem_config |= {"path": str(self._file("problem"))}
            self.problem_config |= {"data": task.settings["problem"]["data"]}
        with jax.enable_x64(config["float64"]):
            self.problem, self.reference = self._problem()
            code = task.sources.get("algorithm")
            folder = code.locate(self.workspace) if code else Path.cwd()
            self.algorithm = build_algorithm(
                config["algorithm"], self.problem, folder, self._choose
            )
            if config["spread"] is not None:
                generations = whole_number("spread", config["spread"])
                self.algorithm = ExpandAndSpread(
                    algorithm=self.algorithm, expansion_generations=generations
                )
            self.plan = self._plan()
            self.horizon = self.plan.horizon(len(task.seeds))
        self.settings = dict(task.settings)
        for group in {"problem", "algorithm"} & task.sources.keys():
            source = task.sources[group]
            if imports := imports_of(source.locate(self.workspace), source.main):
                self.settings[group] = self.settings[group] | {"imports": imports}
        if "pool" in config["keep"] and not hasattr(self.algorithm, "pool"):
            raise ValueError(f"{config['algorithm']['name']} has no pool to keep.")

    @property
    def can_overlap(self) -> bool:
        """Whether other jobs may run meanwhile.

        A black box need not be thread-safe, a time limit should buy the whole machine, and a
        large population needs the memory.
        """
        needed = self.algorithm.memory_needed * max(len(self.task.seeds) / 4, host_cores())
        exclusive = self.problem.black_box or self.task.config["max_time"] is not None
        return not exclusive and needed < device_memory() / 32

    def run(self, progress: Progress, stop: threading.Event) -> None:
        """Run and store the job. Once `stop` is set, write checkpoints and raise instead."""
        task, plan = self.task, self.plan
        generations = self.horizon * len(task.seeds) if self.horizon < ENDLESS else None
        with progress.job(task.label, generations) as advance:

            def on_progress(done: int) -> None:
                advance(done)
                if stop.is_set():
                    plan.interrupted.set()

            plan.on_progress = on_progress
            if plan.checkpoint_every is None:
                plan.saves_from = time.monotonic() + _UNSAVED_SECONDS
            with jax.enable_x64(task.config["float64"]):
                results = run_seeds(plan, task.seeds, self.workspace)
                runs = [self._run_of(result) for result in results]
            logged = [(s, r) for s, r in zip(task.seeds, results, strict=True) if r.has_evaluations]
            evaluations = {seed: result.evaluated_columns() for seed, result in logged}
            store.save_job(self._job(results[0], runs), self.columns, evaluations)
        store.clear_workspace(task.path)

    def _file(self, setting: str) -> Path:
        source = self.task.sources[setting]
        return source.locate(self.workspace) / source.main

    def _limits(self) -> Limits:
        config = self.task.config
        if not isinstance(config["max_time"], int | float | None):
            raise TypeError(f"max_time must be a number of seconds, got {config['max_time']!r}.")
        return Limits(**{limit: config[limit] for limit in LIMITS})

    def _choose(self) -> Algorithm:
        """A job that was begun keeps its own: an earlier release may have chosen otherwise."""
        config, begun = self.task.config, any_checkpoint(self.workspace)
        needs_population = config["spread"] is not None or "pool" in config["keep"]
        return algorithm_for(self.problem, self._limits(), None, begun, needs_population)

    def _problem(self) -> tuple[Problem, np.ndarray | None]:
        """This job's problem, and the front to store with the runs."""
        problem = self._with_workers(build_problem(self.problem_config))
        if "problem" in self.task.sources and problem.name == "problem":
            problem = problem.copy_with(name=self.task.problem_name)
        if "reference" in self.task.sources:
            reference = read_front(self._file("reference"), problem=problem, **self.dialect)
            if not np.isfinite(reference).all():
                raise ValueError(f"{self._file('reference')} must hold finite numbers only.")
            return problem.with_front(lambda n: reference), reference
        own = "problem" in self.task.sources and problem.has_front
        return problem, problem.pareto_front(store.FRONT_POINTS) if own else None

    def _with_workers(self, problem: Problem) -> Problem:
        workers = whole_number("problem.workers", self.problem_config.get("workers", 1), 1)
        if workers > 1 and not problem.black_box:
            raise ValueError(
                "problem.workers is for a problem with black_box=True. "
                "A JAX problem uses all cores through runs=."
            )
        if workers > 1:
            problem = problem.with_workers(workers, problem.timeout)
        if not problem.black_box:
            return problem
        return problem.copy_with(
            load_in_worker=functools.partial(functions_in_worker, self.problem_config)
        )

    def _plan(self) -> Plan:
        config = self.task.config
        chosen, start = config["algorithm"] == {"name": CHOOSE} and config["spread"] is None, None
        if "initial" in self.task.sources:
            with_values = keeps_table_values(self.algorithm, chosen, config["max_evaluations"])
            read: Any = read_evaluations if with_values else read_solutions
            start = read(self._file("initial"), self.problem, **self.dialect)
        archive, every = (
            None if config[key] is None else whole_number(key, config[key], 1)
            for key in ("archive", "checkpoint_every")
        )
        return Plan(
            self.algorithm,
            self._limits(),
            Recorder(
                self.algorithm,
                config["record"],
                config["record_every"],
                config.get("reference_point"),
            ),
            start,
            archive,
            every,
            asynchronous=config.get("asynchronous") or False,
            chosen=chosen,
        )

    def _run_of(self, result: Result) -> store.Run:
        extras = {} if result.f_error is None else {"f_error": result.f_error}
        for name in self.task.config["keep"]:
            with self.problem.precision(result.state.population.x):
                rows = jax.device_get(_rows_to_keep(self.algorithm, result.state, name))
            extras[name] = rows.f[np.isfinite(rows.violation)] * self.problem.senses
        shared = {name: getattr(result, name) for name in (*store.RUN_FACTS, *"xfg", "history")}
        return store.Run(**shared, extras=extras, outputs=result.extras)

    def columns(self, x: Any) -> dict[str, Any]:
        return variable_columns(self.problem.space, x)

    def _job(self, first: Result, runs: list[store.Run]) -> store.Job:
        task, problem, settings = self.task, first.problem, dict(self.settings)
        pop_size = len(first.state.population) if self.plan.has_stages else self.algorithm.pop_size
        if task.config["algorithm"] == {"name": CHOOSE}:
            inner = getattr(self.algorithm, "algorithm", self.algorithm)
            chosen = first.algorithm if self.plan.has_stages else name_of(inner)
            settings["algorithm"] = {"name": CHOOSE, "chosen": chosen}
        with own_settings(self.algorithm._runs_on_host):
            environment = runtime.environment()
        return store.Job(
            path=task.path,
            config=settings,
            algorithm=task.config["algorithm"]["name"],
            problem=problem.name if "problem" in task.sources else task.problem_name,
            objective_names=problem.objective_names,
            variable_names=problem.variable_names,
            maximize=problem.maximize,
            runs=runs,
            reference=self.reference,
            pop_size=pop_size,
            environment=environment,
        )


def _rows_to_keep(algorithm: Any, state: State, name: str) -> Population:
    if name == "population":
        return state.population
    return (_pool if name == "pool" else _candidates)(algorithm, state)


@jax.jit
def _pool(algorithm: Any, state: State) -> Population:
    return algorithm.pool(state)


@jax.jit
def _candidates(algorithm: Algorithm, state: State) -> Population:
    """The first front of all rows that the state holds, copies included."""
    everyone = algorithm._remembered(state)
    return everyone.masked(first_front(everyone))
