"""Copying the rows of a population, whose parts are x, f, g and violation.

XLA would compile a loop for each part of each copy.
"""

from typing import Any, Protocol, Self, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Int

from jaxmoea.kernels.dispatch import floats, kernel


class _Population(Protocol):
    @property
    def x(self) -> Array: ...
    @property
    def f(self) -> Array: ...
    @property
    def g(self) -> Array: ...
    @property
    def violation(self) -> Array: ...
    def __len__(self) -> int: ...
    def __getitem__(self, rows: Any) -> Self: ...


Rows = TypeVar("Rows", bound=_Population)


def _with_length(rows: Rows, n: int) -> Rows:
    return jax.tree.map(lambda part: floats(part, n, *part.shape[1:]), rows)


@kernel(lambda rows, index: _with_length(rows, len(index)))
def take_rows(rows: Rows, index: Int[Array | np.ndarray, " n"]) -> Rows:
    """`rows[index]`, for indices that are in range."""
    return jax.tree.map(lambda part: part[index], rows)


def where_rows(condition: Bool[Array, " n"], one: Rows, other: Rows) -> Rows:
    """Each row from `one` where the condition holds, and from `other` elsewhere."""
    return jax.tree.map(lambda a, b: jnp.where(condition, a.T, b.T).T, one, other)


@kernel(lambda one, other: _with_length(one, len(one) + len(other)))
def join_rows(one: Rows, other: Rows) -> Rows:
    return jax.tree.map(lambda *parts: jnp.concatenate(parts), one, other)


@kernel(lambda rows, *_: _with_length(rows, len(rows)), updates={i: i for i in range(4)})
def overwrite_rows(rows: Rows, new: Rows, first: Int[Array, ""]) -> Rows:
    """`rows`, with the `new` ones in the places from `first` on, where they must fit."""
    return jax.tree.map(lambda a, b: lax.dynamic_update_slice_in_dim(a, b, first, 0), rows, new)


@kernel(_with_length)
def padding_rows(rows: Rows, *, n: int) -> Rows:
    """`n` rows of zeros with the same columns, and an infinite violation."""

    def filled(part: Array) -> Array:
        return jnp.full((n, *part.shape[1:]), jnp.inf if part.ndim == 1 else 0, part.dtype)

    return jax.tree.map(filled, rows)
