"""Each library's way to run a case: its own built-in problem, and no removal of duplicates."""

import functools
import importlib
import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

import jaxmoea as jm
from jaxmoea.operators.directions.das_dennis import reference_directions
from jaxmoea.pipelines import terminal
from jaxmoea.pipelines.bench.cases import ETA, NEIGHBORS, P_C, THETA, Case
from jaxmoea.support.limits import host_cores

Runner = Callable[[Sequence[int]], list[np.ndarray]]  # from seeds to their final objectives

_PLAIN_PYTHON = ("python", "workers")  # the peers call it in their own process in both
_LARGEST_FOR_SLOW_PEERS = 10_000  # beyond it, pymoo and pygmo need gigabytes or hours


def problem_of(case: Case) -> jm.Problem:
    return jm.get_problem(case.problem, **_sizes(case))


def jaxmoea(case: Case) -> Runner:
    options: dict[str, Any] = {"pop_size": case.pop_size, "p_c": P_C, "eta_c": ETA, "eta_m": ETA}
    if case.algorithm == "auto":
        options = {"pop_size": case.pop_size}
    if case.algorithm == "moead":
        options |= {"neighbors": NEIGHBORS, "theta": THETA, "p_neighbors": 1.0}
    if case.algorithm in ("moead", "spea2"):
        options["normalize"] = False
    problem = jm.Problem(_zdt1, [0] * 30, [1] * 30) if case.variant == "own" else problem_of(case)
    if case.variant in _PLAIN_PYTHON:
        workers = 2 if case.variant == "workers" else None
        problem = jm.Problem(_plain_zdt1(), [0] * 30, [1] * 30, black_box=True, workers=workers)
    algorithm = jm.get_algorithm(case.algorithm, problem, **options)
    kernels = "accelerator" if case.variant == "plain" else "auto"

    def run(seeds: Sequence[int]) -> list[np.ndarray]:
        with jax.enable_x64(case.variant == "float64"), jm.use_kernels(kernels):
            if len(seeds) == 1:
                return [jm.minimize(algorithm, case.generations, seeds[0]).f]
            return [result.f for result in jm.minimize_many(algorithm, case.generations, seeds)]

    return run


def _zdt1(x: jax.Array) -> list[jax.Array]:
    g = 1 + 9 * x[1:].mean()
    return [x[0], g * (1 - jnp.sqrt(x[0] / g))]


def _plain_zdt1() -> Callable[[np.ndarray], list[float]]:
    """It is local, as a script's is, so that a worker gets it without importing JAX."""

    def zdt1(x: np.ndarray) -> list[float]:
        g = 1 + 9 * x[1:].mean()
        return [x[0], g * (1 - math.sqrt(x[0] / g))]

    return zdt1


def genoxide(case: Case) -> Runner | None:
    import genoxide as gx

    problem: Any = gx.problems.Zdt1()
    if case.problem == "dtlz2":
        problem = gx.problems.Dtlz2(objectives=case.n_obj, variables=case.n_var)
    options: dict[str, Any] = {
        "objectives": problem.objectives,
        "crossover": gx.SimulatedBinaryCrossover(ETA),
        "crossover_rate": P_C,
        "mutation": gx.PolynomialMutation(ETA, rate=1 / case.n_var),
    }
    if case.algorithm == "moead":
        options |= {"weights": _directions(case), "decomposition": gx.Pbi(THETA)}
        options |= {"neighbors": NEIGHBORS, "neighbor_mating": 1.0, "max_replacements": NEIGHBORS}
    else:
        options |= {"population_size": case.pop_size, "eliminate_duplicates": False}
    if case.algorithm == "nsga3":
        options["reference_directions"] = _directions(case)
    kind = getattr(gx, case.algorithm.capitalize())
    fitness = _plain_zdt1() if case.variant in _PLAIN_PYTHON else problem

    def one(seed: int) -> np.ndarray:
        algorithm = kind(problem.genome, seed=seed, **options)
        return np.asarray(algorithm.run(fitness, generations=case.generations).front_objectives)

    def run(seeds: Sequence[int]) -> list[np.ndarray]:
        if len(seeds) == 1:
            return [one(seeds[0])]
        with ThreadPoolExecutor(host_cores()) as pool:  # it releases Python's lock
            return list(pool.map(one, seeds))

    return run


def pygmo(case: Case) -> Runner | None:
    if case.algorithm != "nsga2" or case.seeds > 1 or case.pop_size > _LARGEST_FOR_SLOW_PEERS:
        return None
    if case.variant in _PLAIN_PYTHON:
        return None
    import pygmo as pg

    problem = pg.zdt(1, case.n_var)
    if case.problem == "dtlz2":
        problem = pg.dtlz(2, dim=case.n_var, fdim=case.n_obj)

    def one(seed: int) -> np.ndarray:
        rates = {"cr": P_C, "eta_c": ETA, "m": 1 / case.n_var, "eta_m": ETA}
        algorithm = pg.algorithm(pg.nsga2(gen=case.generations, seed=seed, **rates))
        return algorithm.evolve(pg.population(problem, case.pop_size, seed=seed)).get_f()

    return lambda seeds: [one(seed) for seed in seeds]


def pymoo(case: Case) -> Runner | None:
    if case.seeds > 1 or case.pop_size > _LARGEST_FOR_SLOW_PEERS:
        return None
    from pymoo.core.problem import ElementwiseProblem
    from pymoo.decomposition.pbi import PBI
    from pymoo.operators.crossover.sbx import SBX
    from pymoo.operators.mutation.pm import PM
    from pymoo.optimize import minimize
    from pymoo.problems import get_problem

    problem = get_problem(case.problem, **_sizes(case))
    if case.variant in _PLAIN_PYTHON:
        problem, function = ElementwiseProblem(n_var=30, n_obj=2, xl=0, xu=1), _plain_zdt1()
        problem._evaluate = lambda x, out, *_, **__: out.update(F=function(x))
    options: dict[str, Any] = {
        "crossover": SBX(eta=ETA, prob=P_C),
        "mutation": PM(eta=ETA, prob=1.0, prob_var=1 / case.n_var),
    }
    if case.algorithm == "moead":
        options |= {"n_neighbors": NEIGHBORS, "prob_neighbor_mating": 1.0}
        options["decomposition"] = PBI(theta=THETA)
    else:
        options |= {"pop_size": case.pop_size, "eliminate_duplicates": False}
    if case.algorithm in ("nsga3", "moead"):
        options["ref_dirs"] = _directions(case)
    module = importlib.import_module(f"pymoo.algorithms.moo.{case.algorithm}")
    kind = getattr(module, case.algorithm.upper())
    budget = ("n_gen", case.generations + 1)  # pymoo counts the first population
    return lambda seeds: [minimize(problem, kind(**options), budget, seed=s).F for s in seeds]


def evox(case: Case) -> Runner:
    """On a GPU if PyTorch has one, and compiled here unless `torch.compile` fails on it."""
    import evox
    import torch
    from evox.problems.numerical import DTLZ2

    device = torch.device("cuda" if torch.cuda.is_available() else "cpu")
    options: dict[str, Any] = {
        "crossover_op": functools.partial(evox.operators.crossover.simulated_binary, pro_c=P_C)
    }
    options |= {"max_gen": case.generations} if case.algorithm == "rvea" else {}
    with device:
        bounds = torch.zeros(case.n_var), torch.ones(case.n_var)
        algorithm = getattr(evox.algorithms, case.algorithm.upper())(
            case.pop_size, case.n_obj, *bounds, **options
        )
        problem = DTLZ2(case.n_var, case.n_obj)
        workflow = evox.workflows.StdWorkflow(algorithm, problem)
    unstarted = {name: v.clone() for name, v in workflow.algorithm.named_buffers()}

    def one(seed: int, start: Callable[[], None], step: Callable[[], None]) -> np.ndarray:
        for name, value in unstarted.items():  # a new workflow would be compiled anew
            setattr(workflow.algorithm, name, value.clone())
        torch.manual_seed(seed)
        workflow.algorithm.pop = torch.rand_like(workflow.algorithm.pop)
        start()
        for _ in range(case.generations):
            step()
        f = workflow.algorithm.fit.cpu().numpy()
        return f[np.isfinite(f).all(axis=1)].astype(float)

    options = {"pattern_matcher": case.algorithm != "nsga3"}  # in PyTorch 2.13 it fails there
    steps = [evox.compile(step, options=options) for step in (workflow.init_step, workflow.step)]
    try:
        one(0, *steps)  # a whole run, since new shapes are compiled as they come
    except RuntimeError as error:
        cause = str(error).partition("\n")[0]
        terminal.say(f"EvoX's {case.algorithm} runs uncompiled, since torch.compile says: {cause}")
        steps = [workflow.init_step, workflow.step]
    return lambda seeds: [one(seed, *steps) for seed in seeds]


PEERS = {peer.__name__: peer for peer in (genoxide, pygmo, pymoo, evox)}


def competes(peer: str, case: Case) -> bool:
    return (peer == "evox") == case.is_for_tensors


def _sizes(case: Case) -> dict[str, Any]:
    """The options of `get_problem`, ours and pymoo's alike."""
    if case.problem == "dtlz2":
        return {"n_var": case.n_var, "n_obj": case.n_obj}
    return {}


def _directions(case: Case) -> np.ndarray:
    return np.array(reference_directions(case.n_obj, case.pop_size), dtype=float)
