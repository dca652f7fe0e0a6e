"""Every evaluation of a black box's run: in memory, and with a checkpoint on disk as it ends."""

import json
import os
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np

FORMAT = {"format": "jaxmoea evaluations", "format_version": 1}

_SECONDS_BETWEEN_SYNCS = 0.05  # a quicker evaluation is not worth waiting for the disk
_MOST_BYTES = 1e9


class Reply(NamedTuple):
    """The answer to one call, which was about these rows of a generation."""

    rows: list[int]
    f: np.ndarray | None = None
    g: np.ndarray | None = None
    extras: dict[str, list[Any]] | None = None
    failure: str | None = None

    @property
    def widths(self) -> tuple[int, int]:
        """The numbers of objectives and of constraints; -1 if there are no values."""
        return (-1, -1) if self.f is None or self.g is None else (self.f.shape[1], self.g.shape[1])


class Batch(NamedTuple):
    """A generation's evaluations. The objectives are in the user's signs, and NaN for a failure."""

    generation: int
    x: np.ndarray
    f: np.ndarray
    g: np.ndarray
    extras: dict[int, dict[str, Any]]  # by row
    failures: dict[int, str]  # likewise

    @classmethod
    def of(cls, generation: int, x: np.ndarray, replies: Iterable[Reply], widths: Any) -> "Batch":
        """Replies of other widths count as failures."""
        f, g = (np.full((len(x), width), np.nan) for width in widths)
        extras, failures = {}, dict[int, str]()
        for reply in replies:
            if reply.widths == tuple(widths):
                f[reply.rows], g[reply.rows] = reply.f, reply.g
            else:
                returned = "NaN" if reply.f is None else np.ravel(reply.f)[0]
                failures |= dict.fromkeys(reply.rows, reply.failure or f"it returned {returned}")
            for i, row in enumerate(reply.rows if reply.extras else ()):
                extras[row] = {name: values[i] for name, values in (reply.extras or {}).items()}
        with_nan = np.flatnonzero(np.isnan(f).any(axis=1) | np.isnan(g).any(axis=1)).tolist()
        return cls(
            generation, x, f, g, extras, dict.fromkeys(with_nan, "it returned NaN") | failures
        )


class EvaluationLog:
    """The batches so far. With a `path`, each reply is appended to it as a line of JSON."""

    def __init__(self, path: Path | None = None) -> None:
        self.path, self.batches = path, list[Batch]()
        self.complete = True  # false once it has outgrown its memory
        self._stored: dict[int, list[tuple[np.ndarray, Reply]]] = {}
        self._bytes, self._synced = 0, 0.0

    @property
    def has_stored(self) -> bool:
        return bool(self._stored)

    def restore(self) -> None:
        """Read the file. A last line that a crash has cut short is removed."""
        if self.path is None or not self.path.exists():
            return
        text, _, torn = self.path.read_bytes().rpartition(b"\n")
        try:
            header, *lines = map(json.loads, text.splitlines() or [json.dumps(FORMAT).encode()])
            newer = {FORMAT["format"]: header["format_version"]}[header["format"]] > 1
            for line in [] if newer else lines:
                x, f, g = (None if line[k] is None else np.array(line[k], float) for k in "xfg")
                reply = Reply(line["rows"], f, g, line["extras"], line["failure"])
                self._stored.setdefault(line["generation"], []).append((cast(np.ndarray, x), reply))
        except (ValueError, KeyError, TypeError) as error:
            raise ValueError(
                f"{self.path} is damaged. Restore it from a copy, or remove it: the checkpoint "
                "then resumes from its last whole generation."
            ) from error
        if newer:
            raise ValueError(f"{self.path} has a newer format than this jaxmoea reads. Upgrade it.")
        if torn:
            os.truncate(self.path, len(text) + bool(text))

    def replay(self, last: int, widths: tuple[int, int]) -> None:
        """Turn the stored replies up to that generation into batches."""
        for generation in sorted(g for g in self._stored if g <= last):
            pieces = self._stored.pop(generation)
            x = np.zeros((1 + max(max(r.rows) for _, r in pieces), pieces[0][0].shape[1]))
            for values, reply in pieces:
                x[reply.rows] = values
            self.add(Batch.of(generation, x, [reply for _, reply in pieces], widths))

    def known(self, generation: int, x: np.ndarray) -> list[Reply]:
        """The stored replies about these very solutions."""
        pieces = self._stored.pop(generation, [])
        return [r for old, r in pieces if max(r.rows) < len(x) and np.array_equal(old, x[r.rows])]

    def note(self, generation: int, x: np.ndarray, reply: Reply) -> None:
        if self.path is None:
            return
        line = {"generation": generation, "x": x[reply.rows], **reply._asdict()}
        with self.path.open("a", encoding="ascii") as file:
            header = "" if file.tell() else json.dumps(FORMAT) + "\n"
            file.write(header + json.dumps(line, default=_plain) + "\n")
            if time.monotonic() - self._synced > _SECONDS_BETWEEN_SYNCS:
                file.flush()
                os.fsync(file.fileno())
                self._synced = time.monotonic()

    def add(self, batch: Batch) -> None:
        self._bytes += batch.x.nbytes + batch.f.nbytes + batch.g.nbytes
        self.complete = self._bytes < _MOST_BYTES
        if self.complete:
            self.batches.append(batch)

    def discard(self) -> None:
        """Forget the file's replies, which came from a function that has to be mended."""
        if self.path is not None:
            self.path.unlink(missing_ok=True)


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)
