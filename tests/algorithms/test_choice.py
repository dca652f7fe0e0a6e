import jax
import numpy as np
import pytest

import jaxmoea as jm
from jaxmoea.algorithms.choice import chosen_for


def two(x):
    return [x.sum(), (1 - x).sum()]


def looping(x):
    return two(jax.lax.while_loop(lambda v: v.sum() < 9, lambda v: v + 1, x))


@pytest.mark.parametrize(
    ("problem", "budget", "kind", "pop_size"),
    [
        (jm.Problem(two, 0, [1] * 5), None, jm.Auto, 100),
        (jm.Problem(two, 0, [1] * 5), 400, jm.Auto, 30),
        (jm.Problem(two, 0, [1] * 20), 5000, jm.Gradient, 100),
        (jm.Problem(two, 0, [1] * 20), 50_000, jm.Auto, 100),
        (jm.Problem(two, 0, [1] * 60), None, jm.Gradient, 100),
        (jm.Problem(two, 0, [1] * 60, name="zdt4"), None, jm.Gradient, 100),
        (jm.Problem(two, 0, [1] * 60, black_box=True), None, jm.Auto, 100),
        (jm.Problem(two, 0, [1] * 60, black_box=True), 100, jm.Auto, 15),
        (jm.Problem(two, 0, [1] * 5, black_box=True), 100, jm.Surrogate, 8),
        (jm.Problem(two, 0, [1] * 5, black_box=True), 6, jm.Surrogate, 3),
        (jm.Problem(two, 0, [1] * 5, black_box=True, workers=4), 50, jm.Surrogate, 10),
        (jm.Problem(two, 0, [1] * 5, black_box=True, workers=64), 100, jm.Surrogate, 25),
        (jm.Problem(two, 0, [1] * 5, black_box=True), 900, jm.Auto, 22),
        (jm.Problem(two, 0, [1] * 60, black_box=True), 900, jm.Auto, 45),
        (jm.Problem(looping, 0, [1] * 60), None, jm.Auto, 100),
        (jm.Problem(lambda x, key: two(x), 0, [1] * 60, stochastic=True), None, jm.Auto, 100),
        (jm.Problem(two, variables=[jm.Integer(0, 9)] * 60), None, jm.Auto, 100),
    ],
)
def test_the_choice_goes_by_form_and_budget(problem, budget, kind, pop_size):
    algorithm = chosen_for(problem, budget)
    assert (type(algorithm), algorithm.pop_size) == (kind, pop_size)


def test_a_run_that_goes_on_keeps_its_choice(tmp_path):
    problem, path = jm.get_problem("zdt1", n_var=5), tmp_path / "seed-0.npz"
    first = jm.minimize(problem, max_evaluations=70, checkpoint=path)
    assert (first.algorithm, first.evaluations) == ("auto", 60)
    whole = jm.minimize(jm.Auto(problem, pop_size=12), max_evaluations=600)
    for resumed in (
        jm.minimize(problem, max_evaluations=600, state=first.state),
        *jm.minimize_many(problem, seeds=[0], max_evaluations=600, checkpoint=tmp_path),
        jm.minimize(problem, max_evaluations=600, checkpoint=path),
    ):
        np.testing.assert_array_equal(resumed.f, whole.f)
