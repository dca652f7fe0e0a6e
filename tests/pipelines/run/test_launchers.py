"""One sweep through every launcher, for real.

Ray and jax.distributed look for outside addresses, so they run where there is only loopback.
"""

import importlib.util
import shutil
import sys
import tempfile
from pathlib import Path

import pytest

from tests.pipelines.commands import JAXMOEA, TINY, assert_same_jobs, finish, namespace, start

SWEEP = [*JAXMOEA, "run", "-m", *TINY, "algorithm.eta_c=5,20", "runs=3"]
FAILING = "algorithm.eta_c=5,-1,20"

# Brings the loopback interface up (SIOCSIFFLAGS), then becomes the command.
LOOPBACK = """
import fcntl, os, socket, struct, sys
fcntl.ioctl(socket.socket(), 0x8914, struct.pack("16sH22x", b"lo", 0x1))
os.execvp(sys.argv[1], sys.argv[1:])
"""
TWO_HOSTS = """
"$@" out="$0/1" distributed.process_id=1 & other=$!
"$@" out="$0/0" distributed.process_id=0; first=$?
wait $other; echo "statuses $first $?"
"""


@pytest.fixture(scope="module")
def env(env):
    """Several processes on one machine stand in for a cluster, and need a device each."""
    return env | {"JAX_PLATFORMS": "cpu"}


@pytest.fixture(scope="module")
def expected(beam, env, tmp_path_factory):
    out = tmp_path_factory.mktemp("default")
    assert finish(start([*SWEEP, f"out={out}"], beam, env))[1] == ""
    return out


@pytest.fixture(scope="module")
def offline():
    """The prefix of a command that sees loopback alone, and whose processes all end with it."""
    isolation = ["--net", "--pid", "--fork", "--kill-child", "--mount-proc"]
    prefix = namespace(*isolation, sys.executable, "-c", LOOPBACK)
    if prefix is None:
        pytest.skip("this system allows no network namespace")
    return prefix


def require(plugin):
    if not importlib.util.find_spec("hydra_plugins"):
        pytest.skip("no launcher is installed")
    pytest.importorskip(f"hydra_plugins.hydra_{plugin}_launcher")


def test_compiled_code_is_kept_for_the_next_process(expected, env):
    assert any(Path(env["XDG_CACHE_HOME"], "jaxmoea", "xla").glob("jit_*"))


def test_joblib_with_a_job_that_fails(beam, env, tmp_path, expected):
    require("joblib")
    command = [*SWEEP, FAILING, "launcher=joblib", "hydra.launcher.n_jobs=2", f"out={tmp_path}"]
    errors = finish(start(command, beam, env), status=1)[1]
    assert "eta_c must be" in errors
    assert "1 of 3 jobs failed" in errors
    assert_same_jobs(tmp_path, expected)


def test_submitit(beam, env, tmp_path, expected):
    require("submitit")
    out = tmp_path / "größe, v2"
    finish(start([*SWEEP, "launcher=submitit_local", f"out={out}"], beam, env))
    assert len(list(out.glob(".launcher/.submitit/*/*_result.pkl"))) == 2
    assert_same_jobs(out, expected)


@pytest.mark.slow
def test_ray(beam, env, tmp_path, expected, offline):
    require("ray")
    scratch = tempfile.mkdtemp()  # a socket's path must be short
    env = env | {"RAY_USAGE_STATS_ENABLED": "0", "RAY_TMPDIR": scratch}
    options = ["address=local", "num_cpus=2", "_node_ip_address=127.0.0.1"]
    options = [f"++hydra.launcher.ray.init.{option}" for option in options]
    try:
        finish(start([*offline, *SWEEP, "launcher=ray", *options, f"out={tmp_path}"], beam, env))
        assert any(Path(scratch).glob("ray/session_*/logs/worker-*"))
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
    assert_same_jobs(tmp_path, expected)


def test_two_distributed_processes_without_a_shared_disk(beam, env, tmp_path, expected, offline):
    options = ["distributed.coordinator_address=127.0.0.1:7600", "distributed.num_processes=2"]
    command = [*SWEEP, FAILING, "launcher=distributed", *options]
    output, errors = finish(start([*offline, "sh", "-c", TWO_HOSTS, tmp_path, *command], beam, env))
    assert "statuses 1 1" in output, errors
    assert errors.count("1 of 3 jobs failed") == output.count("jaxmoea report") == 1
    assert_same_jobs(tmp_path / "0", expected)
    assert [path.name for path in (tmp_path / "1").rglob("*")] == [".unfinished"]


def test_a_submitit_job_that_dies_fails_alone(env, tmp_path):
    require("submitit")
    (tmp_path / "own.py").write_text(
        "import os, time, jaxmoea as jm\n"
        "def problem(dies):\n"
        "    os._exit(1) if dies else time.sleep(4)\n"
        "    return jm.Problem(lambda x: [x[0], 1 - x[0]], [0], [1])\n"
    )
    sweep = ["problem=file", "problem.path=own.py", "+problem.dies=true,false", "generations=0"]
    command = [*JAXMOEA, "run", "-m", *sweep, "launcher=submitit_local"]
    errors = finish(start(command, tmp_path, env), status=1)[1]
    assert "1 of 2 jobs failed" in errors and "dies=True" in errors and "died" in errors
    assert len(list(tmp_path.glob("outputs/*/front.csv"))) == 1
