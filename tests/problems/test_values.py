from pathlib import Path

import jax
import numpy as np
import pytest
import yaml
from pymoo.problems import get_problem as pymoo_problem
from pymoo.problems.multi.srn import SRN

import jaxmoea as jm
from jaxmoea.problems import PROBLEMS
from tests.problems.exact import solutions, values

ZDT = [f"zdt{i}" for i in (1, 2, 3, 4, 6)]
DTLZ = [f"dtlz{i}" for i in range(1, 8)]
WFG = [f"wfg{i}" for i in range(1, 10)]
IN_PYMOO = {"kur": "kursawe", "car_side": "carside"} | {
    name: name for name in ("tnk", "osy", "bnh", "welded_beam", "srn")
}
RECORDED = [
    *((name, name.upper(), {"n_var": 10}) for name in ZDT + DTLZ),
    *((n, f"WFG/{m}obj/{n.upper()}", {"n_obj": m, "n_var": 6}) for n in WFG for m in (2, 3)),
    *((name, name.upper(), {}) for name in ("tnk", "osy", "bnh")),
    *(("kur", "Kursawe", {}), ("car_side", "Carside", {}), ("welded_beam", "Welded_Beam", {})),
]


@pytest.mark.parametrize(("name", "file", "options"), RECORDED)
def test_agrees_with_pymoo_data(shared_data, name, file, options):
    path = shared_data / "pymoo-data" / "problems" / file
    f, g = values(jm.get_problem(name, **options), np.loadtxt(f"{path}.x"))
    np.testing.assert_allclose(f, np.loadtxt(f"{path}.f"), rtol=1e-6, atol=1e-4)
    if g.size:
        np.testing.assert_array_equal(g.max(axis=1) > 0, np.loadtxt(f"{path}.cv") > 0)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        *((name, {}) for name in [*ZDT, *IN_PYMOO]),
        *((name, {"n_obj": m, "n_var": 14}) for name in DTLZ + WFG for m in (2, 5)),
        *((name, {"n_obj": 3, "n_var": 16, "k": 6}) for name in WFG),
        ("wfg6", {"n_obj": 3, "n_var": 9}),
    ],
)
def test_agrees_with_pymoo(name, options):
    ours = jm.get_problem(name, **options)
    theirs = SRN() if name == "srn" else pymoo_problem(IN_PYMOO.get(name, name), **options)
    np.testing.assert_allclose([ours.lower, ours.upper], theirs.bounds(), atol=1e-20)
    x = solutions(ours, 300)
    (f, g), expected = values(ours, x), theirs.evaluate(x, return_as_dictionary=True)
    np.testing.assert_allclose(f, expected["F"], rtol=1e-9, atol=1e-9)
    if g.size:  # the same up to a positive factor for each constraint
        factors = g / expected["G"]
        np.testing.assert_allclose(factors / np.abs(factors[0]), 1, rtol=1e-6)


def _pol(x1, x2):
    def terms(a, b):
        return np.array([[0.5, -2, 1, -1.5], [1.5, -1, 2, -0.5]]) @ [
            *(np.sin(a), np.cos(a), np.sin(b), np.cos(b))
        ]

    return [1 + ((terms(1, 2) - terms(x1, x2)) ** 2).sum(), (x1 + 3) ** 2 + (x2 + 1) ** 2]


@pytest.mark.parametrize(
    ("name", "x", "f", "g"),
    [
        ("sch", [3], [9, 1], []),
        ("fon", [0, 0, 3**-0.5], [1 - np.exp(-2 / 3), 1 - np.exp(-2)], []),
        ("pol", [-0.7, 2.9], _pol(-0.7, 2.9), []),
        ("constr", [0.5, 2], [0.5, 6], [-0.5, -1.5]),
        ("tnk", [1, 0], [1, 0], [0.1, 0]),
    ],
)
def test_values_from_the_papers_formulas(name, x, f, g):
    found = values(jm.get_problem(name), np.array([x], dtype=float))
    np.testing.assert_allclose(np.hstack(found)[0], [*f, *g], atol=1e-12)


def test_water_gives_jmetals_front(shared_data):
    theirs = np.loadtxt(shared_data / "jmetal" / "pf" / "Water.pf")
    treatment = theirs[:, 2] / (305700 * 2289) * (0.06 * 2289) ** 0.65
    overflow = (theirs[:, 0] - 61704.67) / 106780.37 - treatment
    x = np.column_stack([theirs[:, 1] / 3000, treatment, overflow])
    f, g = values(jm.get_problem("water"), x)
    np.testing.assert_allclose(f, theirs, rtol=1e-6, atol=0.01)
    assert -0.01 < g.max() < 1e-6


FORMULAS = [name for name in PROBLEMS if name not in ("tsp", "flow_shop", "knapsack")]


@pytest.mark.slow
def test_compiled_float32_agrees_with_float64():
    problems = [jm.get_problem(name) for name in FORMULAS]
    inputs = [solutions(problem, 64) for problem in problems]
    found = jax.jit(lambda xs: [p.evaluate(x) for p, x in zip(problems, xs, strict=True)])(inputs)
    for problem, x, population in zip(problems, inputs, found, strict=True):
        exact = np.hstack(values(problem, x))
        error = np.abs(np.hstack([population.f, population.g]) - exact)
        assert (error <= 1e-4 * np.abs(exact).max(axis=0)).all(), problem.name


def test_wfg1_can_be_solved_in_float32():
    problem = jm.get_problem("wfg1", n_obj=2)
    x = np.r_[np.zeros(4), 0.35 * problem.upper[4:]]
    np.testing.assert_allclose(jax.jit(problem.evaluate)(x[None]).f, [[0, 4]], atol=1e-6)


@pytest.mark.parametrize("name", FORMULAS)
def test_config_builds_the_default_problem_which_is_finite_on_its_bounds(name):
    file = Path(__file__).parents[2] / "conf" / "problem" / f"{name}.yaml"
    problem = jm.get_problem(**yaml.safe_load(file.read_text()))
    assert problem == jm.get_problem(name)
    assert problem.name == name
    bounds = np.array([problem.upper] + [problem.lower] * (name != "re22"))  # a beam of no width
    assert np.isfinite(np.hstack(values(problem, bounds))).all()


@pytest.mark.parametrize("name", ["zdt1", "dtlz2", "wfg4", "mw1", "uf1", "tsp", "flow_shop"])
def test_a_size_may_be_a_whole_float(name):
    assert jm.get_problem(name, n_var=1.3e1).n_var == 13


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("zdt11", {}, "Did you mean 'zdt1'"),
        ("dtlz2", {"nobj": 3}, "Did you mean 'n_obj'"),
        ("dtlz2", {"n_obj": 5, "n_var": 4}, "n_var must be at least 5"),
        ("wfg4", {"n_obj": 3, "k": 5}, "multiple of n_obj - 1"),
        ("wfg4", {"n_obj": 5, "n_var": 8}, "must exceed the k = 8"),
        ("wfg2", {"n_var": 9}, "even"),
    ],
)
def test_bad_options_are_named(name, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        jm.get_problem(name, **options)
