"""Work on all pairs of rows, in blocks, so that the plain forms' memory stays linear."""

from collections.abc import Callable
from typing import Any, TypeVar

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float

T = TypeVar("T")

BLOCK = 2**20  # values at once: enough to fill an accelerator


def block_rows(width: int) -> int:
    """How many rows go into a block, if each takes `width` values."""
    return max(1, BLOCK // max(width, 1))


def map_rows(function: Callable[[Array], Any], n: int, width: int) -> Any:
    """`function(i)` for each i below `n`, stacked. Each call takes about `width` values."""
    return lax.map(function, jnp.arange(n, dtype=jnp.int32), batch_size=min(n, block_rows(width)))


def for_each(mask: Bool[Array, " n"], update: Callable[[T, Array], T], start: T) -> T:
    """`update(value, i)` for each true position in turn; made for masks with few of them."""

    def visit(carry: tuple[T, Array]) -> tuple[T, Array]:
        value, left = carry
        i = lax.argmax(left, 0, jnp.int32)
        return update(value, i), left.at[i].set(False)

    return lax.while_loop(lambda carry: carry[1].any(), visit, (start, mask))[0]


def squared_distances(points: Float[Array, "M n"], point: Float[Array, " M"]) -> Float[Array, " n"]:
    """From one point to each column. They stay finite, so that infinity can mean "none"."""
    total = sum((row - value) ** 2 for row, value in zip(points, point, strict=True))
    return jnp.fmin(total, jnp.finfo(points.dtype).max)
