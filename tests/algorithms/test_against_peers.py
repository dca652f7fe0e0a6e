"""Full-size runs beside other libraries': medians of 11 seeds. Some need the extra `peers`."""

import random

import numpy as np
import pytest
from pymoo.optimize import minimize
from pymoo.problems import get_problem

import jaxmoea as jm
from jaxmoea.problems import combinatorial

pytestmark = pytest.mark.slow

SEEDS, N, GENERATIONS = range(11), 48, 150
SIZES = {"zdt1": {"n_var": 10}, "zdt2": {"n_var": 10}, "dtlz2": {"n_var": 12, "n_obj": 3}}
POINTS = {2: np.array([[0.2, 0.4], [0.7, 0.1]]), 3: np.array([[0.2, 0.3, 0.7], [0.6, 0.5, 0.2]])}


def in_pymoo(name, problem, seed):
    pytest.importorskip("numba")
    from pymoo.algorithms.moo import age, age2, rnsga2, rnsga3, unsga3

    theirs = get_problem(problem, **SIZES[problem])
    points, lattice = POINTS[theirs.n_obj], jm.operators.reference_directions(theirs.n_obj, N)
    algorithm = {
        "agemoea": lambda: age.AGEMOEA(N),
        "agemoea2": lambda: age2.AGEMOEA2(N),
        "unsga3": lambda: unsga3.UNSGA3(lattice),
        "rnsga2": lambda: rnsga2.RNSGA2(points, pop_size=N),
        "rnsga3": lambda: rnsga3.RNSGA3(points, {2: 23, 3: 21}[theirs.n_obj]),
    }[name]()
    return minimize(theirs, algorithm, ("n_gen", GENERATIONS + 1), seed=seed).pop.get("F")


def in_platypus(name, problem, seed):
    platypus = pytest.importorskip("platypus")

    class Epsilon(platypus.FitnessEvaluator):
        def calculate_indicator(self, one, other):
            return max(map(float.__sub__, one.normalized_objectives, other.normalized_objectives))

    random.seed(seed)
    theirs = platypus.DTLZ2(3, 12) if problem == "dtlz2" else getattr(platypus, problem.upper())()
    theirs.nvars = SIZES[problem]["n_var"]
    theirs.types = [platypus.Real(0, 1)] * theirs.nvars
    if name == "ibea":
        algorithm = platypus.IBEA(theirs, N, fitness_evaluator=Epsilon())
    else:
        algorithm = platypus.SMPSO(theirs, N, N)
    algorithm.run(N * (GENERATIONS + 1))
    return np.array([solution.objectives[:] for solution in algorithm.result])


@pytest.mark.parametrize("problem", SIZES)
@pytest.mark.parametrize(
    "name", ["agemoea", "agemoea2", "unsga3", "rnsga2", "rnsga3", "ibea", "smpso"]
)
def test_igd_is_at_most_a_tenth_above_a_peers(name, problem):
    """With reference points, IGD is that of the twentieth of the front that is nearest to each."""
    ours = jm.get_problem(problem, **SIZES[problem])
    front, options = ours.pareto_front(4000), {}
    if name.startswith("r"):
        options["reference_points"] = points = POINTS[ours.n_obj]
        front = front[np.linalg.norm(front - points[:, None], axis=2).argsort()[:, :200].ravel()]
    peer = in_platypus if name in ("ibea", "smpso") else in_pymoo
    results = jm.minimize_many(
        jm.get_algorithm(name, ours, pop_size=N, **options), GENERATIONS, SEEDS
    )
    own, theirs = (
        np.median([jm.metrics.igd(f[jm.metrics.non_dominated(f)], front) for f in fronts])
        for fronts in ([r.f for r in results], [peer(name, problem, seed) for seed in SEEDS])
    )
    print(f"{name} on {problem}: {own:.4g} against {theirs:.4g}")
    assert own <= 1.1 * theirs


def combinatorial_in_pymoo(name, n, seed):
    """NSGA-II with the operators of pymoo's manual, on the same instance in NumPy."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover import ox, pntx
    from pymoo.operators.mutation import bitflip, inversion
    from pymoo.operators.sampling import rnd

    cities, times = combinatorial.cities(n, 2, 0), combinatorial.times(n, 10, 0)
    profits, weights = combinatorial.profits_and_weights(n, 2, 0) * 1.0

    class Theirs(Problem):
        def _evaluate(self, x, out, *args, **kwargs):
            if name == "knapsack":
                out["F"], out["G"] = -(x @ profits), 2 * x @ weights / weights.sum(axis=0) - 1
            elif name == "tsp":
                legs = cities[:, x] - cities[:, np.roll(x, 1, axis=1)]
                out["F"] = np.hypot(legs[..., 0], legs[..., 1]).sum(axis=2).T
            else:
                ends = np.zeros(x.shape)
                for own in times.T[:, x]:
                    busy = own.cumsum(axis=1)
                    ends = busy + np.maximum.accumulate(ends - busy + own, axis=1)
                out["F"] = [ends[:, -1], ends.sum(axis=1)]

    operators = rnd.PermutationRandomSampling(), ox.OrderCrossover(), inversion.InversionMutation()
    if name == "knapsack":
        operators = rnd.BinaryRandomSampling(), pntx.TwoPointCrossover(), bitflip.BitflipMutation()
    algorithm = NSGA2(
        100, **dict(zip(("sampling", "crossover", "mutation"), operators, strict=True))
    )
    problem = Theirs(n_var=n, n_obj=2, n_ieq_constr=2 * (name == "knapsack"), xl=0, xu=n - 1)
    return minimize(problem, algorithm, ("n_eval", 25_000), seed=seed).F


@pytest.mark.parametrize(
    ("name", "n"), [("tsp", 50), ("tsp", 200), ("flow_shop", 50), ("knapsack", 500)]
)
def test_the_one_call_has_more_hypervolume_than_pymoos_nsga2(name, n):
    problem = jm.get_problem(name, n_var=n)
    ours = [
        r.f * problem.signs for r in jm.minimize_many(problem, seeds=SEEDS, max_evaluations=25_000)
    ]
    theirs = [combinatorial_in_pymoo(name, n, seed) for seed in SEEDS]
    point = jm.metrics.reference_point(np.vstack(ours + theirs))
    own, peer = (
        np.median([jm.metrics.hypervolume(f, point) for f in side]) for side in (ours, theirs)
    )
    print(f"{name} of {n}: {own / peer:.3f} times pymoo's hypervolume")
    assert own > peer
