"""The most evenly spread rows of a front, be it a curve or a surface."""

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike, Bool, Float, Int

from jaxmoea.kernels.curve_spreading import even_on_curve
from jaxmoea.kernels.dispatch import ints, kernel
from jaxmoea.kernels.ranges import value_range
from jaxmoea.kernels.sorting import argsort, true_first
from jaxmoea.kernels.surface_spreading import even_on_surface

_DETOUR = 1.5  # how much longer than its range an objective's path along a curve may be


@kernel(lambda *_, n, front: ints(n))
def spread_rows(
    f: Float[Array, "size M"],
    valid: Bool[Array, " size"],
    disparity: ArrayLike,
    slack: ArrayLike,
    *,
    n: int,
    front: bool,
) -> Int[Array, " n"]:
    """`n` evenly spread valid rows, in no special order; or all of them, and then others.

    An infinite value counts as the nearest finite one.

    Args:
        disparity: The objectives are scaled to the same range if their ranges differ by more than
            this factor: 0 is always, and infinity never.
        slack: A row within this share of an objective's range from its extreme will do for it.
        front: No valid row dominates another, so two objectives form a curve.
    """
    f = f / 2  # so that no difference overflows
    low, high = value_range(f, valid)
    extent = jnp.where(low < high, high - low, 0)
    unlike = ((extent > 0) & (disparity * extent < extent.max())).any()
    unit = jnp.where(extent > 0, jnp.where(unlike, extent, extent.max()), 1)
    points = jnp.where(valid[:, None] & (extent > 0), (jnp.clip(f, low, high) - low) / unit, 0).T
    extent = extent / unit

    order = in_order(points[extent.argmax()], valid)
    path = points[:, order]
    end_to_end = jnp.abs(path[:, -1] - path[:, 0]) >= (1 - slack - 1e-6) * extent
    direct = jnp.abs(jnp.diff(path)).sum(axis=1) <= _DETOUR * extent

    def on_surface() -> Array:
        return even_on_surface(points, valid, n, slack).astype(jnp.int32)

    def on_curve() -> Array:
        return order[even_on_curve(path, valid.sum(dtype=jnp.int32), n)]

    def spread() -> Array:
        if n == 1:
            return on_surface()
        if front and len(points) <= 2:
            return on_curve()
        return lax.cond((end_to_end & direct).all(), on_curve, on_surface)

    return lax.cond(valid.sum() > n, spread, lambda: true_first(valid)[:n])


def in_order(values: Float[Array, " size"], valid: Bool[Array, " size"]) -> Int[Array, " size"]:
    """The valid rows by rising finite value. Copies of the last fill the others' places."""
    order = argsort(jnp.where(valid, values, jnp.inf))
    return order[jnp.minimum(jnp.arange(len(order)), valid.sum() - 1)]
