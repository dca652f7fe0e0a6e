import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxmoea as jm
from jaxmoea.algorithms.gradient.survey import Survey
from jaxmoea.kernels.descent import Frame, setting_out, stepped
from jaxmoea.operators.variation.sampling import latin_hypercube

CONVEX = jm.get_problem("zdt1").pareto_front(1000)


def median_igd(algorithm, evaluations, front, runs=11):
    results = jm.minimize_many(algorithm, seeds=range(runs), max_evaluations=evaluations)
    igd = np.median([jm.metrics.igd(result.f, front) for result in results])
    print(f"{results[0].algorithm} on {results[0].problem}: IGD {igd:.4f}", flush=True)
    return igd


def curved(n_var):
    def objectives(x):
        best = 0.5 + 0.4 * jnp.sin(2 * np.pi * x[0] + np.pi * np.arange(1, n_var) / n_var)
        g = 1 + 9 * jnp.mean((x[1:] - best) ** 2)
        return [x[0], g - jnp.sqrt(x[0] * g)]

    return jm.Problem(objectives, 0, [1] * n_var, front=lambda n: CONVEX)


def test_the_survey_finds_the_deeper_valley_and_leaves_a_trade_off_alone():
    def objectives(x):
        valleys = (jnp.cos(4 * np.pi * x[1:]) + x[1:] * jnp.array([1, -1])).sum()
        return jnp.array([x[0] + valleys, 1 - x[0] + valleys])

    @jax.jit
    def proposal():
        points = latin_hypercube(jax.random.key(0), 60, 3)
        survey = Survey(points, 0 * points)
        for slopes in jax.vmap(jax.jacrev(objectives), out_axes=1)(points):
            survey = survey.with_objective(slopes)
        return survey.applied(jnp.full((1, 3), 0.6))[0]

    np.testing.assert_allclose(proposal(), [0.6, 0.244, 0.756], atol=0.02)


def test_units_signs_a_constraint_and_every_kind_of_variable():
    """The front is a quarter circle, on a constraint that all 200 real variables feel.

    At half of this budget, about one run in six has yet to reach its ends.
    """
    a, b = np.tile([[1.0, 1], [1, -1]], 100)

    def design(v):
        x, size, count = v[:200], v[200], v[201]
        loss = (jnp.log10(size) + 2) ** 2 + 0.1 * (count - 4) ** 2
        return {"f": [1e4 * (a @ x / 200 - loss), b @ x / 200 + loss], "g": x @ x - 200}

    variables = [jm.Real(-3, 3)] * 200 + [jm.Real(1e-6, 1, log=True), jm.Integer(0, 9)]
    problem = jm.Problem(design, variables=variables, maximize=[True, False])
    result = jm.minimize(problem, max_evaluations=80_000, record="descending")
    angle = np.linspace(0, np.pi / 2, 300)
    assert result.algorithm == "gradient" and result.evaluations == 80_000 and result.feasible
    assert 0 < result.history["descending"].mean() < 1
    circle = np.column_stack([np.cos(angle), np.sin(angle)])
    assert jm.metrics.igd(result.f / [1e4, -1], circle) < 0.03
    np.testing.assert_allclose(problem.evaluate(result.x).f, result.f, rtol=1e-4, atol=0.02)


@pytest.mark.xdist_group("gradient")
def test_a_generation_of_descent_evaluates_a_third_as_many():
    algorithm = jm.Gradient(jm.get_problem("zdt1", n_var=5), pop_size=12)
    state, distinct = algorithm.init(jax.random.key(1), generations=6), []
    for _ in range(5):
        state = algorithm.step(state)
        distinct.append(len(np.unique(state.offspring.x, axis=0)))
    assert distinct[:2] == [4, 4] and distinct[2] > 4 >= distinct[4] and state.evaluations == 72


def test_a_vanishing_slope_does_not_throw_a_walker_onto_a_bound():
    rows = jm.Population.of(jnp.full((2, 2), 0.5), jnp.eye(2), jnp.zeros((2, 0)))
    frame = Frame(jnp.zeros(2), jnp.ones(2), jnp.zeros(0))

    @jax.jit
    def moved(gradient):
        walkers = setting_out(rows, rows.x, frame, jnp.array([[0.2], [0.7]]), jnp.array([0, 0.9]))
        return stepped(walkers, frame, rows.f, rows.g, gradient).u

    u = moved(jnp.array([[1e-25, 1e-12]] * 2))
    assert (u[:, 0] == 0.5).all() and (u[:, 1] < 0.5).all() and (u[:, 1] > 0.45).all()


def test_a_gradient_that_costs_more_than_a_generation_is_refused():
    with pytest.raises(ValueError, match="Raise pop_size"):
        jm.Gradient(jm.get_problem("zdt1"), pop_size=4, gradient_cost=5)


@pytest.mark.slow
@pytest.mark.parametrize("n_var", [1000, 10_000])
@pytest.mark.parametrize("name", ["zdt1", "zdt2", "zdt3", "curved"])
def test_thousands_of_variables(name, n_var):
    problem = curved(n_var) if name == "curved" else jm.get_problem(name, n_var=n_var, shifted=True)
    assert median_igd(problem, 100_000, problem.pareto_front(1000)) < 0.01


@pytest.mark.slow
@pytest.mark.parametrize("evaluations", [50_000, 100_000])
@pytest.mark.parametrize("name", ["zdt4", "dtlz1", "dtlz3"])
def test_local_fronts_cost_little(name, evaluations):
    problem = jm.get_problem(name)
    ours, theirs = (
        median_igd(kind(problem), evaluations, problem.pareto_front(2000))
        for kind in (jm.Gradient, jm.Auto)
    )
    assert ours < 1.5 * theirs


@pytest.mark.slow
@pytest.mark.parametrize("slope", [0, -1, np.nan])
def test_a_useless_gradient_costs_little(slope):
    zdt1 = jm.get_problem("zdt1", shifted=True)

    @jax.custom_jvp
    def spoiled(f):
        return f

    spoiled.defjvp(lambda f, change: (f[0], slope * change[0]))
    problem = jm.Problem(
        lambda x: spoiled(zdt1.evaluate(x).f), zdt1.lower, zdt1.upper, batched=True
    )
    ours, theirs = (median_igd(kind(problem), 50_000, CONVEX) for kind in (jm.Gradient, jm.Auto))
    assert ours < 1.2 * theirs
