"""Farthest-point sampling. Points are columns."""

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from jaxmoea.kernels.blocks import squared_distances

_AT_ONCE = 32


def farthest_first(
    points: Float[Array, "M size"],
    valid: Bool[Array, " size"],
    given: Int[Array, " k"],
    n_given: Array | int,
    n: int,
) -> Int[Array, " n"]:
    """`n_given` of the given rows, then always the valid one farthest from those before it.

    The rest is row 0 if the valid ones are fewer than `n`. A turn takes the farthest few, as far as
    none of them would have come nearer to the chosen ones through those before it.
    """
    k, wanted = min(_AT_ONCE, len(valid)), jnp.minimum(valid.sum(dtype=jnp.int32), n)

    def add(carry: tuple[Array, Array, Array], rows: Array, taken: Array) -> tuple:
        chosen, distance, count = carry
        slots = jnp.where(taken, count + jnp.arange(len(rows)), n)
        squared = jax.vmap(squared_distances, (None, 1))(points, points[:, rows])
        distance = jnp.minimum(distance, squared.min(axis=0, where=taken[:, None], initial=jnp.inf))
        distance = distance.at[jnp.where(taken, rows, len(valid))].set(-1, mode="drop")
        return chosen.at[slots].set(rows, mode="drop"), distance, count + taken.sum(dtype=jnp.int32)

    def add_farthest(carry: tuple[Array, Array, Array]) -> tuple:
        distance, rows = lax.top_k(carry[1], k)
        between = jax.vmap(squared_distances, (None, 1))(points[:, rows], points[:, rows])
        nearer = jnp.tril(between < distance[:, None], -1).any(axis=1) | (distance < 0)
        return add(carry, rows, jnp.arange(k) < jnp.append(nearer, True).argmax())

    unknown = jnp.where(valid, jnp.inf, -1).astype(points.dtype)
    start = (jnp.zeros(n, jnp.int32), unknown, jnp.int32(0))
    start = add(start, given.astype(jnp.int32), jnp.arange(len(given)) < n_given)
    return lax.while_loop(lambda carry: carry[2] < wanted, add_farthest, start)[0]
