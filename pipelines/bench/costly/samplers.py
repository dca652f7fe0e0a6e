"""Each library's way to spend a budget of evaluations on a simulation, with its defaults."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

import jaxmoea as jm
from jaxmoea.pipelines.bench.costly.designs import Simulation

Sampler = Callable[[jm.Problem, Simulation, int, int], None]  # then the budget and the seed


def variables_of(problem: jm.Problem) -> list[Any]:
    """One for each column."""
    if len(problem.space.blocks) == problem.n_var:
        return [block.variable for block in problem.space.blocks]
    return list(map(jm.Real, problem.lower.tolist(), problem.upper.tolist()))


def _ours(
    name: str, like: jm.Problem, simulate: Simulation, budget: int, seed: int, **options: int
) -> None:
    problem = jm.Problem(simulate, variables=variables_of(like), black_box=True)
    algorithm = jm.get_algorithm(name, problem, **options) if name else problem
    jm.minimize(algorithm, max_evaluations=budget, seed=seed)


def _pymoo(like: jm.Problem, simulate: Simulation, budget: int, seed: int) -> None:
    """For real variables without constraints."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import ElementwiseProblem
    from pymoo.optimize import minimize

    class Design(ElementwiseProblem):
        def _evaluate(self, x: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"] = simulate(x)["f"]

    problem = Design(n_var=like.n_var, n_obj=like.n_obj, xl=like.lower, xu=like.upper)
    minimize(problem, NSGA2(), ("n_eval", budget), seed=seed)


def _optuna(kind: str, like: jm.Problem, simulate: Simulation, budget: int, seed: int) -> None:
    import optuna

    def objectives(trial: Any) -> list[float]:
        named = zip(like.variable_names, variables_of(like), strict=True)
        values = simulate(np.array([_suggest_value(trial, *pair) for pair in named]))
        for index, value in enumerate(values["g"]):
            trial.set_constraint(str(index), value)
        return values["f"].tolist()

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler = getattr(optuna.samplers, kind)(seed=seed)
    study = optuna.create_study(directions=["minimize"] * like.n_obj, sampler=sampler)
    study.optimize(objectives, n_trials=budget)


def _suggest_value(trial: Any, name: str, variable: Any) -> float:
    if isinstance(variable, jm.Real):
        return trial.suggest_float(name, variable.lower, variable.upper, log=variable.log)
    if isinstance(variable, jm.Integer):
        return trial.suggest_int(name, variable.lower, variable.upper)
    return trial.suggest_categorical(name, range(variable.upper + 1))


OURS: dict[str, Sampler] = {
    "surrogate": functools.partial(_ours, "surrogate"),
    "surrogate, batch=4": functools.partial(_ours, "surrogate", batch=4),
    "auto": functools.partial(_ours, "auto", pop_size=10),
}
OPTUNA: dict[str, Sampler] = {
    "Optuna GP": functools.partial(_optuna, "GPSampler"),
    "Optuna TPE": functools.partial(_optuna, "TPESampler"),
}
ONE_CALL, PYMOO = "the one call", "pymoo NSGA-II"
OTHERS: dict[str, Sampler] = {ONE_CALL: functools.partial(_ours, ""), PYMOO: _pymoo}
