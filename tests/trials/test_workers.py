"""Simulations that crash, hang or are interrupted lose nothing but themselves."""

import os
import random
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import jaxmoea as jm

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="they look at /proc")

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


def has_ended(pid):
    for _ in range(100):
        try:
            if Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] == "Z":
                return True
        except (FileNotFoundError, ProcessLookupError):
            return True
        time.sleep(0.05)
    return False


def test_a_design_that_hangs_or_kills_its_worker_fails_alone(tmp_path):
    def simulate(design):  # local, as one in a notebook is: pickle cannot name it
        (tmp_path / str(os.getpid())).touch()
        if design["x"] == 0.25:
            os._exit(3)
        if design["x"] == 0.5:
            solver = subprocess.Popen(["sleep", "600"])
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


@pytest.mark.slow
@pytest.mark.parametrize("kills", [1, pytest.param(20, marks=pytest.mark.slow)])
def test_a_killed_run_repeats_only_the_evaluations_under_way(tmp_path, kills):
    def start(folder):
        return subprocess.Popen([sys.executable, "-W", "ignore", "-c", SCRIPT], cwd=folder)

    def calls(folder):
        return (folder / "calls").read_text().splitlines()

    whole, broken, chance = tmp_path / "whole", tmp_path / "broken", random.Random(0)
    for folder in (whole, broken):
        folder.mkdir()
        (folder / "calls").touch()
    assert start(whole).wait(300) == 0
    for goal in sorted(chance.randrange(200) for _ in range(kills)):
        goal, process = max(goal, len(calls(broken))), start(broken)
        while len(calls(broken)) <= goal and process.poll() is None:
            time.sleep(0.005)
        time.sleep(chance.uniform(0, 0.07))
        tasks = Path(f"/proc/{process.pid}/task").glob("*/children")
        workers = [pid for task in tasks for pid in task.read_text().split()]
        process.kill()
        assert process.wait() == -9 and all(map(has_ended, workers))
    assert start(broken).wait(300) == 0
    for name in ("front.csv", "evaluations.csv"):
        assert (broken / name).read_text() == (whole / name).read_text()
    assert (Counter(calls(broken)) - Counter(calls(whole))).total() <= 4 * kills
