"""The command line's compiled code on disk: where it is kept, and how it stays whole and small."""

import contextlib
import glob
import os
import re
import warnings
from pathlib import Path
from typing import Any

import jax

MOST_BYTES = 10**9

_FAULT = r"Error (reading|writing) persistent compilation cache entry for '(.*?)'"


def use() -> None:
    """Keep compiled code for later processes, in JAX_COMPILATION_CACHE_DIR if that is set."""
    if not jax.config.values["jax_compilation_cache_dir"]:
        home = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
        jax.config.update("jax_compilation_cache_dir", str(Path(home, "jaxmoea", "xla")))
        trim(Path(home, "jaxmoea", "xla"), MOST_BYTES)
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
    jax.config.update("jax_traceback_in_locations_limit", 0)  # a cache hit still has to lower
    _heal_on_warnings(Path(jax.config.values["jax_compilation_cache_dir"]))


def trim(folder: Path, most_bytes: int) -> None:
    """Remove the entries that were used longest ago, until the others fit."""
    with contextlib.suppress(OSError):  # read-only, or another process is doing the same
        entries = [(file.stat(), file) for file in folder.glob("*-cache")]
        entries.sort(key=lambda entry: -max(entry[0].st_atime, entry[0].st_mtime))
        for status, file in entries:
            if (most_bytes := most_bytes - status.st_size) < 0:
                file.unlink()


def _heal_on_warnings(folder: Path) -> None:
    """JAX warns of a damaged entry and compiles again, but never replaces the file.

    It names only the function, so all entries of that function go.
    """
    show = warnings.showwarning

    def heal(message: Any, *details: Any, **named: Any) -> None:
        if not (fault := re.match(_FAULT, str(message))):
            return show(message, *details, **named)
        if fault[1] == "reading":
            with contextlib.suppress(OSError):
                for file in folder.glob(f"{glob.escape(fault[2])}-*-cache"):
                    file.unlink(missing_ok=True)

    warnings.filterwarnings("always", _FAULT)
    warnings.showwarning = heal
