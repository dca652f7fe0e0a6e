"""From a cold start to the front: a new user's script as a whole process, with nothing cached.

The problem is Binh and Korn's, which has two constraints, written as the user's own function; or
ZDT1 as an elementwise pymoo problem, which both libraries then run.
"""

import json
import os
import subprocess
import sys

import numpy as np

from jaxmoea.pipelines.bench.cases import Case
from jaxmoea.pipelines.bench.libraries import Runner

_FUNCTION = """
import jax.numpy as jnp
import jaxmoea as jm

problem = jm.Problem(
    lambda x: jnp.array([4 * x[0] ** 2 + 4 * x[1] ** 2, (x[0] - 5) ** 2 + (x[1] - 5) ** 2]),
    lower=[0, 0],
    upper=[5, 3],
    constraints=lambda x: jnp.array(
        [(x[0] - 5) ** 2 + x[1] ** 2 - 25, 7.7 - (x[0] - 8) ** 2 - (x[1] + 3) ** 2]
    ),
)
"""
_JAXMOEA = """
algorithm = jm.get_algorithm({case.algorithm!r}, problem, pop_size={case.pop_size})
print(jm.minimize(algorithm, {case.generations}, {seed}).f.tolist())
"""
_VECTORISED = """
from pymoo.core.problem import Problem

class Own(Problem):
    def _evaluate(self, x, out, *args, **kwargs):
        a, b = x.T
        out["F"] = [4 * a**2 + 4 * b**2, (a - 5) ** 2 + (b - 5) ** 2]
        out["G"] = [(a - 5) ** 2 + b**2 - 25, 7.7 - (a - 8) ** 2 - (b + 3) ** 2]

problem = Own(n_var=2, n_obj=2, n_ieq_constr=2, xl=[0, 0], xu=[5, 3])
"""
_PYMOO = """
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize

budget = ("n_gen", {case.generations} + 1)
print(minimize(problem, NSGA2({case.pop_size}), budget, seed={seed}).F.tolist())
"""
_ELEMENTWISE = """
import math
from pymoo.core.problem import ElementwiseProblem

class Own(ElementwiseProblem):
    def _evaluate(self, x, out, *args, **kwargs):
        g = 1 + 9 * x[1:].mean()
        out["F"] = [x[0], g * (1 - math.sqrt(x[0] / g))]

problem = Own(n_var=30, n_obj=2, xl=0, xu=1)
"""
_FROM_PYMOO = """
import jaxmoea as jm

problem = jm.Problem.from_pymoo(problem)
"""
SCRIPTS = {
    "cold": {"jaxmoea": _FUNCTION + _JAXMOEA, "pymoo": _VECTORISED + _PYMOO},
    "pymoo": {"jaxmoea": _ELEMENTWISE + _FROM_PYMOO + _JAXMOEA, "pymoo": _ELEMENTWISE + _PYMOO},
}


def process(library: str, case: Case) -> Runner:
    """Runs the library's script with its defaults; pymoo's is NSGA-II in every case."""

    def one(seed: int) -> np.ndarray:
        printed = output_of(SCRIPTS[case.variant][library].format(case=case, seed=seed))
        return np.array(json.loads(printed.splitlines()[-1]))

    return lambda seeds: [one(seed) for seed in seeds]


def output_of(script: str) -> str:
    # As on a laptop. An accelerator would be held by this process.
    environment = os.environ | {"JAX_ENABLE_COMPILATION_CACHE": "false", "JAX_PLATFORMS": "cpu"}
    command = [sys.executable, "-P", "-c", script]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    if done.returncode:
        cause = done.stderr.strip().rpartition("\n")[2] or f"status {done.returncode}"
        raise ValueError(f"A timed script failed: {cause}")
    return done.stdout
