"""A black box's run: its limits, its journal, and the asynchronous form."""

import errno
import os
import pickle
import shutil
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import jax
import numpy as np
import pandas
import pytest

import jaxmoea as jm
from jaxmoea.run.host import journals
from jaxmoea.run.host import loop as host_loop

pytestmark = pytest.mark.filterwarnings("ignore:.*evaluations failed")

FORMAT_3 = Path(__file__).parent / "checkpoints_format_3"
CALLS, HOOKS = [], []


def simulate(x):
    CALLS.append(x.tolist())
    for hook in HOOKS:
        hook(x)
    if x[1] > 0.8:
        raise ValueError("too high")
    return {"f": [x[0], 1 - x[0] + x[1]], "g": [0.1 - x[0]], "extras": {"sum": x[0] + x[1]}}


@pytest.fixture(autouse=True)
def fresh():
    CALLS.clear(), HOOKS.clear()


@pytest.fixture
def threads():
    with ThreadPoolExecutor(4) as executor:
        yield executor


def problem(**options):
    return jm.Problem(simulate, [0, 0], [1, 1], black_box=True, version=1, **options)


def nsga2(**options):
    return jm.NSGA2(problem(**options), pop_size=8)


def assert_sound(result):
    every = result.all_evaluations()
    assert len(every) == result.evaluations and (every.x2 > 0.8).sum() == result.failures
    for table in (every[every.x2 <= 0.8], result.to_dataframe()):
        np.testing.assert_array_equal(table.f2, 1 - table.x1 + table.x2)
        np.testing.assert_array_equal(table["sum"], table.x1 + table.x2)


class Clock:
    """Time that passes only while a design is evaluated."""

    def __init__(self, monkeypatch):
        self.now = 0
        monkeypatch.setattr(time, "monotonic", lambda: self.now)
        monkeypatch.setattr(time, "perf_counter", lambda: self.now)
        HOOKS.append(lambda _: setattr(self, "now", self.now + 1))


@pytest.mark.parametrize("asynchronous", [False, True])
@pytest.mark.parametrize("seconds", [3, 13])
def test_no_evaluation_begins_after_the_time_and_all_count(seconds, asynchronous, monkeypatch):
    Clock(monkeypatch)
    result = jm.minimize(nsga2(), max_time=seconds, asynchronous=asynchronous, archive=20)
    assert (result.stop_reason, result.evaluations, len(CALLS)) == ("max_time", seconds, seconds)
    assert_sound(result)
    f = result.all_evaluations().query("g1 <= 0")[["f1", "f2"]].to_numpy()
    assert {*map(tuple, f[jm.metrics.non_dominated(f)])} == {*map(tuple, result.f)}


@pytest.mark.parametrize("initial", [None, ([[0.5, 0.5]], [[0.5, 1]], [[-0.4]])])
def test_no_time_at_all_still_gives_a_design(initial, threads):
    result = jm.minimize(nsga2(executor=threads), max_time=0, seed=1, initial=initial)
    assert result.evaluations == len(CALLS) == 1 <= len(result.f)


def test_a_run_that_time_has_cut_short_resumes_as_if_it_had_not(tmp_path, monkeypatch):
    whole = jm.minimize(nsga2(), 3)
    CALLS.clear(), Clock(monkeypatch)
    for seconds in (3, 13, 13, 99):
        resumed = jm.minimize(nsga2(), 3, max_time=seconds, checkpoint=tmp_path / "run.npz")
        assert len(CALLS) == resumed.evaluations == min(seconds, 32)
    pandas.testing.assert_frame_equal(resumed.all_evaluations(), whole.all_evaluations())


@pytest.mark.parametrize("name", ["nsga2_stopped", "first_population_stopped", "surrogate_stopped"])
def test_a_journal_of_format_1_resumes_and_repeats_nothing(name, tmp_path):
    """The files are of runs with 40 evaluations that were stopped within a generation."""
    shutil.copytree(FORMAT_3, tmp_path, dirs_exist_ok=True)
    before = pandas.read_json(
        FORMAT_3 / f"{name}.npz.evaluations.jsonl", lines=True, precise_float=True
    )
    stored = [x[0] for x in before.x[1:]]
    algorithm = jm.Surrogate(problem(), batch=2) if "surrogate" in name else nsga2()
    with pytest.warns(RuntimeWarning, match="does not show which function"):
        result = jm.minimize(algorithm, max_evaluations=24, checkpoint=tmp_path / f"{name}.npz")
    assert_sound(result)
    assert result.all_evaluations()[["x1", "x2"]].to_numpy().tolist() == stored + CALLS
    assert len(stored + CALLS) == 24
    again = jm.minimize(algorithm, max_evaluations=24, checkpoint=tmp_path / f"{name}.npz")
    pandas.testing.assert_frame_equal(again.all_evaluations(), result.all_evaluations())


def test_older_models_keep_their_hyperparameters_and_gain_one():
    algorithm = jm.Surrogate(problem(), batch=2)
    with pytest.warns(RuntimeWarning, match="does not show which function"):
        fit = jm.load(FORMAT_3 / "surrogate_stopped.npz", algorithm).memory.fit
    with np.load(FORMAT_3 / "surrogate_stopped.npz") as stored, algorithm.problem.precision():
        for name, now, first in zip(fit._fields, fit, fit.first(len(fit.vector), 2), strict=True):
            np.testing.assert_array_equal(np.delete(now, -3, 1), stored[f"state.memory.fit.{name}"])
            np.testing.assert_array_equal(now[:, -3], first[:, -3])


def test_a_waiting_state_of_format_3_can_be_told():
    algorithm = jm.NSGA2(jm.Problem(lower=[0, 0], upper=[1, 1]), pop_size=8)
    state = jm.load(FORMAT_3 / "waiting.npz", algorithm)
    x = np.asarray(state.offspring.x)
    told = algorithm.tell(state, np.column_stack([x[:, 0], 1 - x[:, 0] + x[:, 1]]))
    result = jm.Result.from_state(algorithm, told)
    np.testing.assert_array_equal(result.f[:, 1], 1 - result.x[:, 0] + result.x[:, 1])
    with pytest.raises(ValueError, match="ask"):
        algorithm.tell(told, np.zeros((8, 2)))


@pytest.mark.parametrize("damage", ["cut", "removed", "garbled", "newer"])
def test_a_journal_that_is_not_whole(damage, tmp_path):
    path, journal = tmp_path / "run.npz", tmp_path / "run.npz.evaluations.jsonl"
    jm.minimize(nsga2(), 1, checkpoint=path)
    text = journal.read_text()
    if damage in ("garbled", "newer"):
        old, new = ('"ask"', "?") if damage == "garbled" else ('version": 2', 'version": 9')
        journal.write_text(text := text.replace(old, new))
        with pytest.raises(ValueError, match=r"damaged at line 2|newer format 9"):
            jm.minimize(nsga2(), 3, checkpoint=path)
        assert journal.read_text() == text
    else:
        journal.write_text(text + '{"event": "as') if damage == "cut" else journal.unlink()
        for generations in (2, 3):
            result = jm.minimize(nsga2(), generations, checkpoint=path)
        assert len(CALLS) == 32 and len(result.all_evaluations()) == (32 if damage == "cut" else 16)
        np.testing.assert_array_equal(result.x, jm.minimize(nsga2(), 3).x)


def test_a_full_disk_ends_the_run_and_keeps_what_was_stored(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space left"):
        patch.setattr(journals, "_SECONDS_BETWEEN_SYNCS", 0)
        HOOKS.append(lambda _: len(CALLS) == 12 and patch.setattr(os, "fsync", full))
        jm.minimize(nsga2(), 3, checkpoint=tmp_path / "run.npz")
    assert_sound(jm.minimize(nsga2(), 3, checkpoint=tmp_path / "run.npz"))
    assert len(CALLS) == 32 + 1


def test_a_function_that_changes_its_widths_loses_nothing_and_can_be_mended(tmp_path):
    widths = [2, 2, 2, 1]
    uneven = jm.Problem(
        lambda x: x[: widths.pop(0) if widths else 2], [0, 0], [1, 1], black_box=True
    )
    with pytest.raises(ValueError, match=r"Expected objectives.*are kept in"):
        jm.minimize(jm.NSGA2(uneven, pop_size=8), 1, checkpoint=tmp_path / "run.npz")
    (kept,) = tmp_path.glob("*.jsonl")
    assert kept.read_text().count('"tell"') == 3
    assert jm.minimize(jm.NSGA2(uneven, pop_size=8), 1, checkpoint=tmp_path / "run.npz").feasible


@pytest.mark.filterwarnings("ignore:Some donated buffers")
def test_hooks_may_widen_their_memory_and_ask_for_the_number_of_objectives():
    class Counting(jm.NSGA2):
        def start(self, key, population):
            return population, (jax.numpy.int32(0), 0)

        def vary(self, key, state):
            return state.population.x

        def survive(self, key, state, offspring):
            count, total = state.memory
            return offspring, (count + offspring.valid.sum(), total + self.problem.n_obj / 4)

    result = jm.minimize(
        Counting(jm.Problem(np.abs, [0, 0], [1, 1], black_box=True), pop_size=8), 3
    )
    assert [value.item() for value in result.state.memory] == [24, 1.5]


def test_two_runs_on_one_checkpoint_take_turns(tmp_path, threads):
    runs = [threads.submit(jm.minimize, nsga2(), 5, checkpoint=tmp_path / "run.npz") for _ in "ab"]
    np.testing.assert_array_equal(*(run.result().x for run in runs))
    assert len(CALLS) == 48


def test_states_that_were_handed_out_stay_as_they_were_and_results_can_be_pickled():
    seen, by_hand = [], nsga2().init(jax.random.key(0))
    result = jm.minimize(nsga2(), 3, callback=seen.append)
    for interim in seen:
        np.testing.assert_array_equal(interim.state.population.x, by_hand.population.x)
        last, by_hand = by_hand, nsga2().step(by_hand)
    stepped = jm.Result.from_state(nsga2(), last)
    np.testing.assert_array_equal(stepped.extras["sum"], result.extras["sum"])
    assert_sound(pickle.loads(pickle.dumps(result)))


def test_a_run_too_large_for_memory_forgets_its_trials_and_goes_on(monkeypatch):
    whole = jm.minimize(nsga2(), 9)
    monkeypatch.setattr(host_loop, "_MOST_BYTES", 800)
    result = jm.minimize(nsga2(), 9)
    pandas.testing.assert_frame_equal(result.to_dataframe(), whole.to_dataframe())
    with pytest.raises(ValueError, match="too many"):
        result.all_evaluations()


def test_asynchronous_workers_go_on_past_a_slow_design(threads):
    enough = threading.Event()
    HOOKS.append(lambda x: enough.wait(60) if x.tolist() == CALLS[0] else None)
    HOOKS.append(lambda _: len(CALLS) >= 50 and enough.set())
    options = {"asynchronous": True, "record": "front"}
    result = jm.minimize(nsga2(executor=threads), max_evaluations=99, **options)
    assert enough.is_set() and len(CALLS) == result.evaluations == 99
    assert result.stop_reason == "max_evaluations"
    assert result.history["evaluations"].tolist() == [*range(8, 99, 8), 99]
    assert_sound(result)


def test_quick_failures_do_not_end_an_asynchronous_run_before_its_first_value(threads):
    many = threading.Event()
    HOOKS.append(lambda x: x.tolist() == CALLS[0] or len(CALLS) > 20 or 1 / 0)
    HOOKS.append(lambda _: many.set() if len(CALLS) > 20 else many.wait(60))
    result = jm.minimize(nsga2(executor=threads), max_evaluations=60, asynchronous=True)
    assert result.evaluations == 60 and result.failures >= 16 and result.feasible


@pytest.mark.parametrize(
    ("limits", "reason"),
    [
        ({"generations": 4}, "generations"),
        ({"patience": 2}, "patience"),
        ({"max_time": 0.5}, "max_time"),
        ({"generations": 99, "callback": lambda now: now.generations == 2}, "callback"),
    ],
)
def test_an_asynchronous_run_meets_each_limit_and_counts_every_call(limits, reason, threads):
    result = jm.minimize(nsga2(executor=threads), asynchronous=True, **limits)
    assert result.stop_reason == reason and result.evaluations == len(CALLS)
    assert reason != "generations" or len(CALLS) == 40
    assert_sound(result)


@pytest.mark.parametrize("asynchronous", [False, True])
def test_ctrl_c_waits_for_the_calls_under_way_and_either_form_resumes(
    asynchronous, tmp_path, threads
):
    def press(_, once=threading.Lock()):  # noqa: B008
        if len(CALLS) >= 19 and once.acquire(blocking=False):
            os.kill(os.getpid(), signal.SIGINT)

    HOOKS.append(press)
    options = {"max_evaluations": 400, "checkpoint": tmp_path / "run.npz"}
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            jm.minimize(nsga2(executor=threads), asynchronous=asynchronous, **options)
    finally:
        signal.signal(signal.SIGINT, before)
    assert len(CALLS) < 400
    result = jm.minimize(nsga2(executor=threads), asynchronous=not asynchronous, **options)
    assert_sound(result)
    # A call that raises after Ctrl-C may have been hit by it, and is made again.
    assert result.evaluations == 400 and sum(x[1] <= 0.8 for x in CALLS) == 400 - result.failures


def test_asynchronous_faults_reach_the_caller(threads):
    HOOKS.append(lambda _: 1 / 0)
    with pytest.raises(ValueError, match=r"All \d+ evaluations failed.*ZeroDivisionError"):
        jm.minimize(nsga2(executor=threads), 9, asynchronous=True)
    shifting = jm.Problem(
        lambda x: x[: 1 + (x[0] > 0.5)], [0, 0], [1, 1], black_box=True, executor=threads
    )
    with pytest.raises(ValueError, match="Expected objectives"):
        jm.minimize(jm.NSGA2(shifting, pop_size=8), 9, asynchronous=True)
    with pytest.raises(ValueError, match="is for a black box"):
        jm.minimize(jm.get_problem("zdt1"), 1, asynchronous=True)


def test_each_asynchronous_trial_has_its_own_noise(threads):
    def noisy(x, key):
        return [float(jax.random.uniform(key)), x[0]]

    noise = jm.Problem(noisy, [0], [1], black_box=True, stochastic=True, executor=threads)
    result = jm.minimize(jm.NSGA2(noise, pop_size=4), 9, asynchronous=True)
    assert result.all_evaluations().f1.nunique() == 40
