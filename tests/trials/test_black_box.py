import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import jax
import numpy as np
import pytest

import jaxmoea as jm


class Simulation:
    """Plain Python that counts its calls. One object serves all tests, and compiles once."""

    def __call__(self, x):
        self.calls.append(x)
        self.hook(x)
        return {"f": [float(x[0]), 1 - x[0] + x[1] if x[1] > 0 else 1 - x[0]], "g": [0.1 - x[0]]}


SIMULATION = Simulation()


@pytest.fixture
def simulation():
    SIMULATION.calls, SIMULATION.hook = [], lambda x: None
    return SIMULATION


def nsga2(**options):
    return jm.NSGA2(jm.Problem(SIMULATION, [0, 0], [1, 1], black_box=True, **options), pop_size=8)


def test_one_call_per_solution_and_never_more_than_the_budget(simulation):
    result = jm.minimize(nsga2(), max_evaluations=100)
    assert len(simulation.calls) == result.evaluations == 96
    assert result.stop_reason == "max_evaluations" and (result.x[:, 0] >= 0.1).all()


def test_four_workers_evaluate_at_once_with_the_same_result(simulation):
    alone = jm.minimize(nsga2(), 5)
    barrier = threading.Barrier(4, timeout=60)  # opens only while four calls are under way
    simulation.calls, simulation.hook = [], lambda x: barrier.wait()
    with ThreadPoolExecutor(4) as executor:
        together = jm.minimize(nsga2(executor=executor), 5)
    assert together.failures == 0 and len(simulation.calls) == together.evaluations
    np.testing.assert_array_equal(together.x, alone.x)


def test_an_error_is_a_failed_solution_and_is_reported_once(simulation):
    simulation.hook = lambda x: x[0] < 0.6 or 1 / 0
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = jm.minimize(nsga2(), 10)
    assert result.failures == sum(x[0] >= 0.6 for x in simulation.calls) > 0
    (warning,) = caught
    assert f"{result.failures} of 88" in str(warning.message)
    assert "ZeroDivisionError" in str(warning.message) and (result.x[:, 0] < 0.6).all()


def test_a_function_that_always_raises_shows_its_error(simulation):
    simulation.hook = lambda x: 1 / 0
    with pytest.raises(ValueError, match=r"All 8 evaluations failed.*ZeroDivisionError"):
        jm.minimize(nsga2(), 10)


def test_ask_and_tell_from_the_first_population_through_checkpoints(simulation, tmp_path):
    expected = jm.minimize(nsga2(), 3, seed=4)
    algorithm = jm.NSGA2(jm.Problem(lower=[0, 0], upper=[1, 1]), pop_size=8)
    state = algorithm.init(jax.random.key(4))
    for _ in range(4):
        x, state = algorithm.ask(state)
        jm.save(tmp_path / "asked.npz", state)
        values = [simulation(row) for row in np.asarray(x, float)]
        state = jm.load(tmp_path / "asked.npz", algorithm)
        state = algorithm.tell(state, [v["f"] for v in values], [v["g"] for v in values])
    result = jm.Result.from_state(algorithm, state)
    np.testing.assert_array_equal(result.x, expected.x)
    assert result.evaluations == 32
    with pytest.raises(ValueError, match=r"shape \(8, 2\).*received \(2, 8\)"):
        algorithm.tell(algorithm.ask(state)[1], np.zeros((2, 8)), np.zeros((8, 1)))


def test_batched_and_named_calls():
    variables = {"metal": jm.Categorical(["iron", "zinc"]), "bolts": jm.Integer(1, 4)}
    seen = []

    def single(v):
        seen.append(v)
        return [v["bolts"], v["metal"] == "zinc"]

    def batch(v):
        return np.column_stack([v["bolts"], v["metal"] == "zinc"])

    x = [[0, 4], [1, 2], [1, 1]]
    with ThreadPoolExecutor(2) as executor:
        for function, options in ((single, {}), (batch, {"batched": True, "executor": executor})):
            problem = jm.Problem(function, variables=variables, black_box=True, **options)
            assert problem.evaluate(x).f.tolist() == [[4, 0], [2, 1], [1, 1]]
    assert seen[0] == {"metal": "iron", "bolts": 4} and type(seen[0]["bolts"]) is int
