"""How the constraints come and go for `Auto`'s scouts. Each cycle is twice as long as the last."""

from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array, Bool, Float, Int

from jaxmoea.kernels.dispatch import flags, floats, kernel

_FIRST_CYCLE = 200  # generations
_PUSH = 0.7  # the share of a cycle without constraints, on a logarithmic clock
_LAST_TOLERANCE = 1e-8  # of the depth, at a cycle's end
# A long run can afford scouts that keep dominated stretches too, which may lead to further pieces.
_STRICT_CYCLES, _LENIENCE = 2, 0.85


class Relaxed(NamedTuple):
    """The candidates as the scouts judge them."""

    points: Float[Array, "M n"]  # shrunk along the diagonal, so that fewer dominate each other
    f: Float[Array, "n M"]  # the same, as rows
    violation: Float[Array, " n"]  # 0 if it is tolerated
    pulling: Bool[Array, ""]  # whether the constraints count at all


def _shapes(points: Array, violation: Array, *_: Array) -> Relaxed:
    both = floats(points, *points.shape), floats(points, *points.shape[::-1])
    return Relaxed(*both, floats(points, len(violation)), flags())


@kernel(_shapes)
def relaxed(
    points: Float[Array, "M n"],
    violation: Float[Array, " n"],
    depth: Float[Array, ""],
    generation: Int[Array, ""],
) -> Relaxed:
    """While pulling, the violation that is tolerated falls from `depth` to next to nothing."""
    cycle = jnp.log2(1 + generation.astype(depth.dtype) / _FIRST_CYCLE)
    pulled = (cycle % 1 - _PUSH) / (1 - _PUSH)
    tolerated = jnp.where(pulled > 0, depth * _LAST_TOLERANCE**pulled, jnp.inf)
    passes = (violation < jnp.inf) & (violation <= tolerated)
    lenience = jnp.where(generation < _FIRST_CYCLE * (2**_STRICT_CYCLES - 1), 0, _LENIENCE)
    points = points - lenience * points.mean(axis=0)
    return Relaxed(points, points.T, jnp.where(passes, 0, violation), pulled > 0)
