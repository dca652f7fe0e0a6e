"""Full-size runs of the algorithms with reference directions."""

import jax.numpy as jnp
import numpy as np
import pytest

import jaxmoea as jm
from tests.decomposition import unit

pytestmark = pytest.mark.slow

# Li, Deb, Zhang and Kwong, IEEE TEVC 19(5), 2015, Table VI: generations, and median IGD.
NAMES = ("nsga3", "moead", "moeadd")
PUBLISHED = {
    ("dtlz1", 3): (400, 1.308e-3, 1.495e-3, 5.848e-4),
    ("dtlz2", 3): (250, 1.357e-3, 6.406e-4, 8.073e-4),
    ("dtlz3", 3): (1000, 4.007e-3, 3.426e-3, 1.892e-3),
    ("dtlz4", 3): (600, 5.970e-4, None, 1.429e-4),
    ("dtlz1", 5): (600, 9.799e-4, 6.372e-4, 2.916e-4),
    ("dtlz2", 5): (350, 4.982e-3, 1.437e-3, 1.291e-3),
    ("dtlz3", 5): (1000, 5.960e-3, 2.213e-3, 1.181e-3),
    ("dtlz4", 5): (1000, 1.255e-3, None, 1.296e-4),
}


def median_igd(algorithm, generations, front, runs=20, units=1):
    results = jm.minimize_many(algorithm, generations, range(runs))
    median = np.median([jm.metrics.igd(result.f / units, front) for result in results])
    print(f"{type(algorithm).__name__} {algorithm.problem}: median IGD {median:.3g}")
    return median


def targets(algorithm):
    """Where the directions meet the front."""
    flat = algorithm.problem.name == "dtlz1"
    return algorithm.directions / 2 if flat else unit(algorithm.directions)


@pytest.mark.parametrize(
    ("name", "problem", "n_obj", "generations", "published"),
    [
        (name, *case, generations, median)
        for case, (generations, *medians) in PUBLISHED.items()
        for name, median in zip(NAMES, medians, strict=True)
        if median
    ],
)
def test_within_twice_the_published_igd(name, problem, n_obj, generations, published):
    problem = jm.get_problem(problem, n_obj=n_obj)
    algorithm = jm.get_algorithm(name, problem, pop_size={3: 91, 5: 210}[n_obj], eta_c=30)
    assert median_igd(algorithm, generations, targets(algorithm)) <= 2 * published


@pytest.mark.parametrize("name", ["moead", "moeadd"])
@pytest.mark.parametrize("case", [("dtlz1", 3), ("dtlz2", 3), ("dtlz3", 3), ("dtlz2", 5)])
def test_a_generation_at_once_is_about_as_good(name, case):
    problem, scores = jm.get_problem(case[0], n_obj=case[1]), []
    for update in ("child", "generation"):
        algorithm = jm.get_algorithm(
            name, problem, pop_size={3: 91, 5: 210}[case[1]], update=update
        )
        scores.append(median_igd(algorithm, PUBLISHED[case][0], targets(algorithm)))
    assert scores[1] <= 2 * scores[0]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    ("problem", "n_obj", "size", "generations"),
    [("dtlz2", 8, 156, 500), ("dtlz2", 10, 275, 750), ("dtlz1", 15, 135, 1500)],
)
def test_many_objectives(name, problem, n_obj, size, generations):
    algorithm = jm.get_algorithm(name, jm.get_problem(problem, n_obj=n_obj), pop_size=size)
    assert median_igd(algorithm, generations, targets(algorithm), runs=3) < 0.1


@pytest.mark.parametrize("name", [*NAMES, "nsga_rpipbi", "rvea"])
def test_negative_objectives_in_different_units(name):
    sphere, units = jm.get_problem("dtlz2"), np.array([1e-4, 1, 1e5])
    problem = jm.Problem(
        lambda x: (sphere.evaluate(x).f - 3) * jnp.asarray(units),
        sphere.lower,
        sphere.upper,
        batched=True,
    )
    front = sphere.pareto_front(2000) - 3
    # The 91 points where the directions meet the sphere score 0.057.
    assert median_igd(jm.get_algorithm(name, problem), 300, front, 5, units) < 0.07


@pytest.mark.parametrize("problem", ["dtlz1", "dtlz2", "dtlz3", "dtlz4"])
def test_rpipbi_beats_nsga2(problem):
    problem = jm.get_problem(problem)
    ours, theirs = (
        median_igd(algorithm(problem, pop_size=300, p_c=1), 500, problem.pareto_front(5000), 10)
        for algorithm in (jm.NSGARPIPBI, jm.NSGA2)
    )
    assert ours < theirs


@pytest.mark.parametrize("n_obj", [3, 4, 5, 8])
@pytest.mark.parametrize("problem", ["dtlz1", "dtlz2", "dtlz4"])
def test_rpipbi_keeps_up_with_moeadd(problem, n_obj):
    problem, (size, generations) = jm.get_problem(problem, n_obj=n_obj), (500, 300)
    if n_obj == 3:
        size, generations = 300, 500
    ours, theirs = (
        median_igd(algorithm(problem, pop_size=size), generations, problem.pareto_front(2000), runs)
        for algorithm, runs in ((jm.NSGARPIPBI, 10), (jm.MOEADD, 4))  # the latter hardly varies
    )
    assert ours < 1.5 * theirs


def test_rpipbi_converges_on_dtlz3_with_five_objectives():
    problem = jm.get_problem("dtlz3", n_obj=5)
    assert median_igd(jm.NSGARPIPBI(problem, pop_size=500), 300, problem.pareto_front(2000)) < 1


def test_rpipbi_finds_the_preferred_region():
    preference, widths = np.array([0.6, 0.3, 0.1]), []
    for radius in (0.05, 0.1, 0.3):
        algorithm = jm.NSGARPIPBI(jm.get_problem("dtlz2"), preference=preference, radius=radius)
        offsets, width = [], []
        for result in jm.minimize_many(algorithm, 250, range(20)):
            mean = unit(unit(result.f).mean(axis=0))
            offsets.append(np.degrees(np.arccos(mean @ unit(preference))))
            width.append(np.degrees(np.arccos((unit(result.f) @ mean).clip(max=1))).mean())
            assert len(result.f) > 80 and np.linalg.norm(result.f, axis=1).mean() < 1.01
        print(
            f"{radius=}: off by {np.median(offsets):.2f}° (at most {max(offsets):.2f}°), ", end=""
        )
        print(f"{np.median(width):.2f}° wide")
        assert radius > 0.1 or max(offsets) < 3
        widths.append(np.median(width))
    assert widths[1] > 1 and widths[0] < widths[1] / 1.5 < widths[2] / 3


@pytest.mark.parametrize(("name", "n_var"), [("zdt1", 30), ("dtlz2", 12)])
def test_rvea_is_as_good_as_pymoo(name, n_var):
    from pymoo import optimize, problems
    from pymoo.algorithms.moo.rvea import RVEA

    algorithm = jm.RVEA(jm.get_problem(name, n_var=n_var))
    front, peer = algorithm.problem.pareto_front(2000), problems.get_problem(name, n_var=n_var)
    runs = [
        optimize.minimize(peer, RVEA(algorithm.directions), ("n_gen", 500), seed=seed)
        for seed in range(7 if name == "zdt1" else 3)
    ]
    theirs = np.median([jm.metrics.igd(run.F, front) for run in runs])
    print(f"pymoo: {theirs:.3g}")
    assert median_igd(algorithm, 499, front) <= 1.15 * theirs
