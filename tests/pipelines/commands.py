"""What the tests of `jaxmoea run` share. They keep to one tiny job, so that it compiles once."""

import os
import signal
import subprocess
import sys

import numpy as np
import pytest

from jaxmoea.pipelines.store import load_jobs

BEAM = """
import jax.numpy as jnp
import jaxmoea as jm
from material import STIFFNESS

problem = jm.Problem(
    lambda x: jnp.array([x[0] * x[1], STIFFNESS * x[0] * x[1] ** 3]),
    lower=[1, 1],
    upper=[4, 5],
    constraints=lambda x: jnp.array([x[1] - 3 * x[0]]),
    maximize=[False, True],
    objective_names=["mass", "stiffness [kN/m]"],
)
"""
SMALL = ["algorithm.pop_size=8", "generations=20"]
TINY = ["problem=file", "problem.path=beam.py", *SMALL]
JAXMOEA = [sys.executable, "-m", "jaxmoea"]


def write_beam(folder):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "beam.py").write_text(BEAM)
    (folder / "material.py").write_text("STIFFNESS = 2.0\n")
    return folder


def environment(cache):
    """That of a user whose compilation cache is the default one, below `cache`."""
    unwanted = ("JAX_", "XLA_", "RAY_", "PYTHONDONTWRITEBYTECODE")
    inherited = {name: text for name, text in os.environ.items() if not name.startswith(unwanted)}
    hardware = os.environ.keys() & {"JAX_PLATFORMS", "XLA_PYTHON_CLIENT_PREALLOCATE"}
    inherited |= {name: os.environ[name] for name in hardware}
    quick = {"JAX_DISABLE_MOST_OPTIMIZATIONS": "true"}
    return inherited | quick | {"XDG_CACHE_HOME": str(cache)}


def start(command, folder, env):
    # If the tests are a shell's background job, their children would ignore Ctrl-C.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, cwd=folder, env=env, **pipes)


def finish(process, status=0):
    """The output and the errors of a process that must end with that status."""
    try:
        output, errors = process.communicate(timeout=600)
    finally:
        process.kill()
    assert process.returncode == status, errors
    return output, errors


def namespace(*arguments):
    """The prefix that runs a command under `unshare`, or None if this system forbids it."""
    for prefix in (["unshare"], ["unshare", "--map-root-user"]):
        try:
            if subprocess.run([*prefix, *arguments, "true"], capture_output=True).returncode == 0:
                return [*prefix, *arguments]
        except FileNotFoundError:
            break
    return None


def with_small_disk(folder):
    """The prefix of a command for which the new `folder` is a disk of one megabyte."""
    folder.mkdir()
    mount = 'mount -t tmpfs -o size=1m none "$0" && exec "$@"'
    prefix = namespace("--mount", "sh", "-c", mount, str(folder))
    if prefix is None:
        pytest.skip("cannot mount a small disk: this system allows no mount namespace")
    return prefix


def stored_bytes(out):
    return {p.relative_to(out): p.read_bytes() for p in out.glob("[!.]*/*")}


def assert_same_jobs(out, expected):
    jobs, others = load_jobs(out), load_jobs(expected)
    assert [job.path.name for job in jobs] == [job.path.name for job in others] != []
    for job, other in zip(jobs, others, strict=True):
        for run, other_run in zip(job.runs, other.runs, strict=True):
            np.testing.assert_equal(vars(run), vars(other_run))
        for name in ("job.json", "front.csv"):
            assert (job.path / name).read_text() == (other.path / name).read_text()
