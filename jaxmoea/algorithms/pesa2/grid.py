"""PESA-II's grid: selection and truncation by the number of members in a cell."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Int

from jaxmoea.core.population import Population
from jaxmoea.kernels.platform import running, staged, take, unsort
from jaxmoea.kernels.random import Key, integers, uniform
from jaxmoea.kernels.sorting import argsort, changes
from jaxmoea.operators.survival.distances import objective_points


class Cells(NamedTuple):
    """The occupied cells, numbered from 0. Entries beyond `occupied` mean nothing."""

    cell: Int[Array, " n"]  # of each row; rows that are not members share the one after the last
    size: Int[Array, " n"]
    start: Int[Array, " n"]  # where a cell begins when the rows are sorted by cell
    occupied: Int[Array, ""]


def occupied_cells(population: Population, members: Bool[Array, " n"], divisions: int) -> Cells:
    """The members' cells in a grid over their own bounding box. The upper edge is inside."""
    points = objective_points(population, normalize=True, among=members)
    digits = jnp.minimum((points * divisions).astype(jnp.int32), divisions - 1)

    # Renumbering after each objective keeps the numbers below n, however many cells there are.
    def subdivide(cell: Array, digit: Array) -> tuple[Array, None]:
        digit = jnp.where(members, digit, 0)
        order = argsort(digit, group=cell)
        new = changes(take(cell, order)) | changes(take(digit, order))
        return unsort(running(jnp.add, new.astype(jnp.int32)) - 1, order), None

    cell = lax.scan(subdivide, (~members).astype(jnp.int32), digits)[0]
    size = jnp.zeros_like(cell).at[cell].add(1)
    return Cells(cell, size, running(jnp.add, size) - size, jnp.where(members, cell, 0).max() + 1)


def region_tournament(key: Key, n: int, cells: Cells) -> Int[Array, " n"]:
    """`n` parents, each a random member of the emptier of two random occupied cells."""
    cell_key, member_key = jax.random.split(key)

    @staged
    def parents(order: Array) -> Array:
        one, other = integers(cell_key, (2, n), cells.occupied)
        cell = jnp.where(take(cells.size, other) < take(cells.size, one), other, one)
        place = integers(member_key, (n,), take(cells.size, cell))
        return take(order, take(cells.start, cell) + place)

    return parents(staged(argsort)(cells.cell))


def thinning_order(key: Key, cells: Cells) -> Int[Array, " n"]:
    """The rows in an order whose every prefix is what survives the removal, again and again, of
    a random member of a fullest cell. Rows that are not members come last.

    The members of each cell line up at random. The last in the longest line always goes next, so
    one sort by the place in line replaces the loop.
    """
    n = len(cells.cell)
    in_line, among_cells = staged(lambda: uniform(key, (2, n)))()
    order = staged(argsort)(in_line, cells.cell)
    cell = take(cells.cell, order)
    place = jnp.where(cell < cells.occupied, lax.iota(jnp.int32, n) - take(cells.start, cell), n)
    return take(order, staged(argsort)(among_cells, place))
