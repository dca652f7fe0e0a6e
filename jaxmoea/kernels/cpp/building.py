"""The build back end: setuptools, with commands that compile the C++ twins.

This runs in pip's build environment, where jaxmoea cannot be imported. It builds against the
headers of the oldest supported jaxlib, which later ones accept. The twins use XLA's C interface
alone and are loaded by ctypes, so any compiler will do, and one wheel serves every Python.

Zig cannot run under wine 8, which lacks its file locks, so `.ci/platforms` tests only a wheel.
"""

import functools
import importlib.util
import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from setuptools.build_meta import *  # noqa: F403
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_ext import build_ext
from setuptools.command.sdist import sdist

FLAGS = [
    "-std=c++17",
    "-g0",
    "-DNDEBUG",
    "-falign-loops=32",  # a short loop across a cache line takes twice as long
    "-fvisibility=hidden",
    "-ffp-contract=off",  # the same bits from every instruction set
    "-fno-math-errno",
    "-fno-trapping-math",
    "-fopenmp-simd",  # only the pragma; no OpenMP library is linked
]
_AVX2 = ["avx2", "bmi", "bmi2", "popcnt"]
INSTRUCTIONS = {
    "generic": [],
    "avx2": _AVX2,
    "avx512": [*_AVX2, "avx512f", "avx512dq", "avx512bw", "avx512vl"],
}
# The platforms of jaxlib's wheels, each with Zig's name for it.
TARGETS = {
    "manylinux_2_27_x86_64": "x86_64-linux-gnu.2.27",
    "manylinux_2_27_aarch64": "aarch64-linux-gnu.2.27",
    "win_amd64": "x86_64-windows-gnu",
    "macosx_11_0_arm64": "aarch64-macos.11.0",
}
ZIG = "ziglang>=0.17,<0.18"  # its command line changes from one version to the next


def get_requires_for_build_wheel(config_settings: Any = None) -> list[str]:
    return [ZIG] if not _installed_compiler() and _target() else []


get_requires_for_build_editable = get_requires_for_build_wheel


def _wheel_for() -> str:
    """The platform of a wheel for other machines; "" if the build is for this one."""
    name = os.environ.get("JAXMOEA_WHEEL_FOR", "")
    if name and name not in TARGETS:
        raise ValueError(f"JAXMOEA_WHEEL_FOR must be one of {', '.join(TARGETS)}; got {name!r}.")
    return name


def _target() -> str:
    """Zig's name for the system that is built for, or "" if it is none of ours."""
    here = sysconfig.get_platform()  # such as linux-x86_64
    system, cpu = here.split("-")[0], here.split("-")[-1].replace("universal2", "arm64")
    same = (name for name in TARGETS if system in name and name.endswith(cpu))
    return TARGETS.get(_wheel_for() or next(same, ""), "")


@functools.cache
def _installed_compiler() -> list[str]:
    """The one that CXX names, or else the first that knows C++17. Windows's own do not serve."""
    if _wheel_for() or sys.platform == "win32":
        return []
    if os.environ.get("CXX"):
        return shlex.split(os.environ["CXX"])
    known = (name for name in ("c++", "g++", "clang++") if _macros([name], "#include <variant>"))
    return shlex.split(next(known, ""))


def _compiler() -> list[str]:
    return _installed_compiler() or [sys.executable, "-m", "ziglang", "c++", "-target", _target()]


def _macros(compiler: list[str], code: str = "") -> list[str]:
    """The words of the macros that it defines; none if it fails."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "probe.cc").write_text(code)
        try:
            return _run(*compiler, "-std=c++17", "-dM", "-E", Path(folder, "probe.cc")).split()
        except OSError:
            return []


def _run(*command: Any) -> str:
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise OSError(f"{command[0]} ended with status {done.returncode}. {done.stderr[-2000:]}")
    return done.stdout


def _builds() -> dict[str, str]:
    """The instruction sets to build for, each with its level of optimisation.

    By default they are this CPU's, and a quickly built portable one for older CPUs on its disk.
    """
    names, limit = list(INSTRUCTIONS), os.environ.get("JAXMOEA_BUILD_UP_TO")
    if limit and limit not in names:
        raise ValueError(f"JAXMOEA_BUILD_UP_TO must be one of {', '.join(names)}; got {limit!r}.")
    if not _target().startswith("x86_64"):
        return {"generic": "-O2"}
    if limit or _wheel_for():
        return dict.fromkeys(names[: names.index(limit) + 1] if limit else names, "-O2")
    macros = _macros([*_compiler(), "-march=native"])
    usable = [n for n in names if all(f"__{i.upper()}__" in macros for i in INSTRUCTIONS[n])]
    return {"generic": "-O1"} | {usable[-1]: "-O2"}


def _xla_headers() -> Path:
    """What `jax.ffi.include_dir()` gives, without importing JAX."""
    spec = importlib.util.find_spec("jaxlib")
    assert spec is not None and spec.origin is not None, "jaxlib is a build requirement"
    return Path(spec.origin).parent / "include"


def _build_library(source: str, library: Path, instructions: list[str], level: str) -> None:
    """In two steps, so that Zig builds its C++ library once, and for the oldest CPU."""
    compiler, own = _compiler(), bool(_installed_compiler())
    flags = {n: shlex.split(os.environ.get(n, "") * own) for n in ("CXXFLAGS", "LDFLAGS")}
    options = [*flags["CXXFLAGS"], *FLAGS, level, *(f"-m{name}" for name in instructions)]
    with tempfile.TemporaryDirectory() as folder:
        code, linked = Path(folder, "twins.o"), Path(folder, library.name)
        _run(*compiler, *options, "-fPIC", "-isystem", _xla_headers(), "-c", source, "-o", code)
        stripped = [] if own else ["-O2", "-s"]
        _run(*compiler, *flags["LDFLAGS"], *stripped, "-shared", code, "-o", linked)
        library.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(linked, library)


class BuildKernels(build_ext):
    """Builds plain shared libraries, which use no Python API.

    One that fails is left out, and its plain JAX form runs; but a wheel for others must be whole.
    """

    def get_ext_filename(self, fullname: str) -> str:
        return f"{Path(*fullname.split('.'))}.{'dll' if 'windows' in _target() else 'so'}"

    def run(self) -> None:
        package = Path(self.get_ext_fullpath(self.extensions[0].name)).parent
        for earlier in package.glob("_twins_*"):  # they may be of other sources
            earlier.unlink()
        super().run()

    def build_extensions(self) -> None:
        with ThreadPoolExecutor() as pool:
            list(pool.map(functools.partial(self._build, _builds()), self.extensions))

    def _build(self, builds: dict[str, str], ext: Any) -> None:
        if (name := ext.name.rpartition("_")[2]) not in builds:
            return
        library = Path(self.get_ext_fullpath(ext.name))
        try:
            _build_library(ext.sources[0], library, INSTRUCTIONS[name], builds[name])
        except OSError as error:
            if _wheel_for():
                raise
            self.warn(f"{ext.name} was not built, so its plain JAX form will run: {error}")


class WheelForEveryPython(bdist_wheel):
    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", _wheel_for() or super().get_tag()[2]


class SourceWithTests(sdist):
    """An sdist that can run its tests, which read the manual too."""

    def make_release_tree(self, base_dir: Any, files: Any) -> None:
        paths = [
            path for name in ("tests", "docs", "paper_figures") for path in Path(name).rglob("*")
        ]
        more = [str(path) for path in paths if path.is_file() and path.suffix != ".pyc"]
        super().make_release_tree(base_dir, sorted({*files, *more}))
