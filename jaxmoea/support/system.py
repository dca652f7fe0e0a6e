"""What differs between Windows, macOS and Linux.

A worker loads this file by its path, so it imports nothing of jaxmoea.
"""

import contextlib
import os
import re
import shlex
import signal
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

WINDOWS = sys.platform == "win32"
LIBRARY_SUFFIX = ".dll" if WINDOWS else ".so"

_NEW_PROCESS_GROUP = 0x200


def start_apart(command: list[str], **options: Any) -> "subprocess.Popen[bytes]":
    """A process that the terminal's Ctrl-C does not reach, and that `end_tree` can end."""
    if WINDOWS:
        return subprocess.Popen(command, creationflags=_NEW_PROCESS_GROUP, **options)
    return subprocess.Popen(command, start_new_session=True, **options)


def hold_descendants() -> None:
    """For a process from `start_apart`: on Windows, all that it starts will end when it does.

    There a program whose parent has gone cannot be found again, but its job object still has it.
    """
    if sys.platform == "win32":
        import ctypes

        kernel, handle = ctypes.WinDLL("kernel32"), ctypes.c_void_p
        kernel.CreateJobObjectW.restype = handle
        job = handle(kernel.CreateJobObjectW(None, None))  # the system closes it at our end
        limits = (ctypes.c_uint32 * 36)()  # a JOBOBJECT_EXTENDED_LIMIT_INFORMATION, class 9
        limits[4] = 0x2000 | 0x800  # KILL_ON_JOB_CLOSE, and BREAKAWAY_OK for those who ask
        kernel.SetInformationJobObject(job, 9, limits, ctypes.sizeof(limits))
        kernel.AssignProcessToJobObject(job, handle(-1))  # the present process


def end_tree(pid: int) -> None:
    """End a process from `start_apart` with all that it started. It may be the present one.

    Its group holds those whose parents have gone. Others, such as MPI's, make groups of their own.
    """
    import psutil

    def end_group() -> None:
        with contextlib.suppress(OSError):
            os.kill(pid, signal.SIGTERM) if WINDOWS else os.killpg(pid, signal.SIGKILL)

    descendants = []
    with contextlib.suppress(psutil.Error):
        if os.getpid() in (pid, (root := psutil.Process(pid)).ppid()):  # or its number was reused
            descendants = root.children(recursive=True)
    if pid != os.getpid():  # first, or it might still answer with what a dead solver left behind
        end_group()
    for process in descendants:
        with contextlib.suppress(psutil.Error):
            process.kill()
    if pid == os.getpid():
        end_group()


def memory_limits() -> list[int]:
    """The bytes that `ulimit` allows, where there is one."""
    if WINDOWS:
        return []
    import resource

    limits = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    return [limit for limit in limits if limit > 0]


def relative_path(path: str | Path, start: str | Path = ".") -> Path:
    """From `start` to `path`. No such way leads to another drive, so there it is absolute."""
    try:
        return Path(os.path.relpath(path, start))
    except ValueError:
        return Path(path).absolute()


def command_line(words: Iterable[str]) -> str:
    """The words as the user would type them. On Windows, cmd.exe knows only double quotes."""
    if not WINDOWS:
        return shlex.join(words)
    return " ".join(w if re.fullmatch(r"[\w+=:./\\-]+", w) else _double_quoted(w) for w in words)


def _double_quoted(word: str) -> str:
    escaped = re.sub(r'(\\*)("|\Z)', lambda end: 2 * end[1] + "\\" * len(end[2]) + end[2], word)
    return f'"{escaped}"'
