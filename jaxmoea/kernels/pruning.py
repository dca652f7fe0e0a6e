"""Cutting a front one row at a time, each time the one that the others miss least.

The first row goes on a tie. Points are columns of finite objectives.
"""

import functools
from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from jaxmoea.kernels.extrema import as_integers, first_true, smallest
from jaxmoea.kernels.loops import tight
from jaxmoea.kernels.platform import item, staged, take, unsort, with_item
from jaxmoea.kernels.sorting import argsort

Mask = Bool[Array, " n"]


def pruned_by_crowding(points: Float[Array, "M n"], front: Mask, excess: Array) -> Mask:
    """`front` less `excess` rows, by Deb's crowding distance; the points have equal ranges."""
    axes = list(points)

    def distance(row: Array, before: list[Array], after: list[Array]) -> Array:
        gaps = [take(v, a) - take(v, b) for v, b, a in zip(axes, before, after, strict=True)]
        return functools.reduce(jnp.add, gaps)

    return _pruned_along(points, front, excess, distance)


def pruned_by_area(
    points: Float[Array, "2 n"], front: Mask, excess: Array, evenness: float
) -> Mask:
    """`front` less `excess` rows, by the area that each alone dominates. The ends go last.

    Area rewards convergence but neglects the steep and flat parts of a front. So `evenness`
    times the product of the distances to the two neighbours is added.
    """
    axes = list(points)

    def area(row: Array, before: list[Array], after: list[Array]) -> Array:
        (left, above), (right, below) = (
            [jnp.abs(take(v, side) - take(v, row)) for v in axes] for side in (*before, *after)
        )
        spans = jnp.sqrt(left**2 + above**2) * jnp.sqrt(right**2 + below**2)
        return right * above + evenness * spans

    # The difference keeps the front's order even where rounding has made one objective tie.
    return _pruned_along(points[:1] - points[1:], front, excess, area)


def pruned_by_shifted_distance(
    points: Float[Array, "M n"], front: Mask, excess: Array, spared: Mask
) -> Mask:
    """`front` less `excess` rows, by the least that is lost if another of its rows stands in.

    The loss is the length of the vector by which the other is worse: the shift-based density of
    Li, Yang and Liu, IEEE Transactions on Evolutionary Computation 18(3), 2014. It is small for a
    crowded point and for a nearly dominated one alike. The `spared` rows of the front stay.
    """
    axes, index = list(points), lax.iota(jnp.int32, len(front))

    def squared_loss(offsets: list[Array]) -> Array:
        squares = [lax.select(v > 0, v * v, jnp.zeros_like(v)) for v in offsets]
        return functools.reduce(jnp.add, squares)

    def stand_in(other: Array, least: Array) -> Array:
        loss = squared_loss([item(v, other) - v for v in axes])
        return jnp.where((loss < least) & (index != other) & item(front, other), loss, least)

    def advance(carry: tuple[Array, Array]) -> tuple[Array, Array]:
        # A removal can only raise a loss, so only the least has to be measured again.
        least, excess = carry
        row = _first_least(least)
        others = ((least < jnp.inf) | spared) & (index != row)
        loss = _finite(smallest(squared_loss([v - item(v, row) for v in axes]), others))
        goes = loss <= item(least, row)
        return with_item(least, row, jnp.where(goes, jnp.inf, loss)), excess - goes

    def prune() -> Array:
        unknown = _finite(jnp.full_like(axes[0], jnp.inf))
        least = lax.fori_loop(jnp.int32(0), jnp.int32(len(front)), stand_in, unknown)
        start = (jnp.where(front & ~spared, least, jnp.inf), excess)
        return lax.while_loop(lambda carry: carry[1] > 0, advance, start)[0]

    return spared | (tight(len(front), prune) < jnp.inf)


def _pruned_along(
    keys: Float[Array, "k n"], front: Mask, excess: Array, inner_worth: Callable[..., Array]
) -> Mask:
    """Pruning by a worth that follows from a row's neighbours in the order of each key."""
    index = lax.iota(jnp.int32, len(front))

    @staged
    def links(order: Int[Array, " n"]) -> tuple[Array, Array]:
        """Each row's neighbour on either side; at an end, itself."""
        last = front.sum(dtype=jnp.int32) - 1
        before, after = jnp.maximum(index - 1, 0), jnp.minimum(index + 1, last)
        return unsort(take(order, before), order), unsort(take(order, after), order)

    def worth(row: Array, befores: list[Array], afters: list[Array]) -> Array:
        before, after = ([take(side, row) for side in sides] for sides in (befores, afters))
        at_an_end = sum(neighbour == row for neighbour in before + after) > 0
        return _finite(jnp.where(at_an_end, jnp.inf, inner_worth(row, before, after)))

    def remove(_: Array, carry: tuple[Array, list, list]) -> tuple[Array, list, list]:
        worths, befores, afters = carry
        row = _first_least(worths)
        sides = [(item(b, row), item(a, row)) for b, a in zip(befores, afters, strict=True)]
        for k, (b, a) in enumerate(sides):
            afters[k] = with_item(afters[k], b, jnp.where(a == row, b, a))
            befores[k] = with_item(befores[k], a, jnp.where(b == row, a, b))
        for neighbour in jax.tree.leaves(sides):
            worths = with_item(worths, neighbour, worth(neighbour, befores, afters))
        return with_item(worths, row, jnp.array(jnp.inf, worths.dtype)), befores, afters

    orders = staged(argsort)(jnp.where(front, keys, jnp.inf))
    befores, afters = map(list, lax.map(links, orders))
    start = (jnp.where(front, worth(index, befores, afters), jnp.inf), befores, afters)
    worths = tight(len(front), lambda: lax.fori_loop(jnp.int32(0), excess, remove, start)[0])
    return worths < jnp.inf


def _finite(worth: Array) -> Array:
    """Infinity is kept to mark the rows that are gone or cannot go."""
    limit = jnp.finfo(worth.dtype).max
    return jnp.where(worth < limit, worth, limit)


def _first_least(worths: Array) -> Array:
    keys = as_integers(worths)
    return first_true(keys == keys.min())
