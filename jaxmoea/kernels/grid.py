"""PESA-II's grid: selection and truncation by the number of members in a cell.

The grid divides the unit cube, whose upper faces are inside. Points are columns.
"""

import jax.numpy as jnp
from jaxtyping import Array, Bool, Float, Int

from jaxmoea.kernels.dispatch import ints, kernel
from jaxmoea.kernels.random import Key, below, words
from jaxmoea.kernels.sorting import changes, order_by, start_of_run, unsort

Mask = Bool[Array, " size"]


@kernel(lambda *_, n, divisions: ints(n))
def region_tournament(
    key: Key, points: Float[Array, "M size"], members: Mask, *, n: int, divisions: int
) -> Int[Array, " n"]:
    """`n` parents, each a random member of the emptier of two random occupied cells."""
    order, first = _by_cell(points, members, divisions, jnp.arange(len(members)))
    start = jnp.flatnonzero(first & members[order], size=len(order) + 1, fill_value=members.sum())
    size = jnp.diff(start)
    one, other, lot = words(key, (3, n))
    one, other = below(one, (size > 0).sum()), below(other, (size > 0).sum())
    cell = jnp.where(size[other] < size[one], other, one)
    return order[start[cell] + below(lot, size[cell])]


@kernel(lambda _, __, members, divisions: ints(len(members)))
def thinning_order(
    key: Key, points: Float[Array, "M size"], members: Mask, *, divisions: int
) -> Int[Array, " size"]:
    """The rows in an order whose every prefix is what survives the removal, again and again, of
    a random member of a fullest cell. Rows that are not members come last.

    The members of each cell line up at random. The last in the longest line always goes next, so
    one sort by the place in line replaces the loop.
    """
    in_line, among_cells = words(key, (2, len(members)))
    order, first = _by_cell(points, members, divisions, jnp.argsort(in_line, stable=True))
    index = jnp.arange(len(members))
    place = unsort(index - start_of_run(first), order)
    return order_by(jnp.where(members, place, len(place)), jnp.where(members, among_cells, 0))


def _by_cell(points: Array, members: Mask, divisions: int, order: Array) -> tuple[Array, Mask]:
    """`order` sorted by cell, with the other rows last, and where each cell starts in it."""
    digits = jnp.where(members, jnp.minimum(jnp.floor(points * divisions), divisions - 1), 0)
    keys = jnp.vstack([digits, ~members])
    order = order[jnp.lexsort(keys[:, order])]
    return order, changes(keys[:, order].T)
