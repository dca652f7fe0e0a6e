"""Cutting a set one row at a time, each time the row that the others miss least.

On a tie the first row goes. A removal may only raise the others' worth, so rows leave in the order
of the worth that they have when they go. Where a row's worth depends on few others, those final
values can be found for many rows at once, which gives the same result in a few rounds.
"""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from jaxmoea.kernels.blocks import map_rows
from jaxmoea.kernels.sorting import order_by, orders_by, unsort

Mask = Bool[Array, " n"]
Values = Float[Array, " n"]
Links = Int[Array, "k n"]


def truncated(
    worth: Callable[[Array, Mask], Array], members: Mask, excess: Int[Array, ""], width: int
) -> Mask:
    """`members` less `excess` rows, by the least `worth(row, others)`, in a turn or two for each.

    An old value is a lower bound. Only the least is measured again, and its row goes if it is
    still the least. A measurement takes about `width` values.
    """
    index = jnp.arange(len(members))

    def measure(row: Array, members: Mask) -> Array:
        return _finite(worth(row, members & (index != row)))

    def advance(carry: tuple[Mask, Values, Array]) -> tuple[Mask, Values, Array]:
        members, bound, excess = carry
        row = bound.argmin()
        bound = bound.at[row].max(measure(row, members))
        goes = bound.argmin() == row
        bound = bound.at[row].set(jnp.where(goes, jnp.inf, bound[row]))
        return members.at[row].set(~goes), bound, excess - goes

    bound = map_rows(lambda row: measure(row, members), len(members), width)
    start = (members, jnp.where(members, bound, jnp.inf), jnp.minimum(excess, members.sum()))
    return lax.while_loop(lambda carry: carry[2] > 0, advance, start)[0]


def truncated_in_chains(
    worth: Callable[[Links, Links], Values],
    keys: Float[Array, "k n"],
    members: Mask,
    excess: Int[Array, ""],
) -> Mask:
    """The same for a `worth(before, after)` that depends on the neighbours in k orders.

    A link is -1 at an end. A row that is worth less than all its neighbours goes before they do,
    so its worth is final. Each round takes all such rows out.
    """
    index, excess = jnp.arange(len(members)), jnp.minimum(excess, members.sum())

    def is_least(bound: Values, links: Links) -> Mask:
        return ((links < 0) | _precedes(bound, index, bound[links], links)).all(axis=0)

    def advance(carry: tuple[Mask, Values, Links, Links]) -> tuple[Mask, Values, Links, Links]:
        left, bound, before, after = carry
        value = _finite(worth(before, after))
        due = left & is_least(bound, before) & is_least(bound, after)
        bound = jnp.where(due, jnp.maximum(bound, value), bound)  # as `truncated` does
        goes = left & is_least(bound, before) & is_least(bound, after) & (value <= bound)
        before, after = (
            jnp.where((links >= 0) & goes[links], jnp.take_along_axis(links, links, 1), links)
            for links in (before, after)
        )
        return left & ~goes, bound, before, after

    def unfinished(carry: tuple[Mask, Values, Links, Links]) -> Array:
        left, bound, *_ = carry
        return _count_ahead(bound, members & ~left, left) < excess

    links = _neighbors(keys, members)
    left, final, *_ = lax.while_loop(unfinished, advance, (members, _finite(worth(*links)), *links))
    return members & ~_least(final, members & ~left, excess)


def truncated_by_nearest(
    loss: Callable[[Array], Values], members: Mask, excess: Int[Array, ""], spared: Mask
) -> Mask:
    """The same for a worth that is the least of `loss(row)` over the others. The `spared` stay.

    A row goes at its least loss to one that is still there by then. That defines the final values
    in terms of each other. Iterating gives bounds from below and above in turn, which meet for
    the earliest rows first.
    """
    index, may_go = jnp.arange(len(members)), members & ~spared
    excess = jnp.minimum(excess, may_go.sum())

    def improve(carry: tuple[Values, Values]) -> tuple[Values, Values]:
        final = carry[0]

        def leaves_at(row: Array) -> Array:
            losses = _finite(loss(row))
            there = members & (index != row) & _precedes(losses, row, final, index)
            return jnp.where(there, losses, jnp.inf).min()

        bound = _finite(map_rows(leaves_at, len(index), len(index)))
        return jnp.where(may_go, bound, jnp.inf), final

    def unfinished(carry: tuple[Values, Values]) -> Array:
        agreed = carry[0] == carry[1]
        return _count_ahead(jnp.minimum(*carry), may_go & agreed, may_go & ~agreed) < excess

    never = jnp.full(len(index), jnp.inf, jax.eval_shape(loss, index[0]).dtype)
    final = jnp.minimum(*lax.while_loop(unfinished, improve, (never, -never)))
    return members & ~_least(final, may_go, excess)


def _finite(values: Array) -> Array:
    return jnp.fmin(values, jnp.finfo(values.dtype).max)  # infinity marks what cannot go


def _precedes(value: Array, row: Array, other_value: Array, other_row: Array) -> Array:
    return (value < other_value) | ((value == other_value) & (row < other_row))


def _count_ahead(values: Values, rows: Mask, others: Mask) -> Array:
    """How many of these rows go before all the others."""
    theirs = jnp.where(others, values, jnp.inf)
    return (rows & _precedes(values, jnp.arange(len(rows)), theirs.min(), theirs.argmin())).sum()


def _least(values: Values, among: Mask, count: Array) -> Mask:
    return unsort(jnp.arange(len(among)) < count, order_by(~among, values, 1))


def _neighbors(keys: Float[Array, "k n"], members: Mask) -> tuple[Links, Links]:
    """The member before each, and the one after it, in the order of each row of `keys`."""
    orders = orders_by(~members, keys, 1)
    listed = jnp.pad(jnp.where(members[orders], orders, -1), ((0, 0), (1, 1)), constant_values=-1)
    return jax.vmap(unsort)(listed[:, :-2], orders), jax.vmap(unsort)(listed[:, 2:], orders)
