"""Truncating a front by the distances between its points, which are columns of finite values."""

import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float, Int

from jaxmoea.kernels.dispatch import flags, kernel
from jaxmoea.kernels.truncation import Mask, truncated


def _mask(points: Array, *_: Array) -> object:
    return flags(points.shape[1])


@kernel(_mask)
def pruned_by_crowding(points: Float[Array, "M n"], front: Mask, excess: Int[Array, ""]) -> Mask:
    """`front` less `excess` rows, by Deb's crowding distance; the points have equal ranges."""
    places = jnp.argsort(jnp.argsort(points, stable=True))

    def distance(row: Array, others: Mask) -> Array:
        before = jnp.where(others & (places < places[:, row, None]), points, -jnp.inf).max(axis=1)
        after = jnp.where(others & (places > places[:, row, None]), points, jnp.inf).min(axis=1)
        return sum(after - before, jnp.zeros((), points.dtype))

    return truncated(distance, front, excess, points.size)


@kernel(_mask)
def pruned_by_area(
    points: Float[Array, "2 n"], front: Mask, excess: Int[Array, ""], evenness: ArrayLike
) -> Mask:
    """`front` less `excess` rows, by the area that each alone dominates. The ends go last.

    Area rewards convergence but neglects the steep and flat parts of a front. So `evenness`
    times the product of the distances to the two neighbours is added.
    """
    # The difference keeps the front's order even where rounding has made one objective tie.
    order = jnp.argsort(points[0] - points[1], stable=True)
    place, n = jnp.argsort(order), len(front)

    def area(row: Array, others: Mask) -> Array:
        before = jnp.where(others & (place < place[row]), place, -1).max()
        after = jnp.where(others & (place > place[row]), place, n).min()
        left, above = jnp.abs(points[:, order[before]] - points[:, row])
        right, below = jnp.abs(points[:, order[after % n]] - points[:, row])
        spans = jnp.sqrt(left**2 + above**2) * jnp.sqrt(right**2 + below**2)
        return jnp.where((before < 0) | (after == n), jnp.inf, right * above + evenness * spans)

    return truncated(area, front, excess, points.size)


@kernel(_mask)
def pruned_by_shifted_distance(
    points: Float[Array, "M n"], front: Mask, excess: Int[Array, ""], spared: Mask
) -> Mask:
    """`front` less `excess` rows, by the least that is lost if another of its rows stands in.

    The loss is the length of the vector by which the other is worse: the shift-based density of
    Li, Yang and Liu, IEEE Transactions on Evolutionary Computation 18(3), 2014. It is small for a
    crowded point and for a nearly dominated one alike. The `spared` rows of the front stay.
    """

    def loss(row: Array, others: Mask) -> Array:
        squared = sum(jnp.maximum(values - values[row], 0) ** 2 for values in points)
        return jnp.where(others, squared, jnp.inf).min()

    return truncated(loss, front, excess, points.size, spared)
