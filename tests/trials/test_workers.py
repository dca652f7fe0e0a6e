"""Simulations that crash, hang or are interrupted lose nothing but themselves."""

import ctypes
import functools
import multiprocessing
import os
import random
import subprocess
import sys
import time
import warnings
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import jax
import jax.numpy as jnp
import numpy as np
import pandas
import psutil
import pytest

import jaxmoea as jm
from tests.processes import KILLED, has_ended

C_LIBRARY = "msvcrt" if sys.platform == "win32" else None
SCRIPT = """
import time
import numpy as np
import jaxmoea as jm

def simulate(x):
    with open("calls", "a") as calls:
        calls.write(f"{x.tolist()}\\n")
    time.sleep(0.05)
    return [x[0], 1 - x[0] + x[1]] if x[1] < 0.9 else None

problem = jm.Problem(simulate, [0, 0], [1, 1], black_box=True, workers=4)
result = jm.minimize(jm.NSGA2(problem, pop_size=16), 14, checkpoint="run.npz")
result.to_dataframe().to_csv("front.csv")
result.all_evaluations().to_csv("evaluations.csv")
"""


def test_a_design_that_hangs_or_kills_its_worker_fails_alone(tmp_path):
    def simulate(design):  # local, as one in a notebook is: pickle cannot name it
        (tmp_path / str(os.getpid())).touch()
        if design["x"] == 0.25:
            os._exit(3)
        if design["x"] == 0.5:
            solver = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
            (tmp_path / str(solver.pid)).touch()
            solver.wait()
        return [design["x"], 1 - design["x"]]

    variables = {"x": jm.Real(0, 1)}
    problem = jm.Problem(simulate, variables=variables, black_box=True, workers=2, timeout=2)
    with pytest.warns(RuntimeWarning, match=r"2 of 8 .* x=0\.25: its worker exited with status 3"):
        result = jm.minimize(jm.NSGA2(problem, pop_size=8), 0, initial=[[0.25], [0.5]])
    failed = result.all_evaluations().query("failure != ''")
    assert failed.x.tolist() == [0.25, 0.5] and "within 2 s" in failed.failure.iloc[1]
    np.testing.assert_array_equal(result.f, np.hstack([result.x, 1 - result.x]))
    assert len(result.f) == 6 and all(has_ended(file.name) for file in tmp_path.iterdir())


def test_workers_need_a_black_box_and_a_sensible_timeout():
    with pytest.raises(ValueError, match="black_box=True"):
        jm.Problem(lambda x: x, [0, 0], [1, 1], workers=2)
    with pytest.raises(ValueError, match="seconds above 0"):
        jm.Problem(lambda x: x, [0, 0], [1, 1], black_box=True, timeout=0)


def test_a_killed_run_repeats_only_the_evaluations_under_way(tmp_path):
    def start(folder):
        return subprocess.Popen([sys.executable, "-W", "ignore", "-c", SCRIPT], cwd=folder)

    def calls(folder):
        return (folder / "calls").read_text().splitlines()

    whole, broken, chance = tmp_path / "whole", tmp_path / "broken", random.Random(0)
    for folder in (whole, broken):
        folder.mkdir()
        (folder / "calls").touch()
    assert start(whole).wait(300) == 0
    for goal in sorted(chance.randrange(200) for _ in range(5)):
        goal, process = max(goal, len(calls(broken))), start(broken)
        while len(calls(broken)) <= goal and process.poll() is None:
            time.sleep(0.005)
        time.sleep(chance.uniform(0, 0.07))
        workers = [child.pid for child in psutil.Process(process.pid).children(recursive=True)]
        process.kill()
        assert process.wait() == KILLED and all(map(has_ended, workers))
    assert start(broken).wait(300) == 0
    for name in ("front.csv", "evaluations.csv"):
        assert (broken / name).read_text() == (whole / name).read_text()
    assert (Counter(calls(broken)) - Counter(calls(whole))).total() <= 4 * 5


def test_quick_designs_travel_together_and_still_fail_alone():
    def simulate(x):
        return os._exit(1) if x[0] == 150 else [x[0], 1 / int(x[0] != 170)]

    problem = jm.Problem(simulate, [0], [999], black_box=True, workers=2)
    with pytest.warns(RuntimeWarning, match="2 evaluations failed"):
        f = problem.evaluate(np.arange(400)[:, None]).f[:, 0]
    np.testing.assert_array_equal(f, np.where(np.isin(range(400), [150, 170]), np.nan, range(400)))


def test_jax_has_the_callers_precision_and_extras_travel():
    class Mesh:  # pickle cannot name it
        cells = 12

    def simulate(x):
        kept = (jnp.asarray(x[0]) + 1e9) - 1e9
        return {"f": [kept, -x[0]], "extras": {"kept": kept, "mesh": Mesh()}}

    with ThreadPoolExecutor(2) as threads, jax.enable_x64(True):
        for options in ({}, {"workers": 1}, {"executor": threads}):
            problem = jm.Problem(simulate, [0.5], [0.5], black_box=True, **options)
            result = jm.minimize(jm.NSGA2(problem, pop_size=8), 0)
            assert result.f.tolist() == [[0.5, -0.5]] and result.extras["kept"].tolist() == [0.5]
            assert result.extras["mesh"][0].cells == 12


@pytest.mark.parametrize("draws", [True, False])
def test_a_generator_that_every_worker_copies_is_reported_if_it_is_drawn_from(draws, tmp_path):
    rng = np.random.default_rng()

    def simulate(x):
        (tmp_path / str(os.getpid())).touch()
        while len(list(tmp_path.iterdir())) < 2:
            time.sleep(0.01)
        return [rng.random() if draws else 0, x[0]]

    with warnings.catch_warnings(record=True, action="always") as caught:
        jm.Problem(simulate, [0], [1], black_box=True, workers=2).evaluate([[0], [1]])
    assert ["stochastic=True" in str(warning.message) for warning in caught] == [True] * draws


def test_a_handle_is_made_in_the_worker():
    handle = ctypes.CDLL(C_LIBRARY)
    with pytest.raises((TypeError, ValueError), match=r"made in the worker.*functools\.cache"):
        jm.Problem(lambda x: [handle.abs(-2)], [0], [1], black_box=True, workers=1).evaluate([[0]])

    @functools.cache
    def library():
        return ctypes.CDLL(C_LIBRARY)

    assert library().abs(-2) == 2
    problem = jm.Problem(lambda x: [library().abs(-2)], [0], [1], black_box=True, workers=1)
    assert problem.evaluate([[0]]).f.tolist() == [[2]]


@pytest.mark.parametrize(
    "method", sorted({"fork", "spawn"} & {*multiprocessing.get_all_start_methods()})
)
def test_a_function_may_have_a_pool_of_its_own(method):
    def square(value):
        return value**2

    def simulate(x):
        with multiprocessing.get_context(method).Pool(1) as pool:
            return os._exit(1) if x[0] else pool.map(square, x.tolist())

    problem = jm.Problem(simulate, [0, 0], [1, 9], black_box=True, workers=1, timeout=60)
    with pytest.warns(RuntimeWarning, match="exited with status 1"):
        assert problem.evaluate([[0, 3], [1, 3]]).f[0].tolist() == [0, 9]


def test_twenty_kills_of_an_asynchronous_run_lose_no_finished_trial(tmp_path):
    script = SCRIPT.replace("14, checkpoint", "14, asynchronous=True, checkpoint")
    calls, journal = tmp_path / "calls", tmp_path / "run.npz.evaluations.jsonl"
    calls.touch()

    def start():
        return subprocess.Popen([sys.executable, "-W", "ignore", "-c", script], cwd=tmp_path)

    chance, stored = random.Random(0), b""
    for _ in range(20):
        goal, process = len(calls.read_text().splitlines()) + chance.randrange(1, 9), start()
        while len(calls.read_text().splitlines()) < goal and process.poll() is None:
            time.sleep(0.005)
        time.sleep(chance.uniform(0, 0.05))
        process.kill()
        assert process.wait() == KILLED and journal.read_bytes().startswith(stored)
        stored = journal.read_bytes().rpartition(b"\n")[0]
    assert start().wait(300) == 0
    every = pandas.read_csv(
        tmp_path / "evaluations.csv", converters=dict.fromkeys(["x1", "x2"], float)
    )
    made = Counter(calls.read_text().splitlines())
    kept = Counter(map(str, every[["x1", "x2"]].to_numpy().tolist()))
    assert len(every) == 240 and made.keys() == kept.keys()
    assert (made - kept).total() <= 4 * 20  # those under way
    expected = (1 - every.x1 + every.x2).where(every.x2 < 0.9)
    np.testing.assert_allclose(every.f2, expected, rtol=1e-12)
