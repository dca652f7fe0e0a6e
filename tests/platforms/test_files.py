"""Files that another program holds, paths on other drives, and commands to paste."""

import contextlib
import errno
import ntpath
import os
import subprocess
import sys
from pathlib import Path

import pytest

from jaxmoea.pipelines import cli, compilation_cache
from jaxmoea.support import atomic, limits, system
from tests.processes import run_python


@contextlib.contextmanager
def held_open(path, monkeypatch, refusals=100):
    """Elsewhere than on Windows, an open file can be replaced, so there the refusal is played."""
    replace, refused = os.replace, []

    def as_on_windows(source, target):
        if Path(target) == path and len(refused) < refusals:
            refused.append(target)
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    with monkeypatch.context() as patch, contextlib.ExitStack() as stack:
        if system.WINDOWS and refusals == 100:
            stack.enter_context(path.open("rb"))
        else:
            patch.setattr(os, "replace", as_on_windows)
        yield


def test_a_file_that_a_spreadsheet_holds_is_named_and_the_result_kept(tmp_path, monkeypatch):
    (path := tmp_path / "summary.csv").write_bytes(b"old")
    with held_open(path, monkeypatch), pytest.raises(PermissionError) as caught:
        atomic.write_bytes(path, b"new")
    (kept,) = set(tmp_path.iterdir()) - {path}
    assert (path.read_bytes(), kept.read_bytes(), kept.suffix) == (b"old", b"new", ".csv")
    message = str(caught.value)
    assert "open in another program" in message and kept.name in message and "space" not in message


def test_a_virus_scanners_moment_is_waited_for(tmp_path, monkeypatch):
    with held_open(path := tmp_path / "run.npz", monkeypatch, refusals=2):
        atomic.write_bytes(path, b"new")
    assert [(file, file.read_bytes()) for file in tmp_path.iterdir()] == [(path, b"new")]


def test_a_file_on_another_drive_keeps_its_whole_path(monkeypatch):
    monkeypatch.setattr(os.path, "relpath", ntpath.relpath)
    assert str(system.relative_path("C:/work/lib/a.py", "C:/work/beam")) == r"..\lib\a.py"
    assert system.relative_path("D:/lib/a.py", "C:/work").as_posix().endswith("D:/lib/a.py")


def test_a_command_for_windows_has_double_quotes(monkeypatch):
    monkeypatch.setattr(system, "WINDOWS", True)
    words = ["report", r"C:\out\a", "R&D", "my runs\\", "it's", 'a"b', ""]
    assert system.command_line(words) == r'''report C:\out\a "R&D" "my runs\\" "it's" "a\"b" ""'''


def test_a_sweep_prints_a_command_that_this_systems_shell_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(compilation_cache, "use", lambda: None)
    out = Path("Jo's R&D", "größe 1")
    sweep = ["-m", "algorithm=nsga2,spea2", "problem=sch", "algorithm.pop_size=8", "runs=3"]
    assert cli.main(["run", *sweep, "generations=5", f"out={out}"]) == 0
    printed = capsys.readouterr().out.rpartition("Tables and figures: ")[2].strip()
    command = f"{system.command_line([sys.executable])} -m {printed}"
    narrow = os.environ | {"PYTHONIOENCODING": "cp437"}
    subprocess.run(command, shell=True, env=narrow, check=True)  # wine would keep a pipe open
    assert "spea2" in (out / "summary.csv").read_text("utf-8") and any(out.rglob("*.png"))


def test_the_memory_is_known_without_sysconf():
    code = """
        import os, jaxmoea as jm
        from jaxmoea.support.limits import host_memory
        vars(os).pop("sysconf", None)
        runs = jm.minimize_many(jm.NSGA2(jm.get_problem("sch"), pop_size=8), 2, seeds=range(2))
        print(len(runs), host_memory())
    """
    runs, memory = map(float, run_python(code).split())
    assert runs == 2 and 1e8 < memory == limits.host_memory() < 1e15
