"""What a design is worth: the hypervolume that it is expected to add, if it is feasible and works.

Emmerich, Giannakoglou and Naujoks, IEEE Transactions on Evolutionary Computation 10(4), 2006.
Predictions count as logistic instead of normal. Their longer tails allow for a model's errors, and
keep a slope far from the front.
"""

from dataclasses import replace
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float

from jaxmoea.algorithms.surrogate.boxes import Boxes
from jaxmoea.algorithms.surrogate.gaussian_process import Fit, Posterior
from jaxmoea.algorithms.surrogate.warping import Output, Warp
from jaxmoea.core.population import Population
from jaxmoea.core.space import Space
from jaxmoea.operators.survival.fronts import distinct_front

_LOGISTIC = 0.55  # the scale of the logistic distribution with the variance 1
# How far the reference point lies beyond the front, in its ranges. Near, the front gets filled in;
# far, extended. Each design draws its own, and more often a near one.
_NEAR, _FAR = 0.2, 20.0
# Models that extrapolate lure a search into the box's corners, the more so with a far point. So a
# gain is discounted by its distance from the front's designs, over a reach that then shrinks to
# this. Constraints can cut a front into distant pieces, so with them it is longer, by its own lot.
_LEAST_REACH, _IF_CONSTRAINED = 0.1, 0.3
_LEAST_RANGE = 0.5  # in an output's units, for a front that is still small


def outputs_of(history: Population, tried: Bool[Array, " n"]) -> Output:
    """The objectives, the constraints, and failure as one more constraint.

    A masked row without a NaN has not failed: it only stays out of the result, and its finite
    values count.
    """
    values = jnp.hstack([history.f, history.g])
    finite = jnp.isfinite(values) & tried[:, None]
    masked = ~history.valid & ~jnp.isnan(values).any(axis=1)
    works = finite.all(axis=1)
    values = jnp.vstack([values.T, jnp.where(works, -1, 1)])
    known = jnp.vstack([finite.T & (works | masked), tried & (works | ~masked)])
    return jax.vmap(Output.of)(values, known, jnp.arange(len(values)) < history.f.shape[1])


class Acquisition(NamedTuple):
    models: Posterior
    outputs: Output
    front: Bool[Array, " n"]
    boxes: Boxes
    lowest: Float[Array, " M"]
    extent: Float[Array, " M"]
    u: Float[Array, "n n_var"]
    reach: Float[Array, ""]

    @classmethod
    def of(
        cls, space: Space, history: Population, tried: Array, fit: Fit, lots: Float[Array, " 2"]
    ) -> "Acquisition":
        u, outputs, n_obj = (
            space.to_unit(history.x, clip=False),
            outputs_of(history, tried),
            history.f.shape[1],
        )
        models = jax.vmap(lambda *own: Posterior.of(space, u, *own))(outputs, fit.vector)
        seen, known = outputs.values[:n_obj], outputs.known[0] & history.valid
        points = jax.vmap(Posterior.smoothed)(models, outputs)[:n_obj]
        points = jnp.where(jnp.isfinite(points), points, seen)
        # A least value that two designs share exactly is a floor, as 0 is for an excess.
        best = jnp.where(known, seen, jnp.inf).min(axis=1, keepdims=True)
        least = known & (seen == best)
        others = (history.x != history.x[least.argmax(axis=1), None]).any(axis=2)
        # Any other tie may come of rounding or of whole numbers, and is believed half of the time.
        believed = (least & (history.f.T == 0)).any(axis=1, keepdims=True) | (lots[1] <= 0.5)
        floored = (least & others).any(axis=1, keepdims=True) & believed
        points = jnp.where(floored & ((seen == best) | (points < best)), best, points)
        front = distinct_front(replace(history, f=points.T).masked(known))
        low = jnp.where(front, points, jnp.inf).min(axis=1)
        high = jnp.where(front, points, -jnp.inf).max(axis=1)
        margin = _NEAR * (_FAR / _NEAR) ** (lots[0] ** 2)
        point = high + margin * jnp.maximum(high - low, _LEAST_RANGE)
        lowest = jnp.where(floored[:, 0], best[:, 0], low - (point - low))
        front &= history.violation == 0
        boxes = Boxes.below(points, front, point)
        reach = (
            _IF_CONSTRAINED / lots[1] ** 2 if history.constrained else _LEAST_REACH / lots[0] ** 2
        )
        return cls(models, outputs, front, boxes, lowest, point - low, u, reach)

    def log_worth(self, space: Space, u: Float[Array, "m n_var"]) -> Float[Array, " m"]:
        """Until something is feasible, only the chance of that counts."""
        n_obj, warps = len(self.lowest), self.models.warp
        mean, deviation = jax.vmap(lambda model: model.predict(space, u))(self.models)
        scale = _LOGISTIC * deviation
        limits = jax.vmap(lambda warp: warp(jnp.zeros_like(warp.knee)))(warps)
        chances = jax.nn.log_sigmoid((limits[:, None] - mean) / scale)[n_obj:]
        failed = (self.outputs.values[-1] > 0).any()
        chance = chances[:-1].sum(axis=0) + jnp.where(failed, chances[-1], 0)
        warps, mean, scale = jax.tree.map(lambda values: values[:n_obj], (warps, mean, scale))
        shortfalls = jax.vmap(_shortfalls)(warps, mean, scale, self.boxes.levels, self.lowest)
        gain = self.boxes.volume(shortfalls / self.extent[:, None, None])
        squares = (u**2).sum(axis=1)[:, None] + (self.u**2).sum(axis=1) - 2 * u @ self.u.T
        doubt = jnp.where(self.front, squares, len(u.T)).min(axis=1) / (2 * self.reach**2)
        return chance + jnp.where(self.front.any(), jnp.log(gain + 1e-30) - doubt, 0)

    def expected(self, space: Space, x: Float[Array, "m n_var"]) -> Population:
        """The designs with the values that the models predict."""
        u, n_obj = space.to_unit(x), len(self.lowest)
        values = jax.vmap(lambda m: m.warp.inverse(m.predict(space, u)[0]))(self.models).T
        values = values.at[:, :n_obj].max(self.lowest) * self.outputs.unit + self.outputs.anchor
        return Population.of(x, values[:, :n_obj], values[:, n_obj:-1])


def _shortfalls(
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
