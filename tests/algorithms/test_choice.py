import jax
import numpy as np
import pytest

import jaxmoea as jm
from jaxmoea.algorithms.choice import chosen_for, stage_after
from jaxmoea.core.functions import Widths
from jaxmoea.run.stages import algorithm_for
from jaxmoea.run.stopping import Limits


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
        (jm.Problem(two, 0, [1] * 5, black_box=True, workers=4), 50, jm.Surrogate, 8),
        (jm.Problem(two, 0, [1] * 5, black_box=True, workers=64), 100, jm.Surrogate, 25),
        (jm.Problem(two, 0, [1] * 5, black_box=True), 20_000, jm.Surrogate, 8),
        (jm.Problem(two, 0, [1] * 5, black_box=True), 20_001, jm.Auto, 100),
        (jm.Problem(two, 0, [1] * 5, seconds_per_evaluation=60), None, jm.Surrogate, 8),
        (jm.Problem(two, 0, [1] * 5, seconds_per_evaluation=0.01), 10**6, jm.Auto, 10),
        (jm.Problem(two, 0, [1] * 5, black_box=True, seconds_per_evaluation=0), 400, jm.Auto, 30),
        (
            jm.Problem(two, 0, [1] * 5, black_box=True, workers=64, seconds_per_evaluation=1),
            48,
            jm.Auto,
            12,
        ),
        (jm.Problem(two, variables=[jm.Binary()] * 5, black_box=True), 900, jm.Auto, 45),
        (jm.Problem(two, 0, [1] * 60, black_box=True), 900, jm.Auto, 45),
        (jm.Problem(looping, 0, [1] * 60), None, jm.Auto, 100),
        (jm.Problem(lambda x, key: two(x), 0, [1] * 60, stochastic=True), None, jm.Auto, 100),
        (jm.Problem(two, variables=[jm.Integer(0, 9)] * 60), None, jm.Auto, 100),
    ],
)
def test_the_choice_goes_by_form_and_budget(problem, budget, kind, pop_size):
    algorithm = chosen_for(problem, budget)
    assert (type(algorithm), algorithm.pop_size) == (kind, pop_size)


def stages(widths=(2, 0), **options):
    """Where each begins, with its generation's size and whether it has models."""
    algorithm = chosen_for(jm.Problem(two, 0, [1] * 5, black_box=True, **options), 20_000)
    known, found = algorithm.n_start, []
    while known < 30_000:
        before, algorithm = algorithm, stage_after(algorithm, known, Widths(*widths))
        found += [(known, algorithm.pop_size, algorithm.models)] if algorithm is not before else []
        known += algorithm.n_offspring
    return found


def test_models_get_time_in_proportion():
    assert stages() == [(500, 10, True), (2500, 100, True), (20_000, 100, False)]
    assert stages(seconds_per_evaluation=60) == [(500, 10, True), (2500, 100, True)]
    assert stages(seconds_per_evaluation=0.01) == [(2500, 100, True)]
    assert stages(seconds_per_evaluation=0.001, workers=8) == []
    assert stages((3, 1))[0] == stages((2, 90), seconds_per_evaluation=60)[0] == (250, 10, True)
    assert stages((2, 9))[0] == (125, 10, True)
    assert stages(workers=8)[:2] == [(496, 16, True), (2512, 104, True)]


@pytest.mark.parametrize(
    ("seconds", "limits", "expected"),
    [
        (60, {"max_time": 600}, jm.Surrogate(jm.Problem(two, 0, [1] * 5), pop_size=5)),
        (0.2, {"max_time": 20}, jm.Surrogate(jm.Problem(two, 0, [1] * 5))),
        (0.05, {"max_time": 5}, {"pop_size": 7, "models": True}),
        (1e-4, {"max_time": 0.091}, {"pop_size": 45}),
        (None, {"max_time": 600}, {"covariance": True}),
        (None, {"generations": 250}, {}),
        (None, {"max_evaluations": 1600, "patience": 10}, {"pop_size": 30, "models": True}),
        (None, {"max_evaluations": 1600, "max_time": 10}, {"pop_size": 30, "models": True}),
    ],
)
def test_the_other_limits_have_a_say(seconds, limits, expected):
    problem = jm.Problem(two, 0, [1] * 5, black_box=True, seconds_per_evaluation=seconds)
    expected = jm.Auto(problem, **expected) if isinstance(expected, dict) else expected
    limits = Limits(**dict.fromkeys(Limits.__annotations__) | limits)
    chosen = algorithm_for(problem, limits, None, None)
    assert jm.run.checkpoint.settings(chosen) == jm.run.checkpoint.settings(expected)


@pytest.mark.parametrize("seconds", [-1, np.nan, np.inf, "60", True, [60]])
def test_a_cost_must_be_a_number_of_seconds(seconds):
    with pytest.raises((TypeError, ValueError), match="seconds_per_evaluation"):
        jm.Problem(two, 0, [1] * 5, seconds_per_evaluation=seconds)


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
