"""AGE-MOEA's scores, on a front that is a sphere of the p-norm. Points are columns."""

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float

from jaxmoea.kernels.dispatch import floats, kernel
from jaxmoea.kernels.scalarizing import length

Points = Float[Array, "M size"]
Mask = Bool[Array, " size"]


@kernel(lambda points, *_, **__: floats(points, points.shape[1]))
def survival_scores(
    points: Points, front: Mask, corners: Mask, p: Array, *, n: int, along_sphere: bool
) -> Float[Array, " size"]:
    """Algorithm 2 of Panichella, GECCO 2019. The points behind the `front` get their proximity.

    After the `corners`, next comes whichever is farthest from its two nearest among those chosen.
    What is left of the front after `n` gets -1.
    """
    proximity, projections = 1 / jnp.maximum(_norm(points, p), 1e-8), _projected(points, p)

    def distances(row: Array) -> Array:
        if not along_sphere:
            return _norm(points - points[:, row, None], p)
        # Two chords, which meet on the sphere halfway between the points' projections.
        middles = _projected(projections + projections[:, row, None], p)
        return length(projections - middles) + length(middles - projections[:, row, None])

    def choose(_: Array, carry: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        left, nearest, score = carry
        diversity = nearest[0] + jnp.where(nearest[1] < jnp.inf, nearest[1], 0)
        value = jnp.where(corners, jnp.inf, diversity * proximity)
        row = jnp.where(left, value, -1).argmax()
        new = distances(row)
        nearest = jnp.stack([jnp.minimum(nearest[0], new), jnp.clip(new, *nearest)])
        return left.at[row].set(False), nearest, score.at[row].set(value[row])

    start = front, jnp.full((2, len(front)), jnp.inf, p.dtype), jnp.where(front, -1, proximity)
    return lax.fori_loop(0, jnp.minimum(front.sum(), n), choose, start)[2]


def _norm(points: Points, p: Array) -> Float[Array, " size"]:
    largest = jnp.maximum(jnp.abs(points).max(axis=0), 1e-30)
    return largest * jnp.exp(jnp.log(sum(jnp.exp(p * jnp.log(jnp.abs(points) / largest)))) / p)


def _projected(points: Points, p: Array) -> Points:
    return points / jnp.maximum(_norm(points, p), 1e-30)
