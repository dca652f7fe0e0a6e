"""A result is what the function gives at its solutions, and holds what the run has found."""

import types
import warnings

import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import jaxmoea as jm
from jaxmoea.algorithms import ALGORITHMS
from jaxmoea.core.designs import variable_columns
from tests.selection import algorithms

KINDS = [
    (jm.Real(-1e-9, 1e-9), lambda v: v * 5e8 + 0.5),
    (jm.Real(1e9, 1e9 + 1), lambda v: v - 1e9),
    (jm.Real(1e-6, 1, log=True), lambda v: -np.log10(v) / 6),
    (jm.Integer(-3, 4), lambda v: (v + 3) / 7),
    (jm.Binary(), float),
    (jm.Categorical(["a", 2.5, None]), lambda v: ["a", 2.5, None].index(v) / 2),
]
UNITS = st.lists(st.integers(-9, 9).map(lambda power: 10.0**power), min_size=4, max_size=4)
FAILURES = st.sampled_from([None, lambda: None, lambda: [np.nan], lambda: 1 / 0])


@pytest.mark.parametrize("mix", [0, *(pytest.param(m, marks=pytest.mark.slow) for m in (1, 2, 3))])
@algorithms(by_default=("auto", "nsga2", "nsga3", "moead", "spea2", "gde3"))
def test_the_result_is_the_function_at_its_solutions(name, mix):
    """A mix of variables and signs has to be compiled, so each algorithm draws its own few."""
    rng = np.random.default_rng([mix, *name.encode()])
    kinds = [KINDS[i] for i in (rng.integers(3), *rng.integers(len(KINDS), size=3))]
    maximize, now = rng.random(rng.integers(2, 4)) < 0.5, types.SimpleNamespace()

    def simulate(design):
        u = [share(design[f"v{i}"]) for i, (_, share) in enumerate(kinds)]
        assert all(-1e-9 <= value <= 1 + 1e-9 for value in u)
        if now.fail and 0.4 < u[0] < 0.6:
            return now.fail()
        f = np.array([u[0] + u[1], 1 - u[0] + u[2], u[3] - u[1]]) * now.units[:3]
        return {"f": f[: len(maximize)], "g": [(u[0] * u[3] - now.limit) * now.units[3]]}

    variables = {f"v{i}": kind for i, (kind, _) in enumerate(kinds)}
    problem = jm.Problem(simulate, variables=variables, maximize=list(maximize), black_box=True)
    algorithm = jm.get_algorithm(name, problem, pop_size=12)

    @settings(max_examples=8, deadline=None, derandomize=True, phases=[Phase.generate])
    @given(UNITS, FAILURES, st.sampled_from([2, 0.2, -1]), st.integers(0, 99))
    def check(units, fail, limit, seed):
        vars(now).update(units=units, fail=fail, limit=limit)
        with warnings.catch_warnings(action="ignore"):
            result = jm.minimize(algorithm, 4, seed)
        assert fail or result.failures == 0
        designs = variable_columns(problem.space, result.x)
        for i, (f, g) in enumerate(zip(result.f, result.g, strict=True)):
            true = simulate({key: column[i] for key, column in designs.items()})
            assert (f.tolist(), g.tolist()) == (true["f"].tolist(), true["g"])
        assert result.feasible == (result.g <= 0).all()

    check()


def test_a_steep_part_of_the_front_reaches_the_result():
    def objectives(x):
        size = jnp.where(x[0] < 0.6, jnp.floor(x[0] * 10) / 10, x[0])
        return [size, 1 - size + 1e6 * jnp.maximum(0.6 - size, 0) + x[1]]

    result = jm.minimize(jm.Auto(jm.Problem(objectives, [0, 0], [1, 1])), 100)
    members = np.asarray(result.state.population.f, float)
    np.testing.assert_allclose(result.f.min(axis=0), members.min(axis=0), atol=2e-3)
    point = 1.1 * members.max(axis=0)
    ours, found = (jm.metrics.hypervolume(f, point) for f in (result.f, members))
    assert ours > 0.99 * found


def scaled_zdt1(x):
    g = 1 + 9 * x[1:].mean()
    return [x[0], 100 * g * (1 - jnp.sqrt(x[0] / g))]


@algorithms(
    by_default=["moead"], among=[name for name in ALGORITHMS if name not in ("surrogate", "rnsga2")]
)
def test_unequal_units_do_not_collapse_the_front(name):
    algorithm = jm.get_algorithm(name, jm.Problem(scaled_zdt1, [0] * 30, [1] * 30))
    assert min(np.ptp(r.f[:, 0]) for r in jm.minimize_many(algorithm, 250, range(12))) > 0.5
