"""The file in which trials last: each event is appended as a line of JSON."""

import contextlib
import json
import os
import time
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from jaxmoea.support import atomic

FORMAT, FORMAT_VERSION = "jaxmoea evaluations", 2

Event = dict[str, Any]


class Journal:
    """Its user holds a lock on the file while it is open. `docs/formats.md` describes the events.

    Each event reaches the operating system at once, and so survives a kill. It is forced onto the
    disk too, unless that was last done less than `seconds_between_syncs` ago.
    """

    def __init__(self, path: Path, remedy: str, seconds_between_syncs: float = 0.0) -> None:
        self.path, self._remedy, self._pause = path, remedy, seconds_between_syncs
        self._file: IO[bytes] | None = None
        self._end, self._lines, self._synced = 0, 0, -float("inf")

    def read(self) -> Iterator[Event]:
        """The events since the last call. A last line that a crash has cut short is none."""
        if not self._end and not self.path.exists():
            return
        if not self.path.exists() or self.path.stat().st_size < self._end:
            raise ValueError(f"{self.path} was removed or replaced while in use. Open it again.")
        with self.path.open("rb") as file:
            file.seek(self._end)
            for line in file:
                if not line.endswith(b"\n"):
                    break
                with self.blaming_damage():
                    event = json.loads(line)
                    version = self._lines or {FORMAT: int(event["format_version"])}[event["format"]]
                if not self._lines and version > FORMAT_VERSION:
                    raise ValueError(
                        f"{self.path} has the newer format {version}; this jaxmoea reads up to "
                        f"{FORMAT_VERSION}. Upgrade jaxmoea."
                    )
                yield event
                self._end, self._lines = self._end + len(line), self._lines + 1

    @contextlib.contextmanager
    def blaming_damage(self) -> Iterator[None]:
        try:
            yield
        except (ValueError, LookupError, TypeError) as error:
            raise ValueError(
                f"{self.path} is damaged at line {self._lines + 1}. {self._remedy}"
            ) from error

    def append(self, event: Event) -> None:
        """Store it whole, or else not at all. Everything before it must have been read."""
        events = [event] if self._lines else [_header(), event]
        data = _encode(events)
        try:
            if self._file is None:
                self.path.parent.mkdir(parents=True, exist_ok=True)
                self._file = self.path.open("ab", buffering=0)
                self._file.truncate(self._end)
            unwritten = memoryview(data)
            while unwritten:
                unwritten = unwritten[self._file.write(unwritten) :]
            if time.monotonic() - self._synced >= self._pause:
                self.sync()
            if not self._lines:
                atomic.sync_folder(self.path.parent)
        except BaseException as error:
            if self._file is not None:
                with contextlib.suppress(OSError):
                    self._file.truncate(self._end)
            if isinstance(error, OSError):
                raise atomic.write_error(self.path, error) from error
            raise
        self._end, self._lines = self._end + len(data), self._lines + len(events)

    def replace(self, events: list[Event]) -> None:
        """Begin again with these events; without any, the file is removed."""
        self.close()
        if events:
            atomic.write_bytes(self.path, _encode([_header(), *events]))
        else:
            self.path.unlink(missing_ok=True)
        self.rewind()

    def set_aside(self) -> Path:
        """Give the file a name that no run reads, and return that."""
        self.close()
        return self.path.rename(self.path.with_suffix(f".{time.time_ns()}.jsonl"))

    def rewind(self) -> None:
        self._end = self._lines = 0

    def sync(self) -> None:
        if self._file is not None:
            os.fsync(self._file.fileno())
            self._synced = time.monotonic()

    def close(self) -> None:
        file, self._file = self._file, None
        if file is not None:
            file.close()


def events_of_format_1(replies: list[Event]) -> list[Event]:
    """Format 1 had a line for each finished call, and no trial numbers.

    A line's keys were `generation`, `rows`, `x`, `f`, `g`, `extras` and `failure`.
    """
    latest = {}  # a place that was evaluated twice, after its design had changed, keeps both
    for reply in replies:
        for i, place in enumerate(reply["rows"]):
            latest[reply["generation"], place, tuple(reply["x"][i])] = reply, i
    events: list[Event] = []
    for trial, (generation, place, x) in enumerate(sorted(latest, key=lambda key: key[:2])):
        reply, i = latest[generation, place, x]
        f, g = (reply[part] and [reply[part][i]] for part in "fg")
        extras = {name: values[i] for name, values in (reply["extras"] or {}).items()}
        told = {"f": f, "g": g, "extras": {0: extras} if extras else {}}
        told["failures"] = {0: reply["failure"]} if reply["failure"] else {}
        events += [
            {"event": "ask", "trial": trial, "generation": generation, "places": [place], "x": [x]},
            {"event": "tell", "trials": [trial], **told},
        ]
    return events


def _header() -> Event:
    return {"format": FORMAT, "format_version": FORMAT_VERSION}


def _encode(events: list[Event]) -> bytes:
    return "".join(json.dumps(e, default=_plain, skipkeys=True) + "\n" for e in events).encode()


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)
