import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxmoea as jm
from tests import oracles
from tests.run.small import ALGORITHM, PROBLEM, RECORD, assert_same


def test_the_loop_is_step_after_step():
    state = ALGORITHM.init(jax.random.key(3), generations=4)
    for _ in range(4):
        state = ALGORITHM.step(state)
    result = jm.minimize(ALGORITHM, 4, seed=3)
    f = np.unique(state.population.f, axis=0)
    np.testing.assert_allclose(result.f, f[oracles.ranks(f) == 0], rtol=1e-5)
    assert (result.generations, result.evaluations, result.stop_reason) == (4, 60, "generations")
    assert isinstance(result.x, np.ndarray) and result.feasible and result.history == {}


def test_history_is_what_shorter_runs_end_with():
    history = jm.minimize(ALGORITHM, 7, **RECORD).history
    assert history["generation"].tolist() == [0, 3, 6, 7]
    assert history["evaluations"].tolist() == [12, 48, 84, 96]
    for row, generations in enumerate(history["generation"]):
        shorter = jm.minimize(ALGORITHM, generations, **RECORD)
        np.testing.assert_array_equal(history["front"][row][: len(shorter.f)], shorter.f)
        assert history["igd"][row] == jm.metrics.igd(shorter.f, PROBLEM.pareto_front(1000))
        assert history["non_dominated"][row] == shorter.state.memory.non_dominated


def test_a_long_run_keeps_only_what_was_asked_for():
    short, long = (jm.minimize(ALGORITHM, n, **RECORD | {"record_every": n}) for n in (10, 10_000))
    assert jax.tree.map(np.shape, long.history) == jax.tree.map(np.shape, short.history)
    assert jax.tree.map(np.shape, long.state) == jax.tree.map(np.shape, short.state)
    dense = jm.minimize(ALGORITHM, 3500, **RECORD).history  # more than the loop's buffer holds
    assert dense["generation"].tolist() == [*range(0, 3500, 3), 3500]


def test_callback_and_progress_bar_leave_the_result_unchanged(capsys):
    seen = []
    watched = jm.minimize(ALGORITHM, 8, callback=seen.append, progress=True, **RECORD)
    assert_same(watched, jm.minimize(ALGORITHM, 8, **RECORD))
    assert [result.generations for result in seen] == list(range(9))
    assert "100%" in capsys.readouterr().err


def test_new_seeds_lengths_and_parameters_compile_nothing():
    jm.minimize(ALGORITHM, 2)
    compiled = []

    def listen(event, *_, **__):
        compiled.append("backend_compile" in event)

    jax.monitoring.register_event_duration_secs_listener(listen)
    try:
        again = jm.NSGA2(jm.get_problem("zdt1", n_var=5), pop_size=12, p_c=1, eta_m=5)
        jm.minimize_many(again, 9, seeds=[5, 2**40])
        assert not any(compiled)
        jax.jit(lambda: jnp.sin(len(compiled)))()
        assert any(compiled)
    finally:
        jax.monitoring.unregister_event_duration_listener(listen)


def test_maximizing_is_negating_by_hand():
    def values(x):
        return jnp.array([x[0], x[1], x[0] + x[1] - x[2]])

    def solve(function, **options):
        return jm.minimize(jm.NSGA2(jm.Problem(function, 0, [1, 1, 1], **options), pop_size=12), 9)

    flagged = solve(values, maximize=[False, False, True])
    by_hand = solve(lambda x: values(x) * jnp.array([1, 1, -1]))
    np.testing.assert_array_equal(flagged.x, by_hand.x)
    np.testing.assert_array_equal(flagged.f, by_hand.f * [1, 1, -1])


def test_the_archive_keeps_the_best_ever_evaluated():
    seen = []

    def collect(now):
        seen.append(now.state.offspring.f if now.generations else now.state.population.f)

    result = jm.minimize(ALGORITHM, 80, archive=400, callback=collect)
    f = np.unique(np.concatenate(seen), axis=0)
    np.testing.assert_array_equal(result.f, f[oracles.ranks(f) == 0])
    assert len(result.f) > ALGORITHM.pop_size


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"generations": None}, TypeError, "Say when to stop"),
        ({"generations": -1}, ValueError, "at least 0"),
        ({"seed": 0.5}, TypeError, "whole number"),
        ({"record": "idg"}, ValueError, "Did you mean 'igd'"),
        ({"generations": 10**9, "record": "front"}, ValueError, r"history.*about [\d,.]+ GB"),
        ({"archive": 10**11}, ValueError, r"archive=.*about [\d,.]+ GB"),
        ({"max_evaluations": 11}, ValueError, "first population of 12"),
        ({"checkpoint_every": 2}, ValueError, "checkpoint="),
    ],
)
def test_bad_arguments_are_refused_with_a_remedy(options, error, message):
    with pytest.raises(error, match=message):
        jm.minimize(ALGORITHM, **{"generations": 5} | options)


def test_any_metric_is_recorded_where_it_is_defined():
    front = np.eye(7)
    problem = jm.Problem(lambda x: x, [0] * 7, [1] * 7, front=lambda n: front)
    algorithm = jm.NSGA2(problem, pop_size=4)
    result = jm.minimize(algorithm, 0, record=["hypervolume", "spacing"])
    volume = jm.metrics.hypervolume(result.f, [1.1] * 7)
    assert volume > 0 and result.history["hypervolume"] == pytest.approx([volume])
    for name in ("delta", "delta_per_piece", "delta_ends"):
        with pytest.raises(ValueError, match=f"'{name}' is not defined for 7 objectives"):
            jm.minimize(algorithm, 0, record=name)
