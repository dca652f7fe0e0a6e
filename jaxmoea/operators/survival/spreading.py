"""Choosing the most evenly spread rows of a front, for any number of objectives."""

import functools
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from jaxmoea.core.errors import whole_number
from jaxmoea.kernels.curve_spreading import even_on_curve
from jaxmoea.kernels.platform import take
from jaxmoea.kernels.sorting import argsort
from jaxmoea.kernels.surface_spreading import even_on_surface
from jaxmoea.operators.survival.crowding import first_copies
from jaxmoea.operators.survival.expansion import along, within_finite_range

_DETOUR = 1.5  # how much longer than its range an objective's path along a curve may be


def spread_evenly(f: Any, n: int, *, normalize: bool = False) -> Int[Array, " n"]:
    """The indices, ascending, of the `n` most evenly spread rows of the objectives `f`.

    The rows with each objective's least and largest value are among them, if `n` allows.
    Distances are Euclidean; `normalize` first scales every objective to the same range.

    A curve, such as any front of two objectives, gets nearly equal distances between neighbours,
    by dynamic programming; the jumps between its pieces do not count. Any other set is divided
    into `n` cells of about equal size by Lloyd's algorithm, and gives the row in the middle of
    each. Neither depends on how dense the rows are in one place or another.

    Dominance plays no part, so pass a non-dominated set. Copies of a row, and after them rows
    with a NaN, are taken only when nothing else is left. An infinite value counts as the nearest
    finite one. It works under `jit` and `vmap`, for a static `n`. For r rows, a curve takes
    O(r log r) time and any other set O(M n r).
    """
    traced = any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(f))
    f = (jnp if traced else np).asarray(f, dtype=float)
    if f.ndim != 2 or f.shape[1] == 0:
        raise ValueError(f"f must have one row per solution, got the shape {f.shape}.")
    if (n := whole_number("n", n)) > len(f):
        raise ValueError(f"Cannot pick {n} of {len(f)} rows; n can be at most {len(f)}.")
    if n in (0, len(f)):
        return jnp.arange(n, dtype=jnp.int32)
    if not traced:  # float32 must not round away differences that are small beside the values
        finite = np.ma.masked_invalid(f)
        unit = finite.ptp(axis=0) if normalize else finite.ptp(axis=0).max()
        unit = np.ma.filled(unit, 0)
        f = (f - finite.min(axis=0).filled(0)) / np.where(unit > 0, unit, 1)
    return _spread_evenly(f, n, normalize)


@functools.partial(jax.jit, static_argnames="n")
def _spread_evenly(f: Array, n: int, normalize: Array) -> Array:
    valid = ~jnp.isnan(f).any(axis=1)
    f = within_finite_range(f, valid)
    distinct = first_copies(f, valid)
    picked = lax.cond(
        distinct.sum() > n,
        lambda: spread_rows(f, distinct, n, normalize),
        lambda: argsort(2 - valid.astype(jnp.int32) - distinct)[:n],
    )
    return jnp.sort(picked)


def spread_rows(
    f: Float[Array, "size M"],
    valid: Bool[Array, " size"],
    n: int,
    normalize: Array | bool = False,
    slack: float = 0.0,
    front: bool = False,
) -> Int[Array, " n"]:
    """`spread_evenly` among more than `n` valid rows of finite objectives, in no special order.

    With `slack`, a row within that share of an objective's range from its extreme will do for it.
    `front` promises that no valid row dominates another, which saves compiling.
    """
    low = f.min(axis=0, where=valid[:, None], initial=jnp.inf)
    extent = f.max(axis=0, where=valid[:, None], initial=-jnp.inf) - low
    unit = jnp.where(normalize, extent, extent.max())
    unit = jnp.where(unit > 0, unit, 1)
    scaled, extent = (f - low) / unit, extent / unit

    def on_surface() -> Array:
        return even_on_surface(scaled.T, valid, n, slack)

    if n == 1:
        return on_surface()
    order = along(f, valid, lax.argmax(extent, 0, jnp.int32))[0]
    points = take(scaled, order).T

    def on_curve() -> Array:
        return take(order, even_on_curve(points, valid.sum(dtype=jnp.int32), n))

    if front and len(points) <= 2:
        return on_curve()
    end_to_end = jnp.abs(points[:, -1] - points[:, 0]) >= (1 - slack - 1e-6) * extent
    direct = jnp.abs(jnp.diff(points)).sum(axis=1) <= _DETOUR * extent
    return lax.cond((end_to_end & direct).all(), on_curve, on_surface)
