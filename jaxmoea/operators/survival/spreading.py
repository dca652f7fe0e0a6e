"""Choosing the most evenly spread rows of a front, for any number of objectives."""

import functools
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Int

from jaxmoea.core.population import Population
from jaxmoea.kernels.duplicates import distinct_rows
from jaxmoea.kernels.sorting import argsort
from jaxmoea.kernels.spreading import spread_rows
from jaxmoea.operators.arguments import public_operator
from jaxmoea.operators.survival.distances import objective_points
from jaxmoea.support.errors import whole_number


@public_operator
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

    Both methods are heuristics that come close to the optimum. On a surface, farthest-point
    sampling first evens out the density. Only the extremes then lie on the border; the other rows
    keep about half a spacing from it.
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
    points = objective_points(Population.of(f[:, :0], f, f[:, :0])).T
    distinct = distinct_rows(points, valid, last=False)
    spread = spread_rows(points, distinct, jnp.where(normalize, 0, jnp.inf), 0.0, n=n, front=False)
    best_available = argsort(2.0 - valid - distinct)[:n]
    return jnp.sort(jnp.where(distinct.sum() > n, spread, best_available))
