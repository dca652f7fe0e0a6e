"""Every evaluation of a run, in arrays of which compiled code sees only the part that it needs."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Int

from jaxmoea.algorithms.surrogate.fitting import Fit
from jaxmoea.core.population import Population
from jaxmoea.core.state import State
from jaxmoea.kernels.rows import overwrite_rows, take_rows

# Time grows with the cube of the rows, and each size is compiled when a run first reaches it.
SIZES = (128, 256, 512, 1000)


class History(NamedTuple):
    rows: Population  # in their order, and then padding
    length: Int[Array, ""]
    fit: Fit  # one for each objective and constraint, and one for failure

    @property
    def tried(self) -> Bool[Array, " n"]:
        return jnp.arange(len(self.rows)) < self.length

    @property
    def taken(self) -> Array:
        """The designs, and NaN in the other rows."""
        return jnp.where(self.tried[:, None], self.rows.x, jnp.nan)

    def extended(self, new: Population) -> "History":
        """Where there is no room, the new rows take the place of the last."""
        first = jnp.minimum(self.length, len(self.rows) - len(new))
        return History(overwrite_rows(self.rows, new, first), first + len(new), self.fit)


def size_for(rows: int) -> int:
    return SIZES[np.searchsorted(SIZES[:-1], rows)]


def on_needed_rows(function: Callable[[State], Any], state: State, needed: Any) -> Any:
    """`function(state)`, with the history cut meanwhile to a size that holds the `needed` rows."""
    rows = state.memory.rows

    def call(size: int) -> Any:
        after = function(_with_rows(state, take_rows(rows, np.arange(size))))
        if not isinstance(after, State):
            return after
        return _with_rows(after, overwrite_rows(rows, after.memory.rows, jnp.int32(0)))

    if isinstance(needed, jax.core.Tracer):
        index = (needed > np.array(SIZES[:-1])).sum()
        return lax.switch(index, [functools.partial(call, size) for size in SIZES])
    return call(size_for(int(needed)))


def _with_rows(state: State, rows: Population) -> State:
    return replace(state, memory=state.memory._replace(rows=rows))
