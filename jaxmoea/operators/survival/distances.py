"""Distances between solutions. Points are columns: the coordinates come first."""

import jax.numpy as jnp
from jaxtyping import Array, Bool, Float

from jaxmoea.core.population import Population
from jaxmoea.kernels.platform import staged


def objective_points(
    population: Population, normalize: bool = False, among: Bool[Array, " n"] | None = None
) -> Float[Array, "M n"]:
    """Finite objectives, clipped to the box around the finite values of the rows `among`.

    By default those are the valid rows. `normalize` maps the box to the unit cube, and a constant
    objective to 0.
    """

    @staged
    def points(f: Array, among: Array) -> Array:
        counts = among & jnp.isfinite(f)
        low = jnp.where(counts, f, jnp.inf).min(axis=1, keepdims=True)
        high = jnp.where(counts, f, -jnp.inf).max(axis=1, keepdims=True)
        low, high = (jnp.where(low <= high, bound, 0) for bound in (low, high))
        f = jnp.where(f > high, high, jnp.where(f > low, f, low))
        if not normalize:
            return f
        f, low, high = f / 16, low / 16, high / 16  # so that no range or reciprocal is out of reach
        return jnp.where(f < high, (f - low) / jnp.where(high > low, high - low, 1), high > low)

    return points(population.f.T, population.valid if among is None else among)


def squared_distances(a: Float[Array, "M n"], b: Float[Array, "M k"]) -> Float[Array, "n k"]:
    """From each point of `a` to each of `b`. They stay finite, so that infinity can mean "none"."""
    total = sum((one[:, None] - other) ** 2 for one, other in zip(a, b, strict=True))
    limit = jnp.finfo(a.dtype).max
    return jnp.where(total < limit, total, limit)


@staged
def distances_to_others(
    points: Float[Array, "M n"], among: Bool[Array, " n"]
) -> Float[Array, "n n"]:
    """Squared distances; infinite from a point to itself and for the points outside `among`."""
    pair = among[:, None] & among & ~jnp.eye(len(among), dtype=bool)
    return jnp.where(pair, squared_distances(points, points), jnp.inf)
