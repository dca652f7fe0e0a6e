"""RE, MW, DAS-CMOP and UF against their authors' values, pymoo and pygmo."""

import numpy as np
import pandas as pd
import pytest
from pymoo.problems import get_problem as pymoo_problem
from pymoo.problems.multi import dascmop

import jaxmoea as jm
from jaxmoea.core.encoding import encode
from jaxmoea.problems import PROBLEMS, stored
from tests.problems.exact import solutions, values

RE, MW, DAS, UF = ([n for n in PROBLEMS if n.startswith(s)] for s in ("re", "mw", "dascmop", "uf"))

pytestmark = pytest.mark.filterwarnings("ignore:divide by zero", "ignore:invalid value")


@pytest.mark.parametrize("name", RE)
def test_re_agrees_with_its_authors_values_and_fronts(shared_data, name):
    problem, folder = jm.get_problem(name), shared_data / "re"
    table = np.loadtxt(folder / "values" / f"{name.upper()}.csv", delimiter=",", skiprows=1)
    x, f = np.hsplit(table, [problem.n_var])
    np.testing.assert_allclose([problem.lower, problem.upper], x[:2])
    np.testing.assert_allclose(values(problem, x)[0], f, rtol=1e-7, atol=1e-7)

    scales = pd.read_csv(folder / "scales.csv").query(f"problem == '{name.upper()}'")
    fronts = problem.pareto_front(3000), np.loadtxt(folder / "fronts" / f"{name.upper()}.dat")
    ours, theirs = (
        (f - scales.ideal.values) / (scales.nadir - scales.ideal).values for f in fronts
    )
    ours, theirs = (f[(f < 1.1).all(axis=1)] for f in (ours, theirs))
    assert max(jm.metrics.igd_plus(ours, theirs), jm.metrics.igd_plus(theirs, ours)) < (
        0.002 if name < "re3" else 0.02
    )


@pytest.mark.parametrize("name", RE)
def test_a_stored_re_front_is_what_its_solutions_give(name):
    problem, arrays = jm.get_problem(name), stored.load(name)
    np.testing.assert_allclose(values(problem, arrays["x"])[0], arrays["f"], rtol=1e-9, atol=1e-9)
    assert jm.metrics.non_dominated(arrays["f"]).all()
    encode(problem.space, arrays["x"])


def test_re_values_from_the_formulas():
    expected = {
        "re21": [200 * (9 + 3 * 2**0.5 + 3**0.5), 0.04 / 3],
        "re36": [5.931, 60, 5.931 / 6.931 - 0.5],
    }
    for name, f in expected.items():
        problem = jm.get_problem(name)
        np.testing.assert_allclose(values(problem, problem.upper[None])[0][0], f)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        *((name, {}) for name in MW),
        *((name, {"n_obj": 5}) for name in ("mw4", "mw8", "mw14")),
        *((name, {"difficulty": d}) for name in DAS for d in (3, 8, 10, 16, (0.1, 0.2, 0.3))),
    ],
)
def test_agrees_with_pymoo(name, options):
    ours = jm.get_problem(name, **options)
    theirs = (
        pymoo_problem(name, **options)
        if name in MW
        else getattr(dascmop, name.upper())(*options.values())
    )
    np.testing.assert_allclose([ours.lower, ours.upper], theirs.bounds())
    x = solutions(ours, 100)
    (f, g), expected = values(ours, x), theirs.evaluate(x, return_as_dictionary=True)
    np.testing.assert_allclose(f, expected["F"], rtol=1e-9, atol=1e-9)
    np.testing.assert_allclose(g, expected["G"], rtol=1e-8, atol=1e-8)


@pytest.mark.parametrize(
    "name",
    [pytest.param(n, marks=[pytest.mark.slow] * (n not in ("mw5", "mw9"))) for n in MW + DAS],
)
def test_agrees_with_pymoos_front(shared_data, name):
    file = name.upper() if name in MW else f"{name}_8"
    ours = jm.get_problem(name).pareto_front(1000)
    theirs = np.loadtxt(shared_data / "pymoo-data" / "fronts" / f"{file}.pf")
    assert max(jm.metrics.gamma(theirs, ours), jm.metrics.igd(theirs, ours)) < (
        0.005 if ours.shape[1] == 2 else 0.03
    )


@pytest.mark.parametrize(
    ("name", "residual"),
    [
        ("mw2", lambda f: f.sum(axis=1) - 1),
        ("mw8", lambda f: (f**2).sum(axis=1) - 1),
        ("dascmop1", lambda f: (f[:, 0] - 0.5) ** 2 + f[:, 1] - 1.5),
    ],
)
def test_closed_forms(name, residual):
    np.testing.assert_allclose(residual(jm.get_problem(name).pareto_front(200)), 0, atol=1e-3)


@pytest.mark.parametrize("name", UF)
def test_uf_agrees_with_pygmo(name):
    pygmo = pytest.importorskip("pygmo")
    ours, theirs = jm.get_problem(name), pygmo.problem(pygmo.cec2009(int(name[2:]), False, 30))
    np.testing.assert_allclose([ours.lower, ours.upper], theirs.get_bounds())
    x = solutions(ours, 50)
    np.testing.assert_allclose(values(ours, x)[0], [theirs.fitness(row) for row in x], rtol=1e-9)


@pytest.mark.parametrize("name", sorted(set(UF) - {"uf2"}))
def test_ufs_pareto_set_gives_its_front(name):
    problem, j = jm.get_problem(name), np.arange(1, 31)
    grid = np.linspace(0, 1, 2001 if problem.n_obj == 2 else 101) ** (5 if name == "uf7" else 1)
    position = np.array(np.meshgrid(*[grid] * (problem.n_obj - 1))).reshape(problem.n_obj - 1, -1).T
    t, height = position[:, :1], position[:, -1:]
    x = (
        np.sin(6 * np.pi * t + j * np.pi / 30)
        if problem.n_obj == 2
        else 2 * height * np.sin(2 * np.pi * t + j * np.pi / 30)
    )
    x = t ** (0.5 + 1.5 * np.maximum(j - 2, 0) / 28) if name == "uf3" else x
    x[:, : problem.n_obj - 1] = position
    f, front = values(problem, x)[0].round(12), problem.pareto_front(1000)
    f = f[jm.metrics.non_dominated(f)]
    assert max(jm.metrics.gamma(f, front), jm.metrics.igd(f, front)) < (
        0.001 if problem.n_obj == 2 else 0.02
    )


@pytest.mark.parametrize("difficulty", [0, 17, 2.5, (0.5, 0.5), (0.5, 0.5, 2), "hard"])
def test_an_unknown_difficulty_is_refused(difficulty):
    with pytest.raises(ValueError, match="from 1 to 16"):
        jm.get_problem("dascmop1", difficulty=difficulty)
