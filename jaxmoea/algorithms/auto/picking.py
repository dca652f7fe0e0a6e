"""Which of the many solutions that `Auto` has found make its result.

They are spread evenly, as by `spread_evenly`. But where the objectives' ranges differ by over a
factor of 8, no spacing is the even one. The result is then chosen for its hypervolume, if an even
one would forgo 1.65 times as much of all the candidates'. Both numbers were set on the RE problems.
With four to six objectives the ranges alone decide, and with more, or above N = 300, the result
stays even. A solution with a small gain for its loss can be in a result by hypervolume, if it lies
within the ranges of the others.
"""

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from jaxmoea.core.population import Population
from jaxmoea.kernels.blocks import map_rows
from jaxmoea.kernels.hypervolume_contribution import truncated_by_contribution
from jaxmoea.kernels.ranges import boxed_points, value_range
from jaxmoea.kernels.sorting import count_true, true_first
from jaxmoea.kernels.spreading import spread_rows

PICKS = ("auto", "even", "hypervolume")

_EXTREME_SLACK = 0.01
_NEWCOMERS = 4  # one for every so many places
_REFERENCE = 1.1  # in the pool's box
_UNLIKE = 8  # ranges this far apart are in different units, in which no spacing is the even one
_WORTH_IT = 1.65  # how many times more hypervolume an even result must forgo
_MOST_OBJECTIVES, _MOST_ROWS = 6, 300  # beyond these, hypervolume takes too long unasked


def pick_evenly(pool: Population, n: int, disparity: float) -> Int[Array, " n"]:
    """`n` of the pool's valid rows. With no choice to make they are its first: the members."""
    even = spread_rows(pool.f, pool.valid, disparity, _EXTREME_SLACK, n=n, front=True)
    return jnp.where(count_true(pool.valid) > n, even, jnp.arange(n))


def may_prefer_hypervolume(pool: Population, n: int, pick: str) -> Bool[Array, ""]:
    low, high = value_range(pool.f, pool.valid)
    unlike = (high - low).max() > _UNLIKE * (high - low).min()
    affordable = 1 < len(low) <= _MOST_OBJECTIVES and n <= _MOST_ROWS
    return (count_true(pool.valid) > n) & (
        (pick == "hypervolume") | (unlike & affordable & (pick == "auto"))
    )


def pick_by_hypervolume(pool: Population, even: Int[Array, " n"], pick: str) -> Int[Array, " n"]:
    """As many rows with the most hypervolume, unless the `even` ones forgo little of it."""
    points = boxed_points(pool.f, pool.valid, normalize=True)
    richest = _maximize_hypervolume(points, pool.valid, len(even))
    # Above three objectives, N points cover the front poorly however even they are.
    if pick == "hypervolume" or len(points) > 3:
        return richest
    sets = jnp.where(pool.valid, points, _REFERENCE), points[:, even], points[:, richest]
    most, if_even, if_richest = map(_volume, sets)
    return jnp.where(most - if_even >= _WORTH_IT * (most - if_richest), richest, even)


def _maximize_hypervolume(
    points: Float[Array, "M size"], valid: Bool[Array, " size"], n: int
) -> Array:
    """The valid rows apply for `n` places, a few at a time, and those that add least leave.

    As in SMS-EMOA, a late one can displace an early one, which a single truncation never undoes.
    """
    queue, count = true_first(valid), valid.sum(dtype=jnp.int32)
    rays, k = _rays(len(points), 64 * (len(points) > 3)), -(-n // _NEWCOMERS)

    def admit(turn: Array, rows: Array) -> Array:
        places = n + turn * k + jnp.arange(k)
        rows = jnp.append(rows, queue[places % len(queue)])
        present = jnp.append(jnp.ones(n, bool), places < count)
        excess, reference = present.sum() - n, jnp.asarray(_REFERENCE)
        kept = truncated_by_contribution(points[:, rows], present, excess, reference, rays)
        return rows[true_first(kept)[:n]]

    return lax.fori_loop(0, -(-(count - n) // k), admit, queue[:n])


def _volume(points: Float[Array, "M n"]) -> Array:
    """A multiple of the hypervolume, from how far rays from the reference point stay within it."""
    slowness, room = 1 / _rays(len(points), 4096), _REFERENCE - points
    lengths = map_rows(lambda i: (room * slowness[:, i, None]).min(axis=0).max(), 4096, points.size)
    return (lengths ** len(points)).mean()


def _rays(n_obj: int, k: int) -> Float[Array, "n_obj k"]:
    """Unit vectors, uniform in the positive orthant, and always the same."""
    normal = np.abs(np.random.default_rng(0).normal(size=(n_obj, k)))
    return jnp.asarray(normal / np.linalg.norm(normal, axis=0), float)
