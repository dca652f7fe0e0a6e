import os
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import psutil

KILLED = 1 if sys.platform == "win32" else -9  # the status after `process.kill()`


def run_python(code, *arguments, cwd=None, **environment):
    """What the code prints in a new process, which must succeed."""
    process = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(code), *map(str, arguments)],
        cwd=cwd,
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert process.returncode == 0, process.stderr
    return process.stdout


def run_on_cpu(code, **environment):
    return run_python(code, JAX_PLATFORMS="cpu", **environment)


def run_check(module, name, *arguments, **environment):
    """Call a function of the tests in a new process, in which JAX has not started."""
    code = f"import {module} as checks; checks.{name}(*{arguments!r})"
    run_python(code, cwd=Path(__file__).parent.parent, **environment)


def wait_until(condition, seconds=300):
    """Whether it came true."""
    end = time.monotonic() + seconds
    while not (met := condition()) and time.monotonic() < end:
        time.sleep(0.01)
    return bool(met)


def has_ended(pid):
    def is_gone():
        try:
            return psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return wait_until(is_gone, 10)
