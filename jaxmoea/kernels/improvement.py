"""What a design is worth: the hypervolume that it is expected to add, if it is feasible and works.

Emmerich, Giannakoglou and Naujoks, IEEE Transactions on Evolutionary Computation 10(4), 2006.
Predictions count as logistic instead of normal. Their longer tails allow for a model's errors, and
keep a slope far from the front.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float

from jaxmoea.kernels.boxes import Boxes
from jaxmoea.kernels.dispatch import floats, kernel
from jaxmoea.kernels.gaussian_process import Posteriors
from jaxmoea.kernels.warping import Warp

_LOGISTIC = 0.55  # the scale of the logistic distribution with the variance 1


class Target(NamedTuple):
    """Where a gain can lie. The objectives are in their outputs' units."""

    front: Bool[Array, " n"]  # the feasible rows that nothing dominates
    boxes: Boxes
    lowest: Float[Array, " M"]  # no objective is expected below it
    extent: Float[Array, " M"]  # the sides of a gain of 1
    reach: Float[Array, ""]  # a gain is discounted by its distance from the front's designs


@kernel(lambda _, __, u, slopes: (floats(u, len(u)), floats(u, len(u), u.shape[1] * slopes)))
def log_worth(
    models: Posteriors, target: Target, u: Float[Array, "m n_var"], *, slopes: int
) -> tuple[Float[Array, " m"], Float[Array, "m n_var*slopes"]]:
    """Of points of the unit cube. Until something is feasible, only the chance of that counts."""
    n_obj, warps, tried = len(target.lowest), models.warps, models.evidence.u

    def worth(u: Array) -> Array:
        mean, deviation = models.predict(u)
        scale = _LOGISTIC * deviation
        limits = jax.vmap(lambda warp: warp(jnp.zeros_like(warp.knee)))(warps)
        chance = jax.nn.log_sigmoid((limits[:, None] - mean) / scale)[n_obj:].sum(axis=0)
        own, mean, scale = jax.tree.map(lambda values: values[:n_obj], (warps, mean, scale))
        below = jax.vmap(shortfalls)(own, mean, scale, target.boxes.levels, target.lowest)
        gain = target.boxes.volume(below / target.extent[:, None, None])
        squares = (u**2).sum(axis=1)[:, None] + (tried**2).sum(axis=1) - 2 * u @ tried.T
        doubt = jnp.where(target.front, squares, len(u.T)).min(axis=1) / (2 * target.reach**2)
        return chance + jnp.where(target.front.any(), jnp.log(gain + 1e-30) - doubt, 0)

    with jax.default_matmul_precision("highest"):
        if not slopes:
            return worth(u), u[:, :0]
        values, pullback = jax.vjp(worth, u)
        return values, pullback(jnp.ones_like(values))[0]


def shortfalls(
    warp: Warp, mean: Array, scale: Array, levels: Float[Array, " k"], lowest: Array
) -> Float[Array, "k m"]:
    """How far an objective is expected to fall below each level.

    It is the chance of that, times the depth of the warped value's mean in that case.
    """
    warped = warp(levels)[:, None]
    d = (warped - mean) / scale
    odds = jnp.exp(jnp.clip(d, -40, 15))
    chance = odds / (1 + odds)
    depth = scale * jnp.where(d > 15, d, jnp.log1p(odds) / chance)
    expected = jnp.maximum(warp.inverse(warped - depth), lowest)
    return chance * jnp.maximum(levels[:, None] - expected, 0)
