"""The thinning of NSGA-II-DEES: section 2.2 of its paper, steps 2 to 15."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from jaxmoea.kernels.sorting import argsort
from jaxmoea.kernels.spreading import in_order
from jaxmoea.operators.survival.crowding import crowding_among

ROUNDS = 50  # the paper's loop has no bound; it usually ends within five


class _Search(NamedTuple):
    jumps: Array  # the paper's k
    surplus: Array  # its flag: how many rows too many the last walk took
    kept: Array  # the latest choice of at least n rows
    rounds: Array


def sparse_rows(f: Float[Array, "size 2"], valid: Bool[Array, " size"], n: int) -> Int[Array, " n"]:
    """`n` of the more than `n` valid rows, which are distinct and form a front.

    It walks along the front in steps of the expected spacing, and corrects that spacing until
    the count is right or has swung from too few to too many. Crowding distance removes a surplus,
    which leaves the gap that the paper describes.
    """
    order = in_order(f[:, 0], valid)
    points = f[order].T
    size, index = valid.sum(dtype=jnp.int32), jnp.arange(len(f), dtype=jnp.int32)
    gaps, real = jnp.hypot(*jnp.diff(points)), index[1:] < size
    arc = jnp.pad(jnp.cumsum(gaps), (1, 0))

    mean, deviation = gaps.mean(where=real), gaps.std(where=real)
    tolerance = jnp.where(gaps.max() > mean + 12 * deviation, 3, 9)
    jump = gaps > mean + tolerance * deviation
    length = gaps.sum(where=~jump)

    def walk(search: _Search) -> _Search:
        taken = _walk(arc, size, length / jnp.maximum(n - search.jumps - 1, 1))
        surplus = taken.sum(dtype=jnp.int32) - n
        done = (surplus == 0) | ((search.surplus < 0) & (surplus > 0))
        kept = jnp.where(surplus >= 0, taken, search.kept)
        rounds = jnp.where(done, ROUNDS, search.rounds + 1)
        return _Search(search.jumps + surplus, surplus, kept, rounds)

    start = _Search(jump.sum(dtype=jnp.int32), jnp.int32(0), index < size, jnp.int32(0))
    kept = lax.while_loop(lambda search: search.rounds < ROUNDS, walk, start).kept
    distance = crowding_among(points.T, kept)
    return order[argsort(jnp.where(kept, -distance, 1))[:n]]


def _walk(arc: Array, size: Array, spacing: Array) -> Bool[Array, " size"]:
    """Steps 8 to 12: from the first row to the last, always to the one nearest a spacing on."""
    index = jnp.arange(len(arc), dtype=jnp.int32)
    goal = arc + spacing
    beyond = jnp.clip(jnp.searchsorted(arc, goal).astype(jnp.int32), 1, size - 1)
    short = goal - arc[beyond - 1] < arc[beyond] - goal
    following = jnp.maximum(beyond - short, index + 1)

    def step(carry: tuple[Array, Array]) -> tuple[Array, Array]:
        taken, row = carry
        return taken.at[row].set(True), following[row]

    start = (jnp.zeros(len(arc), bool), jnp.int32(0))
    return lax.while_loop(lambda carry: carry[1] < size, step, start)[0]
