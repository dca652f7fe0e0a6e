"""The fingerprint of a problem's plain Python: all that it reaches, and the files it names.

It covers the code, and every function, class, object, array and module of the user's that this can
reach; the versions of the packages that it names; and the files and environment variables that it
names. What a function changed itself in a run that ended, such as a count or a log, is no change.
If it reaches what cannot be looked into, such as a library's handle, it always counts as changed.
A run that went on after a change warns each time that it is resumed.
"""

import hashlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from jaxmoea.core.fingerprint import Fingerprint
from jaxmoea.core.problem import Problem
from jaxmoea.support.reach import Reach, is_library

_LONGEST_PATH = 1000
_MOST_BYTES = 2**26  # of a file that is read; a larger one counts by its size and date


def take_fingerprint(problem: Problem) -> Fingerprint:
    """Empty if all is compiled, since a trace says what such code computes."""
    functions = problem.functions
    unseen = problem.black_box or problem.traced.calls_host
    roots = [*(functions.callables if unseen else ()), problem.host_repair]
    facts = (functions.tolerance, functions.batched, problem.repair is None)
    if problem.version is not None:
        return Fingerprint(problem.version, (Reach(facts).digest,))
    if all(root is None for root in roots):
        return Fingerprint()
    reach = Reach(facts, *roots)
    return Fingerprint(None, (reach.digest,), tuple(_named_files(reach)), reach.hidden)


def _named_files(reach: Reach) -> Iterator[tuple[str, str]]:
    """Each text that names a file: in the current folder, the code's, or one that is named too."""
    texts = sorted(text for text in reach.texts - {sys.executable} if len(text) < _LONGEST_PATH)
    folders = ["", *sorted(reach.folders), *filter(os.path.isdir, texts)]
    for text in texts:
        paths = (os.path.join(folder, text) for folder in folders)  # noqa: PTH118
        found = [path for path in filter(os.path.isfile, paths) if not is_library(path)]
        if found:
            yield text, " ".join(dict.fromkeys(_file_digest(Path(path)) for path in found))


def _file_digest(path: Path) -> str:
    try:
        if (facts := path.stat()).st_size > _MOST_BYTES:
            return f"{facts.st_size} bytes at {facts.st_mtime_ns}"
        return hashlib.sha256(path.read_bytes()).hexdigest()[:16]
    except OSError:
        return "unreadable"
