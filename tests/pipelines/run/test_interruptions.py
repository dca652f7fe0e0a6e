"""Real processes that are killed, interrupted, raced against each other, or short of disk."""

import contextlib
import random
import signal
import sys
import time

import numpy as np
import pytest

from tests.pipelines.commands import JAXMOEA, TINY, assert_same_jobs, finish, start, with_small_disk

GENERATIONS, RUNS, JOBS = 2000, 2, 4
SWEEP = [*JAXMOEA, "run", "-m", *TINY, "algorithm.eta_c=2,5,10,20", f"runs={RUNS}"]
SWEEP += [f"generations={GENERATIONS}", "record_every=100"]

FULL_DISK = """
import contextlib, pathlib, shutil, sys
from jaxmoea.pipelines.cli import main

disk, command = pathlib.Path(sys.argv[1]), sys.argv[2:]
assert main([*command, "algorithm.eta_c=2"]) == 0
with contextlib.suppress(OSError):
    (disk / "filler").write_bytes(bytes(2**21))
# A page more each time, so that the disk runs out at every step, whatever the files' sizes.
while status := main([*command, "checkpoint_every=1000"]):
    assert status == 1
    with open(disk / "filler", "r+b") as filler:
        filler.truncate(filler.seek(0, 2) - 4096)
(disk / "filler").unlink()
shutil.copytree(disk, disk.with_name("copy"))
"""


@pytest.fixture(scope="module")
def undisturbed(beam, env, tmp_path_factory):
    out = tmp_path_factory.mktemp("undisturbed")
    assert finish(start([*SWEEP, f"out={out}"], beam, env))[1] == ""
    return out


def share_done(out):
    """How much of the sweep is stored or in checkpoints."""
    stored = {path.parent.name for path in out.glob("*/job.json")}
    generations = len(stored) * RUNS * GENERATIONS
    with contextlib.suppress(OSError):  # a job is being tidied up
        for path in out.glob(".unfinished/*/seed-*.npz"):
            if path.parent.name not in stored:
                with np.load(path) as checkpoint:
                    generations += int(checkpoint["state.generation"])
    return generations / (JOBS * RUNS * GENERATIONS)


def wait_until(condition, process):
    deadline = time.monotonic() + 600
    while not condition():
        if process.poll() is not None or time.monotonic() > deadline:
            process.kill()
            pytest.fail(f"The sweep ended too early: {process.communicate()}")
        time.sleep(0.03)


def test_kills_at_random_moments_change_nothing(beam, env, tmp_path, undisturbed):
    command, chance = [*SWEEP, "checkpoint_every=20", f"out={tmp_path}"], random.Random(0)
    for share in sorted(chance.uniform(0, 0.85) for _ in range(10)):
        goal = max(share, share_done(tmp_path))
        process = start(command, beam, env)
        wait_until(lambda goal=goal: share_done(tmp_path) > goal, process)
        time.sleep(chance.uniform(0, 0.02))
        process.kill()
        finish(process, -signal.SIGKILL)
    assert finish(start(command, beam, env))[1] == ""
    assert_same_jobs(tmp_path, undisturbed)
    assert not list((tmp_path / ".unfinished").iterdir())


def test_ctrl_c_leaves_checkpoints_and_two_processes_can_finish_them(
    beam, env, tmp_path, undisturbed
):
    command = [*SWEEP, "checkpoint_every=20", f"out={tmp_path}"]
    process = start(command, beam, env)
    wait_until(lambda: share_done(tmp_path) > 0.1, process)
    process.send_signal(signal.SIGINT)
    assert finish(process, 130) == ("", "jaxmoea: Interrupted. The same command resumes.\n")
    assert 0.1 < share_done(tmp_path) < 1

    for process in [start(command, beam, env) for _ in range(2)]:
        assert finish(process)[1] == ""
    assert_same_jobs(tmp_path, undisturbed)


def test_a_full_disk_gives_a_clear_error_and_damages_nothing(beam, env, tmp_path, undisturbed):
    disk = tmp_path / "disk"
    prefix = with_small_disk(disk)
    script = [sys.executable, "-c", FULL_DISK, str(disk), *SWEEP[len(JAXMOEA) :], f"out={disk}"]
    errors = finish(start([*prefix, *script], beam, env))[1]
    assert all(line.startswith("jaxmoea: ") for line in errors.splitlines()), errors
    assert "Cannot write" in errors
    assert "Cannot store" in errors
    assert "No space left on device" in errors
    assert_same_jobs(tmp_path / "copy", undisturbed)
