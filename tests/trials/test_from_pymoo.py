import gc
import importlib
import inspect
import pkgutil
import warnings

import numpy as np
import pymoo.problems
import pytest
from pymoo.constraints.as_obj import ConstraintsAsObjective
from pymoo.constraints.as_penalty import ConstraintsAsPenalty
from pymoo.core import variable
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.problems import get_problem
from pymoo.problems.single.knapsack import create_random_knapsack_problem
from pymoo.problems.single.traveling_salesman import create_random_tsp_problem

import jaxmoea as jm
from jaxmoea.pipelines.run.configs import build_problem


class Mixed(ElementwiseProblem):
    def __init__(self):
        kinds = {
            "on": variable.Binary(),
            "mode": variable.Choice(options=["low", "high"]),
            "n": variable.Integer(bounds=(1, 4)),
            "t": variable.Real(bounds=(0, 2)),
        }
        super().__init__(vars=kinds, n_obj=2, n_ieq_constr=1, n_eq_constr=1)
        self.load = 1.0

    def _evaluate(self, x, out, *args, **kwargs):
        assert [type(value) for value in x.values()] == [bool, str, int, float]
        out["F"] = [x["t"] + x["on"], self.load * {"low": 1, "high": 2}[x["mode"]] - x["t"]]
        out["G"], out["H"], out["area"] = [x["t"] - 1.5], [x["n"] - 3], x["t"] ** 2


class Lookup(Problem):
    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = np.array([5.0, 7, 3])[x]


def test_mixed_variables_constraints_and_further_outputs():
    theirs = Mixed()
    result = jm.minimize(jm.NSGA2(jm.Problem.from_pymoo(theirs), pop_size=12), 20)
    table = result.to_dataframe()
    assert result.feasible and set(table.n) == {3} and table.t.max() <= 1.5
    designs = table[[*theirs.vars]].astype({"on": bool}).to_dict("records")
    np.testing.assert_array_equal(theirs.evaluate(designs)[0], result.f)
    np.testing.assert_array_equal(result.extras["area"], table.t**2)


class Priced(ElementwiseProblem):
    def __init__(self, load=1.0, prices=(0, 0)):
        super().__init__(n_var=2, n_obj=2, xl=0.0, xu=1.0)
        self.load, self.prices = load, np.array(prices)

    def sag(self, x):
        return self.load * (1 - x[0]) + x[1]

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = self.prices + np.array([x[0], self.sag(x)])


@pytest.mark.parametrize("change", [{}, {"load": 5.0}, {"prices": (100, 100)}])
def test_a_change_in_their_problem_is_noticed(change, tmp_path):
    def run(theirs, **options):
        return jm.minimize(jm.NSGA2(jm.Problem.from_pymoo(theirs), pop_size=12), 0, **options)

    first, theirs = run(Priced(), checkpoint=tmp_path / "run.npz"), Priced(**change)
    second = run(theirs, initial=first)
    np.testing.assert_array_equal(second.f, theirs.evaluate(second.x))
    assert second.evaluations == (12 if change else 12 - len(first.f))
    with warnings.catch_warnings(record=True, action="always") as caught:
        run(theirs, checkpoint=tmp_path / "run.npz")
    assert len(caught) == len(change)


class Doubled(Priced):
    def do(self, *arguments, **options):
        return {name: 2 * values for name, values in super().do(*arguments, **options).items()}


def with_attributes(theirs, **attributes):
    vars(theirs).update(attributes)
    return theirs


@pytest.mark.parametrize(
    "theirs",
    [
        ConstraintsAsPenalty(get_problem("g1")),
        ConstraintsAsObjective(get_problem("g1")),
        ConstraintsAsObjective(get_problem("bnh")),
        Doubled(),
        with_attributes(Priced(np.nan), replace_nan_values_by=7.0),
    ],
)
def test_whatever_stands_around_their_function_counts(theirs):
    gc.collect()
    if not hasattr(getattr(theirs, "__object__", theirs), "elementwise"):
        pytest.skip("Python 3.13.0's collector empties what pymoo's wrappers wrap")
    result = jm.minimize(jm.NSGA2(jm.Problem.from_pymoo(theirs), pop_size=12), 1)
    expected = Evaluator().eval(theirs, Population.new(X=result.x)).get("F")
    assert result.failures == 0
    np.testing.assert_allclose(result.f, expected, rtol=1e-13)


@pytest.mark.parametrize(
    ("theirs", "dtype"),
    [
        (get_problem("bnh"), float),
        (Lookup(n_var=2, n_obj=2, xl=0, xu=2, vtype=int), int),
        (create_random_knapsack_problem(6), bool),
        (create_random_tsp_problem(6), int),
    ],
)
def test_each_kind_of_vector_gets_its_own_type(theirs, dtype):
    problem = jm.Problem.from_pymoo(theirs)
    x = problem.space.probes(5).astype(dtype)
    np.testing.assert_array_equal(problem.evaluate(x).f, theirs.evaluate(x, return_values_of=["F"]))
    assert bool(problem.space.orders) == ("Salesman" in problem.name)


def test_what_cannot_be_taken_is_named():
    with pytest.raises(ValueError, match="needs n_var, xl and xu"):
        jm.Problem.from_pymoo(Problem(n_var=2, n_obj=2))
    with pytest.raises(TypeError, match="an instance of pymoo's Problem"):
        jm.Problem.from_pymoo(Mixed)


def test_a_problem_file_may_define_one(tmp_path):
    (tmp_path / "theirs.py").write_text("from pymoo.problems.multi import ZDT1 as problem")
    problem = build_problem({"name": "file", "path": str(tmp_path / "theirs.py"), "n_var": 4})
    assert problem.evaluate([[0.25, 0, 0, 0]]).f.tolist() == [[0.25, 0.5]]


def shipped():
    """Every class of pymoo's multi-objective packages that has an evaluation to inherit."""
    for module in pkgutil.walk_packages(pymoo.problems.__path__, "pymoo.problems."):
        if (
            module.name.split(".")[2] in ("multi", "many", "dynamic")
            and "modact" not in module.name
        ):
            for kind in list(vars(importlib.import_module(module.name)).values()):
                own = inspect.isclass(kind) and kind.__module__ == module.name
                if own and issubclass(kind, Problem) and kind._evaluate is not Problem._evaluate:
                    yield kind


@pytest.mark.slow
@pytest.mark.parametrize("kind", list(shipped()), ids=lambda kind: kind.__name__)
def test_every_problem_that_pymoo_ships(kind):
    needed = {"n_var": 12, "n_obj": 3, "difficulty": 1, "difficulty_factors": 1}
    needed |= {"problem": get_problem("dtlz2"), "scale_factor": 10}
    parameters = inspect.signature(kind).parameters.values()
    required = [p.name for p in parameters if p.default is p.empty and p.kind < p.VAR_POSITIONAL]
    if not {*required} <= {*needed} or kind.__name__ in ("ZCAT", "DF"):
        pytest.skip("a base class")
    theirs = kind(**{name: needed[name] for name in required})
    try:
        theirs.evaluate(np.array([theirs.xl, theirs.xu], theirs.vtype or float))
    except Exception as error:
        pytest.skip(f"pymoo cannot evaluate it either: {error}")
    result = jm.minimize(jm.NSGA2(jm.Problem.from_pymoo(theirs), pop_size=12), 2)
    x = result.x.astype(theirs.vtype or float)
    np.testing.assert_allclose(theirs.evaluate(x, return_values_of=["F"]), result.f, rtol=1e-13)
