"""The trials of a run or a campaign. A trial is one design, with a number and a fate."""

import copy
import math
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from jaxmoea.core.evaluations import Evaluations, pick
from jaxmoea.core.functions import Widths
from jaxmoea.trials.journal import Event, Journal, events_of_format_1

UNASKED = -1  # the generation of a design that no algorithm proposed
STATUSES = ("pending", "cancelled", "done", "failed")
PENDING, CANCELLED, DONE, FAILED = range(4)  # NumPy is slow to compare with an enum


class Trials:
    """Columns that grow. They change by events alone, which go into the journal first.

    The columns are indexed by a trial's number less `first`.

    Args:
        complete: From designs and the constraints that were told, all their constraints.
    """

    def __init__(
        self,
        n_var: int,
        journal: Journal | None = None,
        complete: Callable[[np.ndarray, np.ndarray], np.ndarray] | None = None,
    ) -> None:
        self.journal, self._complete, self._lock = journal, complete, threading.RLock()
        self.n_var, self._reserved = n_var, 0
        self._clear()

    def _clear(self) -> None:
        self.first = self.count = 0
        self.widths: Widths | None = None  # known from the first values on
        self.told_widths: Widths | None = None
        self.x, self.f, self.g = (np.empty((0, width)) for width in (self.n_var, 0, 0))
        self.status = np.empty(0, np.int8)
        self.generation, self.place = np.empty(0, np.int64), np.empty(0, np.int64)
        self.extras: dict[int, dict[str, Any]] = {}
        self.failures: dict[int, str] = {}
        self.files: dict[str, list[int]] = {}  # the trials of the user's own that each has given
        self.settings: dict[str, Any] = {}
        self.corrections = 0  # of finished trials, which make what was learned from them void
        self._unsized: list[Event] = []
        self._by_design: dict[bytes, list[int]] = {}
        self._indexed = 0

    def __getstate__(self) -> dict[str, Any]:
        """A copy is one of the trials so far, with no file behind it."""
        return vars(self) | {
            "journal": None,
            "_complete": None,
            "_lock": None,
            "_by_design": {},
            "_indexed": self.first,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.RLock())

    def copy(self) -> "Trials":
        other = copy.copy(self)
        for name in (*_COLUMNS, "extras", "failures", "settings"):
            setattr(other, name, getattr(self, name).copy())
        return other

    # Events

    def ask(self, x: np.ndarray, generation: int, places: np.ndarray) -> np.ndarray:
        """New pending trials. A place says which child of its generation each design is."""
        with self._lock:
            first = self.count
            self._add(
                {"event": "ask", "trial": first, "generation": generation, "places": places, "x": x}
            )
        return np.arange(first, first + len(x))

    def tell(
        self, trials: np.ndarray, f: Any, g: Any, extras: Any, failures: Any, **more: Any
    ) -> None:
        """Finish these trials; the next free numbers make new ones.

        `extras` and `failures` go by row. `more` may hold designs `x`, the `file` that all came
        from, and `sized=True` if even values with a NaN show the problem's widths.
        """
        event = {"event": "tell", "trials": trials, "f": f, "g": g}
        self._add(event | {"extras": extras, "failures": failures} | more)

    def add_unasked(self, rows: Evaluations) -> None:
        numbers = np.arange(self.count, self.count + len(rows.x))
        self.tell(numbers, *rows[1:], x=rows.x, sized=True)

    def cancel(self, trials: np.ndarray) -> None:
        self._add({"event": "cancel", "trials": trials})

    def update_settings(self, **settings: Any) -> None:
        self._add({"event": "settings", "settings": settings})

    def catch_up(self) -> None:
        """Apply what the journal has gained since, from an earlier run or another process."""
        if self.journal is None:
            return
        events = self.journal.read()
        for event in events:
            if event.get("format_version") == 1:
                replies = list(events)
                with self.journal.blaming_damage():
                    upgraded = events_of_format_1(replies)
                self.journal.replace(upgraded)
                return self.catch_up()
            if "format" not in event:
                told = self._with_all_constraints(event)
                with self.journal.blaming_damage():
                    self._apply(told)

    def discard(self) -> None:
        """Forget everything: it came from a function that has to be mended."""
        if self.journal is not None:
            self.journal.replace([])
        self._clear()

    def read_again(self) -> None:
        """After an interruption, which may have left an event half applied."""
        if self.journal is not None:
            self.journal.rewind()
            self._clear()

    def reserve(self, n: int) -> None:
        """Expect so many trials. One large block is quicker to fill than a series of them."""
        self._reserved = n

    def forget_before(self, trial: int) -> None:
        """Free the memory of the earlier trials. The journal keeps them."""
        with self._lock:
            for name in _COLUMNS:
                setattr(
                    self,
                    name,
                    getattr(self, name)[trial - self.first : self.count - self.first].copy(),
                )
            self.extras = {n: extras for n, extras in self.extras.items() if n >= trial}
            self.first, self._by_design, self._indexed = trial, {}, trial

    # Questions

    @property
    def numbers(self) -> np.ndarray:
        return np.arange(self.first, self.count)

    @property
    def n_bytes(self) -> int:
        return (self.count - self.first) * 8 * (self.n_var + self.f.shape[1] + self.g.shape[1])

    def pending(self, among: np.ndarray) -> np.ndarray:
        return among[self.status[self._rows(among)] == PENDING]

    def finished(self, among: np.ndarray) -> np.ndarray:
        return among[self.status[self._rows(among)] >= DONE]

    def not_cancelled(self, among: np.ndarray) -> np.ndarray:
        return among[self.status[self._rows(among)] != CANCELLED]

    def designs(self, trials: np.ndarray) -> np.ndarray:
        with self._lock:
            return self.x.take(self._rows(trials), 0)

    def origins(self, trials: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Their generations and places."""
        return self.generation[self._rows(trials)], self.place[self._rows(trials)]

    def values(self, trials: np.ndarray) -> Evaluations:
        """Without extras and the reasons for failures."""
        rows = self._rows(trials)
        with self._lock:
            return Evaluations(self.x.take(rows, 0), self.f.take(rows, 0), self.g.take(rows, 0))

    def rows(self, trials: np.ndarray) -> Evaluations:
        with self._lock:
            extras, failures = (pick(notes, trials) for notes in (self.extras, self.failures))
            return self.values(trials)._replace(extras=extras, failures=failures)

    def with_design(self, x: np.ndarray) -> np.ndarray:
        """The trials of this design, except cancelled ones."""
        for trial, design in enumerate(
            self.designs(np.arange(self._indexed, self.count)) + 0.0, self._indexed
        ):
            self._by_design.setdefault(design.tobytes(), []).append(trial)
        self._indexed = self.count
        found = np.array(self._by_design.get((x + 0.0).tobytes(), ()), int)
        return (
            self.not_cancelled(found[(self.designs(found) == x).all(axis=1)])
            if len(found)
            else found
        )

    def _rows(self, trials: np.ndarray) -> np.ndarray:
        return trials - self.first if self.first else trials

    # Applying an event

    def _add(self, event: Event) -> None:
        told = self._with_all_constraints(event)
        with self._lock:
            if self.journal is not None:
                self.journal.append(event)
            self._apply(told)

    def _with_all_constraints(self, event: Event) -> Event:
        """They are computed anew each time, so they are never those of an older function."""
        if self._complete is None or event.get("event") != "tell" or event["f"] is None:
            return event
        x, g = (np.asarray(event[part], float) for part in "xg")
        return event | {"g": self._complete(x, g), "told": g.shape[1]}

    def _apply(self, event: Event) -> None:
        kind = event["event"]
        if kind == "ask":
            rows = self._extend(event["trial"], len(event["x"]))
            self.x[rows], self.place[rows] = event["x"], event["places"]
            self.generation[rows] = event["generation"]
        elif kind == "tell":
            self._finish(event)
        elif kind == "cancel":
            self.status[np.asarray(event["trials"], int) - self.first] = CANCELLED
        else:
            self.settings |= event["settings"]

    def _extend(self, first: int, n: int) -> slice:
        if first != self.count:
            raise ValueError(f"Trial {first} follows trial {self.count - 1}.")
        rows = slice(first - self.first, first - self.first + n)
        if rows.stop > len(self.x):
            for name, blank in _COLUMNS.items():
                old = getattr(self, name)
                new = np.empty(
                    (max(4 * rows.start, rows.stop, self._reserved), *old.shape[1:]), old.dtype
                )
                new[: rows.start] = old[: rows.start]
                if blank is not None:
                    new[rows.start :] = blank
                setattr(self, name, new)
        self.count += n
        return rows

    def _finish(self, event: Event) -> None:
        trials = np.asarray(event["trials"], int)
        rows = self._rows(trials)
        if event.get("x") is not None:
            new = trials[trials >= self.count].tolist()
            self._extend(new[0] if new else self.count, len(new))
            self.corrections += bool((self.status[rows] >= DONE).any())
            self.x[rows] = event["x"]
            for trial in trials[trials < self._indexed].tolist():
                self._by_design.setdefault((self.designs(trial) + 0.0).tobytes(), []).append(trial)
            if event.get("file"):
                self.files.setdefault(event["file"], []).extend(new)
            for trial in trials.tolist():
                self.failures.pop(trial, None)
        for row, extras in event["extras"].items():
            trial = int(trials[int(row)])
            self.extras[trial] = self.extras.get(trial, {}) | extras
        self._store_values(event, trials)

    def _store_values(self, event: Event, trials: np.ndarray) -> None:
        """Values in other shapes than the problem's are a function's way to say that it failed."""
        rows, reasons = self._rows(trials), {int(i): why for i, why in event["failures"].items()}
        f, g = (None if event[part] is None else np.asarray(event[part], float) for part in "fg")
        if f is not None and g is not None:
            widths = Widths(f.shape[1], g.shape[1])
            if self.widths is None and (event.get("sized") or not signals_failure(f).all()):
                self._fix_widths(widths, widths._replace(g=event.get("told", widths.g)))
            if widths == self.widths:
                self.f[rows] = f
                if g.size:
                    self.g[rows] = g
                if math.isnan(f.min()) or (g.size and math.isnan(g.min())):
                    lost = np.isnan(f).any(axis=1) | np.isnan(g).any(axis=1)
                    # In a design of the user's own, a value may merely be missing.
                    lost &= (self.generation[rows] != UNASKED) | np.isnan(f).all(axis=1)
                    reasons = (
                        dict.fromkeys(np.flatnonzero(lost).tolist(), "it returned NaN") | reasons
                    )
            else:
                self._unsized += [event] * (self.widths is None)
                returned = ("NaN" if f.shape[1] > 1 else value for value in f[:, 0])
                reasons = {i: f"it returned {v}" for i, v in enumerate(returned)} | reasons
        status: Any = np.full(len(rows), DONE, np.int8) if reasons else DONE
        for row, reason in reasons.items():
            self.failures[int(trials[row])], status[row] = reason, FAILED
        self.status[rows] = status  # last, since another thread may be watching

    def _fix_widths(self, widths: Widths, told: Widths) -> None:
        self.f, self.g = (np.full((len(self.x), width or 0), np.nan) for width in widths)
        self.widths, self.told_widths = widths, told
        for event in self._unsized:
            self._store_values(event, np.asarray(event["trials"], int))
        self._unsized = []

    def size_as(self, widths: Widths) -> None:
        """Take the widths from elsewhere, if no values have shown them."""
        if self.widths is None:
            with self._lock:
                self._fix_widths(widths, widths)

    def shapes_of_failures(self) -> list[Widths]:
        """The widths that values with a NaN have had, while no others have come."""
        return [Widths(*(np.shape(event[part])[1] for part in "fg")) for event in self._unsized]


_COLUMNS = {
    "x": None,
    "f": np.nan,
    "g": np.nan,
    "status": PENDING,
    "generation": UNASKED,
    "place": -1,
}


def signals_failure(f: np.ndarray) -> np.ndarray:
    """Which rows do: those with a NaN, whatever their length, and a lone infinity."""
    return np.isnan(f).any(axis=1) | (np.isinf(f).all(axis=1) & (f.shape[1] == 1))
