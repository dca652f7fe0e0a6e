"""The setuptools commands. They compile the C++ twins, once for each instruction set.

This runs in pip's build environment, where jaxmoea cannot be imported.
"""

import importlib.util
import os
import platform
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from setuptools.command.build_ext import build_ext
from setuptools.command.sdist import sdist

FLAGS = [
    "-std=c++17",
    "-O2",
    "-g0",
    "-falign-loops=32",  # a short loop across a cache line takes twice as long
    "-fno-wrapv",  # Python's own flags turn it on, and loops get slower
    "-fvisibility=hidden",
    "-ffp-contract=off",  # the same bits from every instruction set
    "-fno-math-errno",
    "-fno-trapping-math",
    "-fopenmp-simd",  # only the pragma; no OpenMP library is linked
]
_AVX2 = ["-mavx2", "-mbmi", "-mbmi2", "-mpopcnt"]
INSTRUCTIONS = {
    "generic": [],
    "avx2": _AVX2,
    "avx512": [*_AVX2, "-mavx512f", "-mavx512dq", "-mavx512bw", "-mavx512vl"],
}


def xla_headers() -> Path:
    """What `jax.ffi.include_dir()` gives, without importing JAX."""
    spec = importlib.util.find_spec("jaxlib")
    assert spec is not None and spec.origin is not None, "jaxlib is a build requirement"
    return Path(spec.origin).parent / "include"


class BuildKernels(build_ext):
    """Builds plain shared libraries, which use no Python API. One that fails is left out."""

    def get_ext_filename(self, fullname: str) -> str:
        return f"{Path(*fullname.split('.'))}.so"

    def get_export_symbols(self, ext: Any) -> list[str]:
        return []

    def build_extensions(self) -> None:
        x86 = platform.machine().lower() in ("x86_64", "amd64")
        builds = list(INSTRUCTIONS)
        limit = os.environ.get("JAXMOEA_BUILD_UP_TO") if x86 else "generic"
        builds = builds[: builds.index(limit) + 1] if limit in builds else builds
        wanted = [ext for ext in self.extensions if _build_of(ext) in builds]
        for ext in (ext for ext in self.extensions if ext not in wanted):
            Path(self.get_ext_fullpath(ext.name)).unlink(missing_ok=True)
        with ThreadPoolExecutor(len(wanted)) as pool:
            list(pool.map(self._build, wanted))

    def _build(self, ext: Any) -> None:
        target = Path(self.get_ext_fullpath(ext.name))
        target.unlink(missing_ok=True)  # one from an earlier build may be of other sources
        try:
            objects = self.compiler.compile(
                ext.sources,
                output_dir=str(Path(self.build_temp, _build_of(ext))),
                extra_postargs=[*FLAGS, *INSTRUCTIONS[_build_of(ext)], f"-isystem{xla_headers()}"],
            )
            self.compiler.link_shared_object(objects, str(target), target_lang="c++")
        except Exception as error:
            self.warn(f"{ext.name} was not built, so its plain JAX form will run: {error}")
        finally:
            shutil.rmtree(Path(self.build_temp, _build_of(ext)), ignore_errors=True)


def _build_of(ext: Any) -> str:
    return ext.name.rpartition("_")[2]


class SourceWithTests(sdist):
    """An sdist that can run its tests, which read the manual too."""

    def make_release_tree(self, base_dir: Any, files: Any) -> None:
        paths = [
            path for name in ("tests", "docs", "paper_figures") for path in Path(name).rglob("*")
        ]
        more = [str(path) for path in paths if path.is_file() and path.suffix != ".pyc"]
        super().make_release_tree(base_dir, sorted({*files, *more}))
