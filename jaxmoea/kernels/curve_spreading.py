"""Evenly spaced rows of a front that is a curve, by dynamic programming."""

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float, Int

from jaxmoea.kernels.blocks import running
from jaxmoea.kernels.scalarizing import length

# Each pass lets every chosen row move this far, in spacings, to one of so many places.
_REACHES = (2.0, 1.0, 0.5, 0.25, 0.125, 0.125)
_PLACES = 25


def even_on_curve(points: Float[Array, "M size"], size: Array, n: int) -> Int[Array, " n"]:
    """`n` of the first `size` points, which are in order along a curve; both ends among them.

    It minimises the variance of the distances between neighbours. A step of the curve that is
    longer than the spacing is a jump between pieces and counts as one spacing, so both of its
    sides are chosen and the pieces share the rest by their length.
    """
    slot, middle = jnp.arange(n, dtype=jnp.int32), _PLACES // 2
    steps = length(jnp.diff(points))
    spacing = _spacing(steps, n)
    arc = jnp.pad(jnp.cumsum(jnp.minimum(steps, spacing)), (1, 0))
    jumps = jnp.pad(jnp.cumsum(steps > spacing, dtype=jnp.int32), (1, 0))

    def nearest(position: Array) -> Array:
        after = jnp.clip(jnp.searchsorted(arc, position).astype(jnp.int32), 1, size - 1)
        return after - (position - arc[after - 1] < arc[after] - position)

    def gaps(rows: Array) -> Array:
        """From each of a slot's rows to each of the next slot's; infinite unless they ascend."""

        def change(values: Array) -> Array:
            return values[..., 1:, None, :] - values[..., :-1, :, None]

        chord = length(change(points[:, rows]))
        gap = jnp.where(change(jumps[rows]) > 0, change(arc[rows]), chord)
        return jnp.where(change(rows) > 0, gap, jnp.inf)

    def improve(chosen: Array, reach: Array) -> tuple[Array, None]:
        offsets = (np.arange(_PLACES) - middle) * (reach * spacing / middle)
        rows = nearest(arc[chosen][:, None] + offsets)
        stays = (np.arange(_PLACES) == middle) | (slot == 0)[:, None] | (slot == n - 1)[:, None]
        rows = jnp.where(stays, chosen[:, None], rows)
        gap = gaps(rows)
        return rows[slot, _cheapest_path((gap - gap[:, middle, middle].mean()) ** 2)], None

    ahead = jnp.clip(lax.cummax(nearest(slot * spacing) - slot), 0, size - n)
    first = (ahead + slot).at[0].set(0).at[-1].set(size - 1)  # strictly ascending
    return lax.scan(improve, first, jnp.array(_REACHES, points.dtype))[0]


def _spacing(steps: Array, n: int) -> Array:
    """The s at which the steps, each cut to at most s, add up to (n - 1) s."""

    def newton(carry: tuple[Array, Array]) -> tuple[Array, Array]:
        spacing = carry[0]
        jump = steps > spacing
        lower = steps.sum(where=~jump) / jnp.maximum(n - 1 - jump.sum(dtype=jnp.int32), 1)
        return jnp.minimum(lower, spacing), spacing

    start = (steps.sum() / (n - 1), jnp.array(jnp.inf, steps.dtype))
    return lax.while_loop(lambda carry: carry[0] < carry[1], newton, start)[0]


def _cheapest_path(cost: Float[Array, "n-1 k k"]) -> Int[Array, " n"]:
    """Viterbi's path through n stages, which ends in state 0; `cost[i, a, b]` leads from a to b."""

    def join(one: Array, other: Array) -> Array:
        return (one[:, :, None] + other).min(axis=1)

    totals = jnp.pad(running(join, cost)[:-1].min(axis=1), ((1, 0), (0, 0)))
    earlier = lax.argmin(totals[:, :, None] + cost, 1, jnp.int32)
    path = running(lambda later, earlier: earlier[later], earlier[::-1])[::-1, 0]
    return jnp.pad(path, (0, 1))
