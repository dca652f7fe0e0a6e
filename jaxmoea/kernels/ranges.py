"""The box around some solutions' objectives. Only finite values count."""

import jax.numpy as jnp
from jaxtyping import Array, Bool, Float, Int

from jaxmoea.kernels.dispatch import flags, floats, ints, kernel

_DISPARATE = 10  # ranges further apart than this are taken to be in different units


@kernel(lambda f, _: [floats(f, f.shape[1])] * 2)
def value_range(f: Float[Array, "n M"], among: Bool[Array, " n"]) -> list[Float[Array, " M"]]:
    """Each objective's least and largest value among these rows; of none, +∞ and -∞."""
    counts = among[:, None] & jnp.isfinite(f)
    return [f.min(0, where=counts, initial=jnp.inf), f.max(0, where=counts, initial=-jnp.inf)]


@kernel(lambda f, _, normalize: floats(f, *f.shape[::-1]))
def boxed_points(
    f: Float[Array, "n M"], among: Bool[Array, " n"], *, normalize: bool
) -> Float[Array, "M n"]:
    """All rows as finite columns: clipped to the box, which `normalize` maps to the unit cube.

    NaN counts as the least value, and a constant objective is mapped to 0.
    """
    low, high = value_range(f, among)
    low, high = (jnp.where(low <= high, bound, 0) for bound in (low, high))
    f = jnp.where(f > high, high, jnp.where(f > low, f, low))
    if not normalize:
        return f.T
    f, low, high = f / 16, low / 16, high / 16  # so that no range or reciprocal is out of reach
    return jnp.where(f < high, (f - low) / jnp.where(high > low, high - low, 1), high > low).T


@kernel(lambda f, _: (floats(f, f.shape[1]),) * 2)
def robust_frame(f: Float[Array, "n M"], violation: Float[Array, " n"]) -> tuple[Array, Array]:
    """An origin and units that outliers do not distort: the least value and the ninth decile.

    All valid rows count. If the two are equal, the range is the unit.
    """
    counts = (violation < jnp.inf)[:, None] & jnp.isfinite(f)
    last = jnp.maximum(counts.sum(axis=0) - 1, 0)
    places = jnp.stack([0 * last, last - (last + 9) // 10, last])
    picked = jnp.take_along_axis(jnp.sort(jnp.where(counts, f, jnp.inf), axis=0), places, axis=0)
    low, decile, high = jnp.where(picked < jnp.inf, picked, 0)
    return low, jnp.where(decile > low, decile - low, jnp.where(high > low, high - low, 1))


@kernel(lambda points, _: ints(len(points)))
def corners(points: Float[Array, "M n"], among: Bool[Array, " n"]) -> Int[Array, " M"]:
    """For each objective, the best of the points `among`; of none, the point 0."""
    values = jnp.where(among & (points < jnp.inf), points, jnp.inf)
    return values.argmin(axis=1).astype(jnp.int32)


@kernel(lambda f, *_: floats(f, f.shape[1]))
def lowered_ideal(f: Float[Array, "n M"], violation: Array, earlier: Float[Array, " #M"]) -> Array:
    """The best feasible value of each objective, now or `earlier`."""
    return jnp.minimum(earlier, value_range(f, violation == 0)[0])


@kernel(lambda f, *_: floats(f, f.shape[1]))
def reach(f: Float[Array, "n M"], violation: Array, ideal: Float[Array, " M"]) -> Array:
    """How far the feasible rows reach from the ideal point; if not at all, as far as the widest."""
    ranges = value_range(f, violation == 0)[1] - ideal
    known = (ranges > 0) & (ranges < jnp.inf)
    widest = jnp.where(known, ranges, 0).max()
    return jnp.where(known, ranges, jnp.where(widest > 0, widest, 1))


@kernel(lambda f, *_, may_stop: (floats(f, f.shape[1]), flags()))
def units_while_disparate(
    f: Float[Array, "n M"], violation: Array, ideal: Array, active: Array, *, may_stop: bool
) -> tuple[Float[Array, " M"], Bool[Array, ""]]:
    """`reach` while `active`, else 1; and whether it still is. Ranges that are alike stop it."""
    ranges = reach(f, violation, ideal)
    measured = (value_range(f, violation == 0)[1] > ideal).sum() > 1
    active &= ~(measured & (ranges.max() <= _DISPARATE * ranges.min()) & bool(may_stop))
    return jnp.where(active, ranges, 1), active
