"""How solutions stand to one another, in a scale that outliers do not distort.

Points are columns of scaled objectives.
"""

import functools

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float

from jaxmoea.core.population import Population
from jaxmoea.kernels.extrema import as_floats, as_integers, first_smallest
from jaxmoea.kernels.loops import tight
from jaxmoea.kernels.platform import item, staged
from jaxmoea.kernels.sorting import argsort


@staged
def robust_frame(population: Population) -> tuple[Float[Array, " M"], Float[Array, " M"]]:
    """An origin and units for `translated`: each objective's least value and ninth decile.

    Only the finite values of valid rows count. If the two are equal, the range is the unit.
    """
    counts = population.valid & jnp.isfinite(population.f.T)
    values = jnp.where(counts, population.f.T, jnp.inf)
    last = jnp.maximum(counts.sum(axis=1, dtype=jnp.int32) - 1, 0)
    places = jnp.stack([0 * last, last - (last + 9) // 10, last], axis=1)
    picked = jnp.take_along_axis(values, jnp.take_along_axis(argsort(values), places, 1), 1)
    low, decile, high = jnp.where(picked < jnp.inf, picked, 0).T
    return low, jnp.where(decile > low, decile - low, jnp.where(high > low, high - low, 1))


def sheared(points: Float[Array, "M n"], slope: float) -> Float[Array, "M n"]:
    """Coordinates in which a point is also dominated if it gains under `slope` of what it loses."""
    return points + slope * sum(points)


@staged
def corners(points: Float[Array, "M n"], among: Bool[Array, " n"]) -> Bool[Array, " n"]:
    """For each objective, the best of the points `among`."""
    best = first_smallest(jnp.where(among, points, jnp.inf))
    return among & (best[:, None] == lax.iota(jnp.int32, len(among))).any(axis=0)


def advances(old: Float[Array, "M k"], among: Bool[Array, " k"], new: Array) -> Float[Array, " n"]:
    """How far each new point lies ahead of the old ones `among`: its additive ε, at least 0.

    Without an old point there is nothing to be ahead of.
    """
    olds, news = list(jnp.where(among, old, jnp.inf)), list(new)

    def visit(row: Array, least: Array) -> Array:
        leads = [as_integers(item(one, row) - other) for one, other in zip(olds, news, strict=True)]
        return jnp.minimum(least, functools.reduce(jnp.maximum, leads))

    start = as_integers(jnp.full_like(news[0], jnp.inf))
    least = tight(
        len(start), lambda: lax.fori_loop(jnp.int32(0), jnp.int32(len(among)), visit, start)
    )
    return jnp.where(among.any(), as_floats(jnp.maximum(least, 0)), 0)
