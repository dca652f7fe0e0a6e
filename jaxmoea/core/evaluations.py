"""Designs with what was measured of them, on the host."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np


class Evaluations(NamedTuple):
    """Objectives are in the user's signs. NaN is a failure's value, or one that is missing."""

    x: np.ndarray
    f: np.ndarray
    g: np.ndarray
    extras: Mapping[int, dict[str, Any]] = {}  # by row
    failures: Mapping[int, str] = {}  # likewise

    @property
    def complete(self) -> np.ndarray:
        """The rows that have all their values."""
        return ~(np.isnan(self.f).any(axis=1) | np.isnan(self.g).any(axis=1))

    @property
    def violation(self) -> np.ndarray:
        """As a `Population` has it."""
        with np.errstate(over="ignore"):
            total = np.maximum(self.g, 0).sum(axis=1).clip(max=np.finfo(self.g.dtype).max)
        return np.where(self.complete, total, np.inf)

    def take(self, rows: np.ndarray) -> "Evaluations":
        """Those at these indices."""
        extras, failures = pick(self.extras, rows), pick(self.failures, rows)
        return Evaluations(self.x[rows], self.f[rows], self.g[rows], extras, failures)

    def join(self, other: "Evaluations") -> "Evaluations":
        n = len(self.x)
        return Evaluations(
            np.concatenate([self.x, other.x]),
            np.concatenate([self.f, other.f]),
            np.concatenate([self.g, other.g]),
            {**self.extras, **{n + row: v for row, v in other.extras.items()}},
            {**self.failures, **{n + row: v for row, v in other.failures.items()}},
        )

    def extras_by_mark(self) -> dict[bytes, dict[str, Any]]:
        return {row_mark(self.x[row], self.f[row]): extras for row, extras in self.extras.items()}

    def average_repeats(self) -> "Evaluations":
        """Each design once, with the mean of its complete measurements if it has any."""
        complete, design = self.complete, first_occurrences(self.x)
        distinct = np.flatnonzero(design == np.arange(len(design)))
        if len(distinct) == len(design):
            return self
        shown, rows = np.arange(len(design)), np.flatnonzero(complete)[::-1]
        shown[design[rows]] = rows  # each design's first complete row
        values = np.hstack([self.f, self.g])
        first, total = values[shown[design[rows]]], np.zeros_like(values)
        # Summed as differences, so that equal values stay exact. Of infinities, the first counts.
        with np.errstate(invalid="ignore"):
            np.add.at(total, design[rows], np.where(np.isfinite(first), values[rows] - first, 0))
        counts = np.bincount(design[rows], minlength=len(design)).clip(min=1)
        means = (values[shown] + total / counts[:, None]).astype(values.dtype)[distinct]
        f, g = np.split(means, [self.f.shape[1]], axis=1)
        return self.take(shown[distinct])._replace(f=f, g=g)


def row_mark(x: np.ndarray, f: np.ndarray) -> bytes:
    """Names an evaluation by its solution and its objectives."""
    return (np.concatenate([x, f]).astype(float) + 0.0).tobytes()


def pick(notes: Mapping[int, Any], rows: np.ndarray) -> dict[int, Any]:
    """The notes on these rows, by their places among them."""
    return {i: notes[row] for i, row in enumerate(rows.tolist()) if row in notes} if notes else {}


def first_occurrences(x: np.ndarray) -> np.ndarray:
    """For each row, the index of the first that equals it."""
    # As bytes, since `axis=0` would make an object for each column.
    rows = np.ascontiguousarray(x + 0.0).view(f"V{x.itemsize * x.shape[1]}").ravel()
    _, first, group = np.unique(rows, return_index=True, return_inverse=True)
    return first[group]


def distinct_rows(x: np.ndarray) -> np.ndarray:
    """The rows without later copies, in their order."""
    return x[first_occurrences(x) == np.arange(len(x))]
