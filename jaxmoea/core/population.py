"""A set of evaluated solutions."""

from dataclasses import dataclass, replace
from typing import Any

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float

from jaxmoea.kernels.rows import join_rows, padding_rows
from jaxmoea.kernels.violation import total_violation


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Population:
    """Variables, objectives and constraints, one row per solution.

    `violation` is the sum of the positive constraint values: 0 for a feasible row. It is
    infinite for a row that does not count, either because its evaluation failed or because it
    only pads an archive. Such rows rank last and never reach a result.
    """

    x: Float[Array, "n n_var"]
    f: Float[Array, "n n_obj"]
    g: Float[Array, "n n_constr"]
    violation: Float[Array, " n"]

    @classmethod
    def of(cls, x: Array, f: Array, g: Array) -> "Population":
        """The population with these values; a row with a NaN counts as failed."""
        return cls(x, f, g, total_violation(f, g))

    def __len__(self) -> int:
        return self.x.shape[0]

    def __getitem__(self, rows: Any) -> "Population":
        return jax.tree.map(lambda column: column[rows], self)

    @property
    def valid(self) -> Bool[Array, " n"]:
        """The rows that count: neither failed nor padding."""
        return self.violation < jnp.inf

    @property
    def constrained(self) -> bool:
        """Whether the problem has constraints. Known while tracing."""
        return self.g.shape[-1] > 0

    def join(self, other: "Population") -> "Population":
        """These rows, followed by those of `other`."""
        return join_rows(self, other)

    def masked(self, keep: Bool[Array, " n"] | bool) -> "Population":
        """The same rows, with those outside `keep` turned into padding."""
        return replace(self, violation=jnp.where(keep, self.violation, jnp.inf))

    def padding(self, n: int) -> "Population":
        """`n` rows of padding with this population's columns: an empty archive."""
        return padding_rows(self, n=n)
