"""Evenly spread rows of a front of any dimension, by a centroidal Voronoi tessellation."""

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike, Bool, Float, Int

from jaxmoea.kernels.blocks import block_rows, first_true, set_rows, squared_distances
from jaxmoea.kernels.farthest_points import farthest_first
from jaxmoea.kernels.nearest import nearest

_SUPPORT = 12  # evenly spaced points that stand for the surface, for each one chosen
_RELAXATIONS = 20


def even_on_surface(
    points: Float[Array, "M size"], valid: Bool[Array, " size"], n: int, slack: ArrayLike
) -> Int[Array, " n"]:
    """`n` distinct valid points: the extremes, and the rest in the middle of equal cells.

    Farthest-point sampling first takes a support whose density does not follow that of the
    points. Lloyd's algorithm moves the first `n` of them to the centroids of their shares of the
    support, and each then takes the nearest point that is still free.
    """
    extremes, n_extremes = _extremes(points, valid, slack)
    support = farthest_first(points, valid, extremes, n_extremes, min(_SUPPORT * n, len(valid)))
    weight = (jnp.arange(len(support)) < valid.sum()).astype(points.dtype)
    fixed = jnp.arange(n) < n_extremes
    centres = _relax_centres(points[:, support], weight, fixed)
    return _claim_nearest(points, valid, centres, support[:n], fixed)


def _extremes(points: Array, valid: Array, slack: ArrayLike) -> tuple[Array, Array]:
    """Rows that reach each objective's least and largest value, to `slack` times its range.

    The first entries count, and their number comes second. Few are needed, as the rows with the
    largest values come first: on most fronts they have the least values too.
    """
    sides = jnp.where(valid, jnp.concatenate([points, -points]), -jnp.inf)
    best = sides.max(axis=1)
    enough = best - slack * (best + jnp.roll(best, len(points)))

    def cover(carry: tuple[Array, Array, Array], side: Array) -> tuple[tuple, None]:
        rows, count, reached = carry
        row, new = sides[side].argmax(), reached[side] < enough[side]
        reached = jnp.where(new, jnp.maximum(reached, sides[:, row]), reached)
        return (rows.at[count].set(row), count + new, reached), None

    side = jnp.arange(len(sides))
    return lax.scan(cover, (side, jnp.int32(0), jnp.full_like(best, -jnp.inf)), side)[0][:2]


def _claim_nearest(
    points: Array, valid: Array, centres: Array, given: Array, fixed: Array
) -> Array:
    """Each centre in turn takes the nearest valid point that is free; a fixed one, its given one.

    All claim a point at once, and those that lose it to an earlier centre claim again.
    """
    n, size = len(fixed), len(valid)

    def owners(rows: Array) -> Array:
        return jnp.full(size, n).at[rows].min(jnp.arange(n), mode="drop")

    def has_lost(rows: Array) -> Array:
        return (owners(rows).at[rows].get(mode="fill", fill_value=n) != jnp.arange(n)) & ~fixed

    def claim(rows: Array) -> Array:
        owner, losers = owners(rows), first_true(has_lost(rows), min(n, block_rows(size)))

        def nearest_free(centre: Array) -> Array:
            squared = squared_distances(points, centres[:, centre])
            free = valid & (owner > centre)
            return lax.argmin(jnp.where(free, squared, jnp.inf), 0, jnp.int32)

        return set_rows(rows, losers, jax.vmap(nearest_free)(losers))

    enough = valid.sum() >= n  # under vmap, a branch that is not taken runs too
    start = jnp.where(fixed, given, size)
    return lax.while_loop(lambda rows: enough & has_lost(rows).any(), claim, start)


def _relax_centres(support: Array, weight: Array, fixed: Array) -> Array:
    """Lloyd's iterations from the first points of the support. Fixed centres do not move."""
    n = len(fixed)

    def relax(_: Array, centres: Array) -> Array:
        cell = nearest(support, centres)
        mass = jax.ops.segment_sum(weight, cell, n)
        total = jax.ops.segment_sum((support * weight).T, cell, n).T
        return jnp.where(fixed | (mass == 0), centres, total / jnp.maximum(mass, 1))

    return lax.fori_loop(0, _RELAXATIONS, relax, support[:, :n])
