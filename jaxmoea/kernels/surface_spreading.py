"""Evenly spread rows of a front of any dimension, by a centroidal Voronoi tessellation."""

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from jaxmoea.kernels.platform import item, staged, with_item

_SUPPORT = 12  # evenly spaced points that stand for the surface, for each one chosen
_RELAXATIONS = 20


def even_on_surface(
    points: Float[Array, "M size"], valid: Bool[Array, " size"], n: int, slack: float
) -> Int[Array, " n"]:
    """`n` distinct valid points: the extremes, and the rest in the middle of equal cells.

    Farthest-point sampling first takes a support whose density does not follow that of the
    points. Lloyd's algorithm moves the first `n` of them to the centroids of their shares of the
    support, and each then takes the nearest point that is still free.
    """
    extremes, n_extremes = _extremes(points, valid, slack)
    length = min(_SUPPORT * n, len(valid))
    support = _farthest_first(points, valid, extremes, n_extremes, length)
    weight = (lax.iota(jnp.int32, length) < valid.sum(dtype=jnp.int32)).astype(points.dtype)
    fixed = lax.iota(jnp.int32, n) < n_extremes
    centres = _relaxed(points[:, support], weight, fixed)

    def settle(free: Array, slot: tuple[Array, Array, Array]) -> tuple[Array, Array]:
        centre, own, stays = slot
        nearest = _first_largest(jnp.where(free, -_squares(points, centre[:, None]), -jnp.inf))
        row = jnp.where(stays, own, nearest)
        return with_item(free, row, jnp.bool_(False)), row

    return lax.scan(settle, valid, (centres.T, support[:n], fixed))[1]


def _squares(a: Array, b: Array) -> Array:
    return sum((one - other) ** 2 for one, other in zip(a, b, strict=True))


def _first_largest(values: Array) -> Array:
    # Two plain reductions are several times as fast as argmax on a CPU.
    index = lax.broadcasted_iota(jnp.int32, values.shape, 0)
    return jnp.where(values == values.max(axis=0), index, len(values) - 1).min(axis=0)


def _extremes(points: Array, valid: Array, slack: float) -> tuple[Array, Array]:
    """Rows that reach each objective's least and largest value, to `slack` times its range.

    The first entries count, and their number comes second. Few are needed, as the rows with the
    largest values come first: on most fronts they have the least values too.
    """
    sides = jnp.where(valid, jnp.concatenate([points, -points]), -jnp.inf)
    best = sides.max(axis=1)
    enough = best - slack * (best + jnp.roll(best, len(points)))

    def cover(carry: tuple[Array, Array, Array], side: Array) -> tuple[tuple, None]:
        rows, count, reached = carry
        row = _first_largest(item(sides, side))
        new = item(reached, side) < item(enough, side)
        reached = jnp.where(new, jnp.maximum(reached, sides[:, row]), reached)
        return (with_item(rows, count, row), count + new, reached), None

    side = lax.iota(jnp.int32, len(sides))
    return lax.scan(cover, (side, jnp.int32(0), jnp.full_like(best, -jnp.inf)), side)[0][:2]


def _farthest_first(points: Array, valid: Array, given: Array, n_given: Array, n: int) -> Array:
    """The given rows, then always the one farthest from those before it."""
    index = lax.iota(jnp.int32, len(valid))

    @staged
    def add(distance: Array, slot: Array) -> tuple[Array, Array]:
        row = jnp.where(slot < n_given, item(given, slot), _first_largest(distance))
        nearer = jnp.minimum(distance, _squares(points, item(points.T, row)))
        return jnp.where(index == row, -1, nearer), row

    start = jnp.where(valid, jnp.inf, -1).astype(points.dtype)
    return lax.scan(add, start, lax.iota(jnp.int32, n))[1]


def _relaxed(support: Array, weight: Array, fixed: Array) -> Array:
    """Lloyd's iterations from the first points of the support. Fixed centres do not move."""
    n = len(fixed)

    def relax(_: Array, centres: Array) -> Array:
        def compare(carry: tuple[Array, Array], slot: Array) -> tuple[tuple[Array, Array], None]:
            least, cell = carry
            distance = _squares(support, item(centres.T, slot))
            return (jnp.minimum(least, distance), jnp.where(distance < least, slot, cell)), None

        start = (jnp.full_like(weight, jnp.inf), jnp.zeros(len(weight), jnp.int32))
        cell = lax.scan(compare, start, lax.iota(jnp.int32, n))[0][1]
        mass = jnp.zeros(n, weight.dtype).at[cell].add(weight)
        total = jnp.zeros_like(centres).at[:, cell].add(support * weight)
        return jnp.where(fixed | (mass == 0), centres, total / jnp.maximum(mass, 1))

    return lax.fori_loop(np.int32(0), np.int32(_RELAXATIONS), relax, support[:, :n])
