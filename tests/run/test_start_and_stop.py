import numpy as np
import pytest

import jaxmoea as jm
from jaxmoea.run.stopping import has_improved
from tests.run.small import ALGORITHM, PROBLEM, assert_same


def optimal(n):
    return np.float32(np.linspace(0, 1, n)[:, None] * [1, 0, 0, 0, 0])


@pytest.mark.parametrize(
    ("n", "evaluated", "evaluations"),
    [(3, False, 12), (3, True, 9), (30, False, 30), (30, True, 0)],
)
def test_start_solutions_of_any_number(n, evaluated, evaluations):
    initial = PROBLEM.evaluate(optimal(n)) if evaluated else optimal(n)
    result = jm.minimize(ALGORITHM, 0, initial=initial)
    assert result.evaluations == evaluations and len(result.state.population) == 12
    assert (result.x[:, 1:] == 0).all(axis=1).sum() == min(n, 12)


def test_identical_start_solutions_are_replaced_by_random_ones():
    population = jm.minimize(ALGORITHM, 0, initial=np.full((12, 5), 0.5)).state.population
    assert len(np.unique(population.x, axis=0)) == 12 and (population.x == 0.5).all(axis=1).any()


@pytest.mark.parametrize("value", [1.5, -0.01, np.nan, np.inf])
def test_a_bad_start_solution_names_its_row(value):
    x = optimal(3)
    x[2, 1] = value
    with pytest.raises(ValueError, match="row 2 has x2"):
        jm.minimize(ALGORITHM, 1, initial=x)


@pytest.mark.parametrize(("budget", "generations"), [(12, 0), (59, 3), (60, 4)])
def test_the_budget_is_never_exceeded(budget, generations):
    result = jm.minimize(ALGORITHM, 100, max_evaluations=budget)
    assert result.stop_reason == "max_evaluations" and result.evaluations <= budget
    assert_same(result, jm.minimize(ALGORITHM, generations))


def test_time_and_callback_end_a_run():
    assert jm.minimize(ALGORITHM, max_time=0.05).stop_reason == "max_time"
    stopped = jm.minimize(ALGORITHM, 50, callback=lambda now: now.evaluations >= 48)
    assert (stopped.stop_reason, stopped.generations) == ("callback", 3)


def test_patience_stops_a_converged_run_and_no_other():
    front = PROBLEM.pareto_front(200)
    results = jm.minimize_many(ALGORITHM, 100_000, range(5), patience=100)
    assert {result.stop_reason for result in results} == {"patience"}
    assert max(result.generations for result in results) < 2000
    # One run in five keeps a straggler at an end of the front, which weighs much among twelve.
    assert np.median([jm.metrics.gamma(result.f, front) for result in results]) < 0.02


def test_what_counts_as_an_improvement():
    def line(shift, offset=0.0, violation=0.0):
        t = np.linspace(0, 0.9, 10) + shift
        return np.column_stack([t, (1 - t + offset) * 1e6, np.full(10, violation)])

    assert has_improved(line(0, offset=0.1), line(0))
    assert not has_improved(line(0), line(0.05))
    assert has_improved(line(0, violation=2), line(0, offset=5, violation=1))
    assert not has_improved(line(0, violation=1), line(0, offset=-5, violation=1))
