"""Cutting a set one row at a time, each time the row that the others miss least."""

from collections.abc import Callable

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Int

from jaxmoea.kernels.blocks import map_rows

Mask = Bool[Array, " n"]


def truncated(
    worth: Callable[[Array, Mask], Array],
    members: Mask,
    excess: Int[Array, ""],
    width: int,
    spared: Mask | None = None,
) -> Mask:
    """`members` less `excess` rows, by the least `worth(row, others)`; on a tie, the first goes.

    A removal may only raise the others' worth, so an old value is a lower bound. Only the least
    is measured again, and its row goes if it has not risen. A measurement takes about `width`
    values. The `spared` members stay.
    """
    index = jnp.arange(len(members))

    def measure(row: Array, members: Mask) -> Array:
        value = worth(row, members & (index != row))
        return jnp.fmin(value, jnp.finfo(value.dtype).max)  # infinity marks what cannot go

    def advance(carry: tuple[Mask, Array, Array]) -> tuple[Mask, Array, Array]:
        members, bound, excess = carry
        row = bound.argmin()
        value = measure(row, members)
        goes = value <= bound[row]
        bound = bound.at[row].set(jnp.where(goes, jnp.inf, value))
        return members.at[row].set(~goes), bound, excess - goes

    may_go = members if spared is None else members & ~spared
    bound = map_rows(lambda row: measure(row, members), len(members), 2 * width)
    start = (members, jnp.where(may_go, bound, jnp.inf), jnp.minimum(excess, may_go.sum()))
    return lax.while_loop(lambda carry: carry[2] > 0, advance, start)[0]
