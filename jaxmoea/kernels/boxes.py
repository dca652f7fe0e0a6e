"""The region that a front does not dominate, as disjoint boxes.

There is one for each local upper bound: Lacour, Klamroth and Fonseca, Computers & Operations
Research 79, 2017. Coordinates are ranks, which breaks ties.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float, Int

from jaxmoea.kernels.blocks import for_each
from jaxmoea.kernels.dispatch import floats, ints, kernel
from jaxmoea.kernels.sorting import argsort, true_first, unsort

_MOST_PER_POINT, _MOST = 8, 2048  # boxes; two and three objectives never have as many


class Boxes(NamedTuple):
    """Their corners are ranks: 0 stands for minus infinity, and k for `levels[:, k - 1]`."""

    levels: Float[Array, "M n+1"]
    lower: Int[Array, "M boxes"]
    upper: Int[Array, "M boxes"]

    def volume(self, shortfalls: Float[Array, "M n+1 m"]) -> Float[Array, " m"]:
        """What each of m points would dominate of the boxes, from how far it lies below each level.

        With expected shortfalls of independent objectives, this is the expected improvement.
        """
        shortfalls = jnp.pad(shortfalls, ((0, 0), (1, 0), (0, 0)))
        volumes = jnp.ones((), shortfalls.dtype)
        for own, lower, upper in zip(shortfalls, self.lower, self.upper, strict=True):
            volumes *= jnp.maximum(own[upper] - own[lower], 0)
        return jnp.sum(volumes, axis=0)


def _count(n_obj: int, n: int) -> int:
    return (n_obj - 1) * n + 1 if n_obj <= 3 else min(_MOST_PER_POINT * n, _MOST)


def _shapes(points: Array, *_: Array) -> Any:
    n_obj, n = points.shape
    return Boxes(floats(points, n_obj, n + 1), *[ints(n_obj, _count(n_obj, n))] * 2)


@kernel(_shapes)
def boxes_below(points: Float[Array, "M n"], front: Bool[Array, " n"], point: Array) -> Boxes:
    """Those under the `front` of the points, up to a reference `point` beyond it; then empty ones.

    With many objectives they may not all fit, and some of the region is then left out.
    """
    (n_obj, n), size = points.shape, _count(*points.shape)
    points = jnp.where(front, points, point[:, None])
    order = jax.vmap(argsort)(points)
    ranks = jax.vmap(unsort, (None, 0))(jnp.arange(1, n + 1, dtype=jnp.int32), order)
    same = np.eye(n_obj, dtype=bool)

    # defining[b, k] is the point that holds the bound b back in the objective k.
    def insert(carry: tuple[Array, Array], row: Array) -> tuple[Array, Array]:
        (defining, used), z = carry, ranks[:, row]
        cut = used & (z < jnp.diagonal(defining, 0, 1, 2)).all(axis=1)
        new = cut[:, None] & (z > jnp.where(same, 0, defining).max(axis=1))
        kept = jnp.concatenate([used & ~cut, new.T.ravel()])
        chosen = true_first(kept)[:size]
        replaced = (chosen // size - 1)[:, None] == np.arange(n_obj)
        return jnp.where(replaced[:, :, None], z, defining[chosen % size]), kept[chosen]

    whole = jnp.broadcast_to(jnp.asarray(same * (n + 1), jnp.int32), (size, n_obj, n_obj))
    defining, used = for_each(front, insert, (whole, jnp.arange(size) == 0))
    lower = jnp.where(np.triu(~same), defining, 0).max(axis=1)
    upper = jnp.diagonal(defining, 0, 1, 2)
    levels = jnp.hstack([jnp.take_along_axis(points, order, axis=1), point[:, None]])
    return Boxes(levels, lower.T * used, upper.T * used)
