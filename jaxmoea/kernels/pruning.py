"""Truncating a front by the distances between its points, which are columns of finite values."""

import functools

import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float, Int

from jaxmoea.kernels.dispatch import flags, kernel
from jaxmoea.kernels.scalarizing import dot
from jaxmoea.kernels.truncation import Links, Mask, truncated_by_nearest, truncated_in_chains


def _mask_shape(points: Array, *_: Array) -> object:
    return flags(points.shape[1])


@kernel(_mask_shape)
def pruned_by_crowding(points: Float[Array, "M n"], front: Mask, excess: Int[Array, ""]) -> Mask:
    """`front` less `excess` rows, by Deb's crowding distance; the points have equal ranges."""

    def distances(before: Links, after: Links) -> Array:
        low, high = (jnp.take_along_axis(points, links, 1) for links in (before, after))
        return functools.reduce(jnp.add, jnp.where((before < 0) | (after < 0), jnp.inf, high - low))

    return truncated_in_chains(distances, points, front, excess)


@kernel(_mask_shape)
def pruned_by_area(
    points: Float[Array, "2 n"], front: Mask, excess: Int[Array, ""], evenness: ArrayLike
) -> Mask:
    """`front` less `excess` rows, by the area that each alone dominates. The ends go last.

    Area rewards convergence but neglects the steep and flat parts of a front. So `evenness`
    times the product of the distances to the two neighbours is added.
    """

    def areas(before: Links, after: Links) -> Array:
        (left, above), (right, below) = (jnp.abs(points[:, i[0]] - points) for i in (before, after))
        spans = jnp.sqrt(left**2 + above**2) * jnp.sqrt(right**2 + below**2)
        is_end = (before[0] < 0) | (after[0] < 0)
        return jnp.where(is_end, jnp.inf, right * above + evenness * spans)

    # The difference keeps the front's order even where rounding has made one objective tie.
    return truncated_in_chains(areas, points[:1] - points[1:], front, excess)


@kernel(_mask_shape)
def pruned_by_shifted_distance(
    points: Float[Array, "M n"], front: Mask, excess: Int[Array, ""], spared: Mask
) -> Mask:
    """`front` less `excess` rows, by the least that is lost if another of its rows stands in.

    The loss is the length of the vector by which the other is worse: the shift-based density of
    Li, Yang and Liu, IEEE Transactions on Evolutionary Computation 18(3), 2014. It is small for a
    crowded point and for a nearly dominated one alike. The `spared` rows of the front stay.
    """

    def squared_losses(row: Array) -> Array:
        worse = jnp.maximum(points - points[:, row, None], 0)
        return dot(worse, worse)

    return truncated_by_nearest(squared_losses, front, excess, spared)
