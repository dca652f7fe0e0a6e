"""Ranking and crowding for users' arrays: checked, and in the precision that they come in."""

from contextlib import AbstractContextManager, nullcontext
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, Int

from jaxmoea.core.population import Population
from jaxmoea.kernels.crowding import crowding
from jaxmoea.operators.arguments import public_operator
from jaxmoea.operators.survival.fronts import fronts
from jaxmoea.support.jax_settings import fetch_to_host, float_type, own_settings


@public_operator
def non_dominated_rank(f: Any, g: Any = None) -> Int[Array, " n"]:
    """The front of each row of objectives `f`, counted from 0, for minimisation.

    A row dominates another if it is nowhere worse and somewhere better. Equal rows share a
    rank, and 0.0 equals -0.0. Rows with a NaN form the last front. With constraint values `g`
    (at most 0 is feasible), infeasible rows follow all feasible ones in order of their total
    violation: Deb's constrained domination.

    It works under `jit` and `vmap`. Float64 NumPy input is compared in float64 even when JAX's
    64-bit mode is off. On a CPU, two and three objectives take about O(n log n) time and more take
    O(M n² / 512). Memory is linear in n.
    """
    with _precision_of(f, g):
        f = _rows(f, "f")
        g = jnp.zeros((len(f), 0), f.dtype) if g is None else _rows(g, "g")
        if len(g) != len(f):
            raise ValueError(f"f has {len(f)} rows and g has {len(g)}; they need the same number.")
        return _rank(f, g) if len(f) else jnp.zeros(0, jnp.int32)


@public_operator
def crowding_distance(f: Any, rank: Any = None) -> Float[Array, " n"]:
    """Deb's crowding distance of each row of objectives `f`; larger is less crowded.

    It is the sum, over the objectives, of the gap between a row's two neighbours divided by the
    objective's range. The first and last row of each objective get infinity; equal values keep
    the rows' order. Without `rank` all rows form one front; with the result of
    `non_dominated_rank`, each front is measured alone.

    An infinite value counts as its front's nearest finite one. A constant objective adds nothing
    between its ends, and a row with a NaN gets 0. It works under `jit` and `vmap`, in
    O(M n log n) time. pymoo's value is this one divided by M.
    """
    dtype = float_type()
    with _precision_of(f):
        f = _rows(f, "f")
        rank = fetch_to_host(rank)
        rank = jnp.zeros(len(f), jnp.int32) if rank is None else jnp.asarray(rank, jnp.int32)
        if rank.shape != (len(f),):
            raise ValueError(f"rank must have the shape ({len(f)},), got {rank.shape}.")
        return _crowding(f, rank).astype(dtype) if len(f) else jnp.zeros(0, dtype)


@jax.jit
def _rank(f: Array, g: Array) -> Array:
    return fronts(Population.of(f[:, :0], f, g), len(f)).rank


@jax.jit
def _crowding(f: Array, rank: Array) -> Array:
    def renumber() -> Array:
        return jnp.unique(rank, size=len(f), return_inverse=True)[1].astype(rank.dtype)

    rank = jax.lax.cond(((rank < 0) | (rank >= len(f))).any(), renumber, lambda: rank)
    return crowding(f, rank, ~jnp.isnan(f).any(axis=1))


def _precision_of(*arrays: Any) -> AbstractContextManager[Any]:
    """64-bit mode on the host, if these are host values that float32 would round."""
    if jax.enable_x64.value or any(isinstance(a, jax.Array) for a in jax.tree.leaves(arrays)):
        return nullcontext()
    values = [np.asarray(array, dtype=float) for array in arrays if array is not None]
    fits = all(map(_fits_float32, values))
    return nullcontext() if fits else own_settings(on_host=True, enable_x64=True)


def _fits_float32(values: np.ndarray) -> bool:
    flushed = (values != 0) & (np.abs(values) < np.finfo(np.float32).tiny)  # XLA reads these as 0
    with np.errstate(over="ignore"):
        return (
            np.array_equal(values, values.astype(np.float32), equal_nan=True) and not flushed.any()
        )


def _rows(values: Any, name: str) -> Array:
    array = jnp.asarray(values, dtype=float)
    if array.ndim != 2 or (name == "f" and array.shape[1] == 0):
        raise ValueError(f"{name} must have one row per solution, got the shape {array.shape}.")
    return array
