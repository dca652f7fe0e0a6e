"""What the compiled loop does to save time and memory changes no result."""

import threading

import jax
import numpy as np
import pytest

import jaxmoea as jm
from jaxmoea.run import compiled_loop, plan

PROBLEM = jm.get_problem("zdt1", n_var=4)
ALGORITHM = jm.NSGA2(PROBLEM, pop_size=8)


def test_a_large_run_writes_over_its_own_states_and_no_others(monkeypatch, tmp_path):
    options = {"record": "igd", "patience": 3}
    expected, first = jm.minimize(ALGORITHM, 7, **options), jm.minimize(ALGORITHM, 3)
    held, advance = [], compiled_loop.advance
    monkeypatch.setattr(plan, "_LARGE", 0)
    monkeypatch.setattr(
        compiled_loop, "advance", lambda *own: held.append(own[1].population.x) or advance(*own)
    )
    path = {"checkpoint": tmp_path / "run.npz"}
    for _ in range(2):  # the second is read from the checkpoint
        result = jm.minimize(ALGORITHM, 7, **options, **path)
        np.testing.assert_array_equal(result.state.population.x, expected.state.population.x)
        np.testing.assert_array_equal(result.history["igd"], expected.history["igd"])
    assert any(x.is_deleted() for x in held)
    held.clear()
    jm.minimize(ALGORITHM, 7, state=first.state)
    jm.minimize(ALGORITHM, 7, initial=first.state.population)
    jm.minimize(ALGORITHM, 7, callback=lambda _: False)
    assert held and not any(x.is_deleted() for x in held)


@pytest.mark.usefixtures("cpu")
def test_the_loop_is_traced_once_and_beside_the_start():
    threads, calls = [], []

    class Watched(jm.NSGA2):
        def vary(self, key, state):
            threads.append(threading.current_thread())
            jax.debug.callback(lambda: calls.append(None))
            return super().vary(key, state)

    result = jm.minimize(Watched(PROBLEM, pop_size=8), 3)
    jax.effects_barrier()
    assert len(threads) == 1 and threads != [threading.current_thread()] and len(calls) == 3
    np.testing.assert_array_equal(result.f, jm.minimize(ALGORITHM, 3).f)


def test_a_fault_in_a_hook_is_raised_in_the_callers_thread():
    class Faulty(jm.NSGA2):
        def vary(self, key, state):
            raise KeyError(threading.current_thread().name)

    with pytest.raises(KeyError, match=threading.current_thread().name):
        jm.minimize(Faulty(PROBLEM, pop_size=8), 3)
