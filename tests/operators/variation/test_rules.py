"""Input constraints and input equalities: no design breaks them, and the first sample is even."""

import warnings

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats

import jaxmoea as jm
from tests.selection import algorithms


def shares(x):
    return x.sum() - 1


def blend(x):
    return [x @ np.arange(len(x)), ((x - 1 / len(x)) ** 2).sum()]


def mixture(n=3, function=blend, **options):
    return jm.Problem(function, 0, [1] * n, input_equalities=shares, **options)


def recorded(calls, function=blend):
    return lambda x: calls.append(x) or function(x)


def first_sample(n=1000, **problem):
    algorithm = jm.NSGA2(jm.Problem(**problem), pop_size=n)
    return algorithm.ask(algorithm.init(jax.random.key(0)))[0]


def distance(values, distribution):
    """Kolmogorov's. By chance, it is above 0.06 for one sample of 1,000 in a thousand."""
    return stats.kstest(np.ravel(values), distribution.cdf).statistic


@pytest.mark.parametrize("n", [5, 30])
def test_shares_start_as_dirichlets(n):
    x = first_sample(lower=0, upper=[1] * n, input_equalities=shares)
    assert np.abs(x.sum(axis=1) - 1).max() < 1e-9 and x.min() > 0
    assert max(distance(column, stats.beta(1, n - 1)) for column in x.T) < 0.08


def test_a_small_ball_fills_up():
    x = first_sample(lower=-10, upper=[10] * 4, input_constraints=lambda x: x @ x - 0.01)
    assert distance(((x**2).sum(axis=1) / 0.01) ** 2, stats.uniform) < 0.06


def test_a_sphere_is_covered_as_archimedes_says():
    x = first_sample(lower=-1, upper=[2] * 3, input_equalities=lambda x: x @ x - 1)
    assert max(distance(column, stats.uniform(-1, 2)) for column in x.T) < 0.06


def test_an_ellipse_is_covered_by_its_length():
    x = first_sample(
        lower=-6, upper=[6, 6], input_equalities=lambda x: x**2 @ np.array([1, 9]) - 25
    )
    angles = np.linspace(0, np.pi, 2000)
    lengths = np.cumsum(np.hypot(3 * np.sin(angles), np.cos(angles)))
    along = np.interp(np.arccos((x[:, 0] / 5).clip(-1, 1)), angles, lengths / lengths[-1])
    assert distance(along, stats.uniform) < 0.06


def test_separate_parts_get_designs_by_their_sizes():
    def either(x):
        return jnp.minimum(x[0] - 0.05, 0.85 - x[0])

    x = first_sample(lower=0, upper=[1, 1], input_constraints=either)
    assert (x[:, 0] < 0.5).mean() == pytest.approx(0.25, abs=0.045)


def test_whole_numbers_with_a_sum_are_all_as_likely():
    x = first_sample(2100, variables=[jm.Integer(0, 5)] * 3, input_equalities=lambda x: x.sum() - 5)
    counts = np.unique(x, axis=0, return_counts=True)[1]
    assert len(counts) == 21 and stats.chisquare(counts).pvalue > 0.001


@pytest.mark.filterwarnings("ignore:Gradient could not")
@algorithms(by_default=("auto", "gradient", "moead", "smpso", "surrogate"))
def test_no_algorithm_hands_over_a_design_that_breaks_them(name):
    def watched(x):
        jax.debug.callback(lambda x: seen.append(np.array(x)), x)
        return jnp.stack([x[:, 0] + x[:, 3], (x[:, 0] - 1) ** 2 + x[:, 1]], axis=1)

    seen, ring = [], lambda x: 0.2 - x[0] ** 2 - x[1] ** 2
    problem = mixture(4, watched, batched=True, input_constraints=ring)
    result = jm.minimize(jm.get_algorithm(name, problem, pop_size=12), 6)
    x = np.vstack(seen).astype(float)
    assert len(x) >= 18 and np.abs(x.sum(axis=1) - 1).max() < 1e-6
    assert ring(x.T).max() <= 0 and x.min() >= 0 and len(np.unique(x, axis=0)) >= 18
    assert result.feasible


def test_all_forty_simulations_of_a_mixture_can_be_made():
    result = jm.minimize(mixture(3, recorded(calls := []), black_box=True), max_evaluations=40)
    assert result.algorithm == "surrogate" and len(np.unique(calls, axis=0)) == 40
    assert np.abs(np.sum(calls, axis=1) - 1).max() < 1e-12
    assert (result.f.min(axis=0) < 1e-3).all()


def test_descent_finds_the_front_of_a_hundred_shares():
    """Each objective's best is one corner, and the front is the edge between the two."""
    problem = mixture(100, lambda x: [((x - corner) ** 2).sum() for corner in np.eye(100)[:2]])
    result = jm.minimize(problem, max_evaluations=10_000)
    t = np.linspace(0, 1, 200)[:, None]
    assert result.algorithm == "gradient"
    assert jm.metrics.igd(result.f, 2 * np.hstack([t, 1 - t]) ** 2) < 0.03


def test_an_equality_among_the_outputs_is_met_within_them():
    def outputs(x):
        return {"f": blend(x), "h": x[0] * x[1] - 0.1}

    result = jm.minimize(jm.Auto(mixture(4, outputs), pop_size=20), 10)
    assert result.feasible and len(result.x) == 20
    np.testing.assert_allclose(result.x.sum(axis=1), 1, atol=1e-6)


def test_rules_on_choices_and_orders():
    def rules(d):
        first, second = (jnp.argmax(d["jobs"] == job) for job in (3, 1))
        return [first - second, (d["metal"] == "tin") * (d["wall"] - 2)]

    variables = {
        "jobs": jm.Permutation(6),
        "on": jm.Binary(shape=30),
        "metal": jm.Categorical(["tin", "steel"]),
        "wall": jm.Real(0, 9, step=0.5),
    }
    problem = jm.Problem(
        recorded(calls := [], lambda d: [d["on"] @ np.arange(30) + d["jobs"][0], -d["wall"]]),
        variables=variables,
        black_box=True,
        input_constraints=rules,
        input_equalities=lambda d: d["on"].sum() - 4,
    )
    result = jm.minimize(jm.NSGA2(problem, pop_size=20), 80)
    for d in calls:
        assert d["on"].sum() == 4 and list(d["jobs"]).index(3) < list(d["jobs"]).index(1)
        assert d["metal"] == "steel" or d["wall"] <= 2
    assert result.f[0, 0] <= 8 and result.f[-1, 1] == -9


def test_at_most_five_of_five_hundred():
    worth = np.arange(500)
    problem = jm.Problem(
        lambda x: [-x @ worth, x.sum()],
        variables=jm.Binary(shape=500),
        input_constraints=lambda x: x.sum() - 5,
    )
    result = jm.minimize(jm.NSGA2(problem, pop_size=20), 40)
    assert result.state.offspring.x.sum(axis=1).max() == 5 and result.f[0, 0] < -2300


def test_rules_that_allow_nothing_are_told_before_any_evaluation(tmp_path):
    problem = mixture(
        3, recorded(calls := []), black_box=True, input_constraints=lambda x: 0.4 - x[:3]
    )
    for start in (
        lambda: jm.minimize(problem, max_evaluations=20, checkpoint=tmp_path / "run.npz"),
        lambda: jm.NSGA2(problem).init(jax.random.key(0)),
        lambda: jm.Campaign(problem, tmp_path / "lab").ask(),
    ):
        with pytest.raises(ValueError, match=r"No design was found .* The nearest was x1=0\.3"):
            start()
    assert calls == [] and not (tmp_path / "run.npz").exists()


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda x: np.asarray(x).sum(), "jax.numpy and jnp.where, also for a black box"),
        (lambda x: x.sum() <= 1, "not truth values"),
        (lambda x: None, "must return numbers"),
        ([shares], "one function"),
    ],
)
def test_a_rule_of_the_wrong_form_is_refused(rule, message):
    with pytest.raises(TypeError, match=message):
        jm.Problem(blend, 0, [1, 1], black_box=True, input_constraints=rule)


def test_a_users_designs_that_break_them_stay_out_of_the_result(tmp_path):
    problem, bad = mixture(3, recorded(calls := []), black_box=True, version=1), [0.5, 0.0, 0.0]
    for initial in ([bad], ([bad], [[-9.0, -9]])):
        with pytest.warns(UserWarning, match="x1=0.5, x2=0.0, x3=0.0 breaks input_constraints"):
            result = jm.minimize(jm.NSGA2(problem, pop_size=8), 0, initial=initial)
        np.testing.assert_allclose(result.x.sum(axis=1), 1)
    np.testing.assert_allclose(calls[0], [2 / 3, 1 / 6, 1 / 6])
    np.testing.assert_allclose(np.sum(calls, axis=1), 1)

    algorithm = jm.NSGA2(problem, pop_size=8)
    with pytest.warns(UserWarning, match="row 0 breaks"):
        state = algorithm.tell(result.state, [[-9.0, -9]], x=[bad])
    assert jm.Result.from_state(algorithm, state).f.min() >= 0

    campaign = jm.Campaign(problem, tmp_path)
    with pytest.warns(UserWarning, match="Row 1 breaks"):
        campaign.tell({"x1": [1, 0.5], "x2": [0, 0], "x3": [0, 0], "f1": [0, -9], "f2": [1, -9]})
    assert campaign.result().f.tolist() == [[0, 1]]


@pytest.mark.parametrize("unit", [1.0, 1e-12])
def test_a_told_design_may_miss_them_by_rounding_alone(unit):
    problem = jm.Problem(
        lower=0, upper=[unit] * 2, input_constraints=lambda x: x.sum() - 0.3 * unit
    )
    assert problem.allows(unit * np.array([[0.1, 0.2], [0.1, 0.21]])).tolist() == [True, False]


def test_an_overflow_counts_only_within_them():
    def cubed(limit):
        rule = {"input_constraints": lambda d: d["n"] - limit}
        return jm.Problem(lambda d: [d["n"] ** 3], variables={"n": jm.Integer(0, 5000)}, **rule)

    with warnings.catch_warnings(action="error"):
        cubed(1000)
    with pytest.warns(UserWarning, match="overflow"):
        cubed(4000)


def test_a_run_does_not_go_on_under_stricter_rules(tmp_path):
    def run(limit, generations):
        rule = {"input_constraints": lambda x: x[0] - limit}
        problem = jm.Problem(blend, 0, [1, 1], black_box=True, **rule)
        return jm.minimize(jm.NSGA2(problem, pop_size=8), generations, checkpoint=tmp_path / "run")

    assert 0.1 < run(0.5, 1).x[:, 0].max() <= 0.5
    assert run(0.9, 2).generations == 2
    with pytest.raises(ValueError, match="breaks input_constraints"):
        run(0.1, 3)


@pytest.mark.parametrize("black_box", [False, True])
def test_a_repair_cannot_lead_out_of_them(black_box):
    def rounded(x):
        return (x * 4).round() / 4

    problem = mixture(black_box=black_box, repair=rounded)
    x = np.asarray(jm.minimize(jm.NSGA2(problem, pop_size=20), 3).state.offspring.x)
    assert (x.sum(axis=1) == 1).all() and (x == rounded(x)).all()
