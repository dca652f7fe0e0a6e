"""What a black box starts ends with it, and Ctrl-C is heard, on every system."""

import _thread
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import jaxmoea as jm
from jaxmoea.pipelines import cli, compilation_cache
from jaxmoea.support.limits import host_cores
from tests.processes import has_ended, wait_until

# A solver that starts a part of its own, as mpirun does. Each leaves its number in the folder.
SOLVER = """
import os, subprocess, sys, time
folder, depth, apart = sys.argv[1:]
if depth == "1":
    subprocess.Popen([sys.executable, __file__, folder, "2", ""], start_new_session=bool(apart))
open(os.path.join(folder, f"{os.getpid()}.pid"), "w").close()
time.sleep(600)
"""


def solver_in(folder, apart):
    (folder / "solver.py").write_text(SOLVER)
    return [sys.executable, str(folder / "solver.py"), str(folder), "1", "yes" * apart]


def solvers_have_ended(folder):
    return [has_ended(int(file.stem)) for file in folder.glob("*.pid")] == [True, True]


def test_a_timeout_ends_the_solver_with_all_its_parts(tmp_path):
    solver = solver_in(tmp_path, apart=True)

    def simulate(x):
        if x[0]:
            subprocess.run(solver)  # its status is ignored, so a late answer would be wrong
        return [x[0], -x[0]]

    problem = jm.Problem(simulate, [0], [1], black_box=True, timeout=5)
    with pytest.warns(RuntimeWarning, match="no answer within 5 s"):
        assert problem.evaluate([[0], [1]]).valid.tolist() == [True, False]
    assert solvers_have_ended(tmp_path)


def test_a_worker_that_dies_takes_its_solver_along(tmp_path):
    solver = solver_in(tmp_path, apart=False)

    def simulate(x):
        if x[0]:
            subprocess.Popen(solver)
            while len(list(tmp_path.glob("*.pid"))) < 2:
                time.sleep(0.01)
            os._exit(3)
        return [x[0], -x[0]]

    with pytest.warns(RuntimeWarning, match="exited with status 3"):
        jm.Problem(simulate, [0], [1], black_box=True, workers=1).evaluate([[0], [1]])
    assert solvers_have_ended(tmp_path)


def test_a_killed_script_takes_its_solver_along(tmp_path):
    code = (
        "import psutil, subprocess, time, jaxmoea as jm\n"
        "def simulate(x):\n"  # it returns between the first kill and the second
        "    kill = psutil.Process.kill\n"
        "    psutil.Process.kill = lambda process: (kill(process), time.sleep(0.5))\n"
        f"    subprocess.run({solver_in(tmp_path, apart=True)})\n"
        "jm.Problem(simulate, [0], [1], black_box=True, workers=1).evaluate([[0]])"
    )
    with subprocess.Popen([sys.executable, "-c", code]) as script:
        wait_until(lambda: len(list(tmp_path.glob("*.pid"))) == 2 or script.poll())
        script.kill()
    assert solvers_have_ended(tmp_path)


def test_a_worker_may_print_what_its_encoding_lacks(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    problem = jm.Problem(lambda x: print("σ =", x) or x, [0], [1], black_box=True, workers=1)
    assert problem.evaluate([[1]]).f.tolist() == [[1]]


@pytest.fixture
def ctrl_c_when():
    """As on Windows, it wakes no lock. Unheard, it leaves a wait to end by itself, too late."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)

    def press(condition):
        wait_until(condition)
        time.sleep(0.5)  # by then the main thread waits
        _thread.interrupt_main()

    yield lambda condition: threading.Thread(target=press, args=[condition], daemon=True).start()
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("mode", ["workers", "asynchronous", "executor", "evaluate"])
def test_ctrl_c_ends_the_wait_for_a_simulation(mode, tmp_path, ctrl_c_when):
    began, released, ended = (tmp_path / name for name in ("began", "released", "ended"))

    def simulate(x):
        began.touch()
        for _ in range(3000):
            time.sleep(0 if released.exists() else 0.01)
        ended.touch()
        return [x[0], -x[0]]

    with ThreadPoolExecutor(1) as pool:
        options = {"executor": pool} if mode == "executor" else {"workers": 1}
        problem = jm.Problem(simulate, [0], [1], black_box=True, **options)
        ctrl_c_when(began.exists)
        with pytest.raises(KeyboardInterrupt):
            if mode == "evaluate":
                problem.evaluate([[0]])
            jm.minimize(jm.NSGA2(problem, pop_size=8), 0, asynchronous=mode == "asynchronous")
        assert not ended.exists()
        released.touch()


@pytest.mark.skipif(host_cores() < 2, reason="one core runs the seeds in the main thread")
def test_ctrl_c_ends_the_wait_for_many_seeds(tmp_path, ctrl_c_when):
    algorithm, finished = jm.NSGA2(jm.get_problem("sch"), pop_size=8), []
    saving = {"checkpoint": tmp_path, "checkpoint_every": 10000}
    ctrl_c_when(lambda: any(tmp_path.glob("seed-*.npz")))
    with pytest.raises(KeyboardInterrupt):
        jm.minimize_many(algorithm, 20_000_000, range(2), on_result=finished.append, **saving)
    assert not finished


def test_ctrl_c_ends_the_wait_for_a_sweep(tmp_path, monkeypatch, ctrl_c_when):
    monkeypatch.setattr(compilation_cache, "use", lambda: None)
    ctrl_c_when(lambda: any(tmp_path.rglob("seed-*.npz")))
    sweep = ["-m", "seed=0,1", "problem=sch", "algorithm.pop_size=8", "checkpoint_every=10000"]
    assert cli.main(["run", *sweep, "generations=20000000", f"out={tmp_path}"]) == 130
    assert [path.name for path in Path(tmp_path).iterdir()] == [".unfinished"]
