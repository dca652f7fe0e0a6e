import numpy as np
import pytest
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

import jaxmoea as jm
from jaxmoea.metrics.spread import pieces
from jaxmoea.operators.directions.das_dennis import reference_directions
from jaxmoea.problems import PROBLEMS, make_fronts, stored, wfg_shapes
from jaxmoea.problems.sampling import farthest_points
from tests.problems.exact import solutions, values

SCALABLE = [name for name in PROBLEMS if name.startswith(("dtlz", "wfg"))]
WITH_FRONTS = [name for name in PROBLEMS if name not in ("tsp", "flow_shop", "knapsack")]
SURFACES = ["water", "car_side"]
CURVES = [
    name
    for name in WITH_FRONTS
    if name not in SURFACES and name[:2] not in ("re", "mw", "da", "uf")
]
PIECES = {"pol": 2, "kur": 4, "zdt3": 5, "dtlz7": 2, "wfg2": 6, "tnk": 3}


def curve(name):
    return jm.get_problem(name, **({"n_obj": 2} if name in SCALABLE else {}))


@pytest.mark.parametrize("name", CURVES)
def test_a_curve_is_even_undominated_and_keeps_its_ends(name):
    front, dense = map(curve(name).pareto_front, (500, 5000))
    assert abs(len(front) - 500) <= 5
    assert jm.metrics.non_dominated(front).all()
    assert jm.metrics.delta_ends(front, dense) < 1e-9
    assert pieces(front[front[:, 0].argsort()]).max() + 1 == PIECES.get(name, 1)
    assert jm.metrics.delta(front, front, per_piece=True) < 0.03


@pytest.mark.parametrize("name", SURFACES)
def test_a_surface_without_a_formula_is_even_and_undominated(name):
    front, other = map(jm.get_problem(name).pareto_front, (200, 600))
    assert len(front) == 200
    assert jm.metrics.non_dominated(np.vstack([front, other]).round(12)).all()
    scale = np.ptp(other, axis=0)
    tree = KDTree(front / scale)
    spacing = np.median(tree.query(front / scale, 2)[0][:, 1])
    assert tree.query(other / scale)[0].max() < 1.7 * spacing


@pytest.mark.parametrize("n_obj", [3, 5])
@pytest.mark.parametrize("name", ["dtlz1", "dtlz2", "dtlz7", "wfg1", "wfg2", "wfg4"])
def test_a_surface_is_undominated_and_has_its_ranges_at_any_size(name, n_obj):
    front, other = map(jm.get_problem(name, n_obj=n_obj).pareto_front, (20, 3000))
    assert len(front) == 20 and len(np.unique(other, axis=0)) == 3000
    assert jm.metrics.non_dominated(other.round(12)).all()
    np.testing.assert_allclose(np.ptp(front, axis=0), np.ptp(other, axis=0))


@pytest.mark.parametrize("n_obj", [3, 5, 8])
@pytest.mark.parametrize(("name", "norm", "size"), [("dtlz1", 1, 0.5), ("dtlz2", 2, 1.0)])
def test_igd_is_that_against_random_points_uniform_in_area(name, norm, size, n_obj):
    rng = np.random.default_rng(0)
    draw = rng.exponential if norm == 1 else rng.normal
    sets = [abs(draw(size=(n, n_obj))) for n in (100_000, 200)]
    sets.append(np.array(reference_directions(n_obj, 200), float))
    uniform, *sets = (size * f / np.linalg.norm(f, norm, axis=1, keepdims=True) for f in sets)
    for f in sets:
        expected = jm.metrics.igd(f, uniform)
        for n in (1000, 5000):
            front = jm.get_problem(name, n_obj=n_obj).pareto_front(n)
            assert jm.metrics.igd(f, front) == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("name", ["dtlz7", "wfg1", "wfg2", "wfg4"])
def test_each_part_of_a_surface_has_points_in_proportion_to_its_area(name):
    """The areas are those of a fine mesh, without its dominated cells."""
    mesh = (401, 401) if name == "dtlz7" else (4001, 41)  # WFG2 is steep along the first axis
    place = np.indices(mesh).reshape(2, -1).T / (np.array(mesh) - 1)
    if name == "dtlz7":
        f = np.column_stack([place, 6 - (place * (1 + np.sin(3 * np.pi * place))).sum(axis=1)])
    else:
        shapes = {"wfg1": wfg_shapes.mixed, "wfg2": wfg_shapes.disconnected}
        f = shapes.get(name, wfg_shapes.concave)(place)
    optimal, f = jm.metrics.non_dominated(f.round(12)).reshape(mesh), f.reshape(*mesh, 3)
    diagonals = f[1:, 1:] - f[:-1, :-1], f[1:, :-1] - f[:-1, 1:]
    areas = np.linalg.norm(np.cross(*diagonals), axis=2) * optimal[1:, 1:]
    front = jm.get_problem(name).pareto_front(5000)
    centres = (f[1:, 1:] + f[:-1, :-1]) / 2
    for m in range(3):
        edges = np.linspace(front[:, m].min(), front[:, m].max(), 7)
        expected = np.histogram(centres[..., m], edges, weights=areas)[0] / areas.sum()
        np.testing.assert_allclose(np.histogram(front[:, m], edges)[0] / 5000, expected, atol=0.015)


@pytest.mark.parametrize(
    ("name", "residual"),
    [
        ("sch", lambda f: np.sqrt(f).sum(axis=1) - 2),
        ("zdt1", lambda f: np.sqrt(f[:, 0]) + f[:, 1] - 1),
        ("zdt6", lambda f: f[:, 0] ** 2 + f[:, 1] - 1),
        ("dtlz1", lambda f: f.sum(axis=1) - 0.5),
        ("dtlz4", lambda f: (f**2).sum(axis=1) - 1),
        ("dtlz5", lambda f: np.r_[(f**2).sum(axis=1) - 1, f[:, 0] - f[:, 1]]),
        ("wfg3", lambda f: np.r_[(f / [2, 4, 6]).sum(axis=1) - 1, 2 * f[:, 0] - f[:, 1]]),
        ("wfg9", lambda f: ((f / [2, 4, 6]) ** 2).sum(axis=1) - 1),
    ],
)
def test_closed_forms(name, residual):
    np.testing.assert_allclose(residual(jm.get_problem(name).pareto_front(200)), 0, atol=1e-12)


@pytest.mark.parametrize("name", [f"wfg{i}" for i in range(1, 8)])
def test_optimal_wfg_solutions_reach_the_front(name):
    problem = jm.get_problem(name)
    x = solutions(problem, 3000)
    x[:, 4:] = 0.35 * problem.upper[4:]
    if name == "wfg1":  # undoes its bias
        x[:, :4] *= (x[:, :4] / problem.upper[:4]) ** 49
    x[0, :4] = 0
    f, front = values(problem, x)[0], problem.pareto_front(5000)
    if name == "wfg1":  # its bias turns a rounding error into a distance, added to each objective
        f = f - f[0, 0]
    optimal = jm.metrics.non_dominated(np.vstack([f, front]))[: len(f)]
    assert jm.metrics.gamma(f[optimal], front) < 0.06
    assert jm.metrics.non_dominated(np.vstack([front, f + 1e-3]))[: len(front)].all()


@pytest.mark.parametrize(
    "name", ["sch", "fon", "pol", "kur", "constr", "srn", "tnk", "bnh", "welded_beam", *SURFACES]
)
def test_no_random_solution_beats_the_front(name):
    problem = jm.get_problem(name)
    f, g = values(problem, solutions(problem, 100_000))
    f, front = f[(g <= 0).all(axis=1)], problem.pareto_front(2000)
    f = f[jm.metrics.non_dominated(f)] + 1e-5 * np.ptp(front, axis=0)
    assert jm.metrics.non_dominated(np.vstack([front, f]))[: len(front)].all()
    scale = np.ptp(front, axis=0)
    assert jm.metrics.igd_plus(front / scale, f / scale) < 0.005


@pytest.mark.parametrize(
    ("name", "file"),
    [
        *((n, f"jmetal/csv/{n.upper()}.csv") for n in ("zdt1", "zdt3", "zdt6")),
        *((n, f"jmetal/csv/{n.upper()}.3D.csv") for n in ("dtlz2", "dtlz5", "dtlz7")),
        ("constr", "jmetal/csv/ConstrEx.csv"),
        ("kur", "jmetal/csv/Kursawe.csv"),
        ("sch", "jmetal/csv/Schaffer.csv"),
        ("srn", "jmetal/csv/Srinivas.csv"),
        ("tnk", "jmetal/csv/Tanaka.csv"),
        ("fon", "jmetal/pf/Fonseca.pf"),
        ("water", "jmetal/pf/Water.pf"),
        ("fon", "moeaframework/Fonseca2.pf"),
        ("kur", "moeaframework/Kursawe.pf"),
        ("pol", "moeaframework/Poloni.pf"),
    ],
)
def test_agrees_with_other_projects_fronts(shared_data, name, file):
    ours, theirs = jm.get_problem(name).pareto_front(2000), jm.files.read_front(shared_data / file)
    ours, theirs = (f / np.ptp(ours, axis=0) for f in (ours, theirs))
    assert jm.metrics.gamma(theirs, ours) < (0.003 if ours.shape[1] == 2 else 0.02)
    assert jm.metrics.igd(theirs, ours) < 0.03


def test_known_ends():
    ends = {
        "osy": [[-274, 76], [-42, 4]],
        "bnh": [[0, 50], [136, 4]],
        "welded_beam": [[2.381, 0.015759], [36.421, 0.00043904]],
    }
    for name, expected in ends.items():
        np.testing.assert_allclose(jm.get_problem(name).pareto_front(50)[[0, -1]], expected, 1e-4)


@pytest.mark.parametrize("name", make_fronts.POINTS)
def test_stored_points_come_from_feasible_solutions(name):
    problem, arrays = jm.get_problem(name), stored.load(name)
    f, g = values(problem, arrays["x"])
    np.testing.assert_allclose(f, arrays["f"], rtol=1e-12, atol=1e-12)
    assert (g <= 2e-9).all()
    assert ((problem.lower <= arrays["x"]) & (arrays["x"] <= problem.upper)).all()


@pytest.mark.parametrize("name", ["constr", "osy"])
def test_the_front_maker_finds_a_closed_form(name):
    problem = jm.get_problem(name)
    made, true = make_fronts.make_front(problem, 100)["f"], problem.pareto_front(20_000)
    made, true = (f / np.ptp(true, axis=0) for f in (made, true))
    assert jm.metrics.gamma(made, true) < 1e-3
    assert jm.metrics.igd(made, true) < 0.02


def test_farthest_points_agree_with_brute_force():
    f = np.random.default_rng(0).random((700, 3))
    chosen = list({*f.argmax(axis=0), *f.argmin(axis=0)})
    while len(chosen) < 60:
        chosen.append(cdist(f, f[chosen]).min(axis=1).argmax())
    assert farthest_points(f, 60).tolist() == sorted(chosen)
    assert len(farthest_points(np.tile(f[:5], (3, 1)), 10)) == 5


def test_a_returned_front_is_the_callers_own():
    for name in ("dtlz2", "car_side", "pol"):
        for n in (20, 10**5)[: 1 + (name != "dtlz2")]:
            jm.get_problem(name).pareto_front(n)[:] = np.nan
            assert np.isfinite(jm.get_problem(name).pareto_front(n)).all()


@pytest.mark.parametrize("name", ["zdt1", "dtlz2"])
def test_an_impossible_size_is_refused(name):
    with pytest.raises(ValueError, match="GB of memory"):
        jm.get_problem(name).pareto_front(10**14)
