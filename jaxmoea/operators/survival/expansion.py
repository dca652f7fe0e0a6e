"""Expansion: keeping the latest generations' solutions, to choose a result from many."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float

from jaxmoea.core.population import Population
from jaxmoea.dominance import first_front
from jaxmoea.kernels.platform import take
from jaxmoea.kernels.sorting import argsort
from jaxmoea.operators.survival.crowding import first_copies, rows


def pool_bytes(size: int, n_var: int) -> float:
    """About the memory that keeping and thinning `size` rows takes."""
    return jnp.result_type(float).itemsize * float(size) * (4 * n_var + 100)


def remembered(recent: Population, batch: Population, generation: Array) -> Population:
    """`recent`, a whole number of batches, with this one in place of the oldest."""
    first = generation % (len(recent) // len(batch)) * len(batch)
    return jax.tree.map(lambda a, b: lax.dynamic_update_slice_in_dim(a, b, first, 0), recent, batch)


def distinct_front(candidates: Population) -> Population:
    """The same rows, with the dominated ones and later copies turned into padding."""
    return candidates.masked(first_copies(candidates.f, first_front(candidates)))


def thinned(pool: Population, n: int, choose: Callable[[Array, Array, int], Array]) -> Population:
    """`n` rows: those that `choose(f, valid, n)` picks, or every valid one and padding."""
    valid = pool.valid
    picked = lax.cond(
        valid.sum() > n,
        lambda: choose(within_finite_range(pool.f, valid), valid, n),
        lambda: argsort((~valid).astype(jnp.int32))[:n],
    )
    return rows(pool, picked)


def within_finite_range(f: Float[Array, "n M"], valid: Bool[Array, " n"]) -> Float[Array, "n M"]:
    """Objectives to measure distances in: an infinity becomes the nearest finite valid value."""
    counts = valid[:, None] & jnp.isfinite(f)
    low, high = f.min(0, where=counts, initial=jnp.inf), f.max(0, where=counts, initial=-jnp.inf)
    f = jnp.where(valid[:, None], jnp.clip(f, low, high), low)
    return jnp.where(low <= high, f, 0)


def along(f: Float[Array, "n M"], valid: Array, objective: Array | int) -> tuple[Array, Array]:
    """The valid rows in the order of one objective, and their objectives as M rows.

    Copies of the last one fill the places of the others.
    """
    order = argsort(jnp.where(valid, f[:, objective], jnp.inf))
    last = valid.sum(dtype=jnp.int32) - 1
    order = take(order, jnp.minimum(lax.iota(jnp.int32, len(f)), last))
    return order, take(f, order).T
