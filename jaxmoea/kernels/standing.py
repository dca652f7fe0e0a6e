"""The small steps around `Auto`'s survival, each of which XLA would compile as several loops."""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jaxtyping import Array, Bool, Float, Int

from jaxmoea.kernels.dispatch import flags, floats, ints, kernel
from jaxmoea.kernels.duplicates import distinct_rows
from jaxmoea.kernels.ranges import robust_frame
from jaxmoea.kernels.scalarizing import Point, translated
from jaxmoea.kernels.sorting import true_first


@kernel(lambda f, *_: floats(f, *f.shape[::-1]))
def framed(f: Float[Array, "n M"], origin: Point, units: Point) -> Float[Array, "M n"]:
    return translated(f, origin, units)


@kernel(lambda f, _: floats(f, *f.shape))
def copies_behind(f: Float[Array, "n M"], violation: Float[Array, " n"]) -> Float[Array, "n M"]:
    """Of feasible rows with equal objectives only the newest keeps them: a plateau gets crossed."""
    return jnp.where(distinct_rows(f, violation == 0, last=True)[:, None], f, jnp.inf)


class Outcome(NamedTuple):
    survivors: Int[Array, " n"]
    losers: Int[Array, " n"]
    earning: Bool[Array, " 2*n"]  # the survivors, less those in the places that are not `own`
    rank: Int[Array, " n"]  # the survivors', and their `robust_frame`
    origin: Point
    units: Point


def _shapes(f: Array, *_: Any) -> Outcome:
    half, point = ints(len(f) // 2), floats(f, f.shape[1])
    return Outcome(half, half, flags(len(f)), half, point, point)


@kernel(_shapes)
def outcome_of(
    f: Float[Array, "2*n M"],
    violation: Float[Array, " 2*n"],
    rank: Int[Array, " 2*n"],
    safe: Bool[Array, " 2*n"],
    chosen: Bool[Array, " 2*n"],
    own: Bool[Any, " n"],
) -> Outcome:
    """The `safe` and the `chosen` rows survive, which are n together."""
    kept = safe | chosen
    survivors, losers = true_first(kept).reshape(2, -1)
    frame = robust_frame(f, jnp.where(kept, violation, jnp.inf))
    return Outcome(survivors, losers, kept & jnp.tile(own, 2), rank[survivors], *frame)
