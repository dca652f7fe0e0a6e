"""The user's files that a job depends on: fingerprinted, and carried along to its worker."""

import ast
import hashlib
import os
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from jaxmoea.support.atomic import write_bytes
from jaxmoea.support.limits import require_memory
from jaxmoea.support.reach import is_library
from jaxmoea.support.system import relative_path

DIGEST_LENGTH = 12


@dataclass(frozen=True)
class Source:
    """The file `main` in `folder`, and the files that belong to it, as they were when read."""

    folder: Path
    main: str
    files: dict[str, bytes]

    @classmethod
    def of_data(cls, setting: str, path: object) -> "Source":
        file = existing_file(setting, path)
        require_memory(20.0 * file.stat().st_size, f"Reading {path}", "Use a smaller file.")
        return cls(file.parent, file.name, {file.name: file.read_bytes()})

    @classmethod
    def of_code(cls, folder: Path, main: str) -> "Source":
        """A Python file with the modules and packages in `folder` that it imports."""
        files: dict[str, bytes] = {}
        waiting = [folder / main, *_module_files(folder, Path(main).parts[0])]
        while waiting:
            file = waiting.pop()
            if (name := file.relative_to(folder).as_posix()) not in files:
                files[name] = file.read_bytes()
                for module in _imports(files[name]):
                    waiting += _module_files(folder, module)
        return cls(folder, main, files)

    @cached_property
    def digest(self) -> str:
        parts = (hashlib.sha256(content).digest() for _, content in sorted(self.files.items()))
        return hashlib.sha256(b"".join(parts)).hexdigest()[:DIGEST_LENGTH]

    def locate(self, spare: Path) -> Path:
        """A folder that has these files: their own if it still does, or else a copy in `spare`."""
        paths = {self.folder / name: content for name, content in self.files.items()}
        if all(path.is_file() and path.read_bytes() == content for path, content in paths.items()):
            return self.folder
        for name, content in self.files.items():
            write_bytes(spare / self.digest / name, content)
        return spare / self.digest


def imports_elsewhere(source: Source, loaded: Iterable[str]) -> list[str]:
    """The user's further modules that `source` has loaded or may import, as "path@digest".

    Only running the code tells where it looks for them. The paths start at its folder.
    """
    folders = [Path(entry).resolve() for entry in sys.path]
    folders = [folder for folder in folders if not is_library(f"{folder}{os.sep}")]
    waiting = [Path(file) for file in loaded] + [source.folder / name for name in source.files]
    found: dict[Path, bytes] = {}
    while waiting:
        if (file := waiting.pop().resolve()) not in found and file.is_file():
            found[file] = file.read_bytes()
            for module in set(_imports(found[file])) - sys.stdlib_module_names:
                waiting += next(filter(None, (_module_files(f, module) for f in folders)), [])
    own = {(source.folder / name).resolve() for name in source.files}
    paths = {file: relative_path(file, source.folder).as_posix() for file in found.keys() - own}
    return sorted(f"{path}@{file_digest(file)}" for file, path in paths.items())


def refresh_digests(imports: Iterable[str], folder: Path) -> list[str]:
    """`imports_elsewhere` with today's digests. A file that only the cluster has is as it was."""
    paths = {entry: entry.rpartition("@")[0] for entry in imports}
    return [
        f"{path}@{file_digest(folder / path)}" if (folder / path).is_file() else entry
        for entry, path in paths.items()
    ]


def existing_file(setting: str, path: object) -> Path:
    """The absolute path of the file that a setting names."""
    file = Path(str(path)).expanduser()
    if not file.is_file():
        raise ValueError(f"{setting}: there is no file {path}.")
    return file.parent.resolve() / file.name


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:DIGEST_LENGTH]


def _imports(code: bytes) -> Iterator[str]:
    """The top-level names that `code` imports. Running it reports a syntax error better."""
    try:
        tree = ast.parse(code)
    except (SyntaxError, ValueError):
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module.partition(".")[0]


def _module_files(folder: Path, module: str) -> list[Path]:
    if module == "jaxmoea":  # a user's file may lie in the checkout
        return []
    single = folder / f"{module}.py"
    return [single] if single.is_file() else sorted((folder / module).rglob("*.py"))
