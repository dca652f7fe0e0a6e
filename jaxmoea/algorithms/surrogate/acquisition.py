"""What the models are told of a history, and where they are asked for a gain."""

from dataclasses import replace
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float

from jaxmoea.algorithms.surrogate.fitting import Fit
from jaxmoea.core.population import Population
from jaxmoea.core.space import Space
from jaxmoea.kernels.boxes import boxes_below
from jaxmoea.kernels.gaussian_process import (
    Evidence,
    Posteriors,
    conditioned,
    coordinates_of,
    predicted,
)
from jaxmoea.kernels.improvement import Target, log_worth
from jaxmoea.kernels.warping import in_units
from jaxmoea.operators.survival.fronts import distinct_front

# How far the reference point lies beyond the front, in its ranges. Near, the front gets filled in;
# far, extended. Each design draws its own, and more often a near one.
_NEAR, _FAR = 0.2, 20.0
# Models that extrapolate lure a search into the box's corners, the more so with a far point. So a
# gain is discounted by its distance from the front's designs, over a reach that then shrinks to
# this. Constraints can cut a front into distant pieces, so with them it is longer, by its own lot.
_LEAST_REACH, _IF_CONSTRAINED = 0.1, 0.3
_LEAST_RANGE = 0.5  # in an output's units, for a front that is still small


def evidence_of(space: Space, history: Population, tried: Bool[Array, " n"]) -> Evidence:
    """The objectives, the constraints, and failure as one more constraint, once there is any.

    A masked row without a NaN has not failed: it only stays out of the result, and its finite
    values count.
    """
    values = jnp.hstack([history.f, history.g])
    finite = jnp.isfinite(values) & tried[:, None]
    masked = ~history.valid & ~jnp.isnan(values).any(axis=1)
    works = finite.all(axis=1)
    failed = tried & ~works & ~masked
    values = jnp.vstack([values.T, jnp.where(works, -1, 1)])
    known = jnp.vstack([finite.T & (works | masked), (works | failed) & failed.any()])
    return Evidence(
        coordinates_of(np.where(space.categorical, space.upper + 1, 0).astype(int)),
        space.to_unit(history.x, clip=False),
        in_units(values, known, n_obj=history.f.shape[1]),
    )


class Acquisition(NamedTuple):
    models: Posteriors
    target: Target

    @classmethod
    def of(
        cls, space: Space, history: Population, tried: Array, fit: Fit, lots: Float[Array, " 2"]
    ) -> "Acquisition":
        evidence, n_obj = evidence_of(space, history, tried), history.f.shape[1]
        whitening, weights, smoothed = conditioned(evidence, fit.vector)
        seen, known = evidence.outputs.values[:n_obj], evidence.outputs.known[0] & history.valid
        points = jnp.where(jnp.isfinite(smoothed[:n_obj]), smoothed[:n_obj], seen)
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
        reach = (
            _IF_CONSTRAINED / lots[1] ** 2 if history.constrained else _LEAST_REACH / lots[0] ** 2
        )
        target = Target(front, boxes_below(points, front, point), lowest, point - low, reach)
        return cls(Posteriors(evidence, fit.vector, whitening, weights), target)

    def log_worth(self, u: Float[Array, "m n_var"]) -> Float[Array, " m"]:
        return log_worth(*self, u, slopes=False)[0]

    def expected(self, space: Space, x: Float[Array, "m n_var"]) -> Population:
        """The designs with the values that the models predict."""
        outputs, lowest = self.models.evidence.outputs, self.target.lowest
        values, n_obj = predicted(self.models, space.to_unit(x)).T, len(lowest)
        values = values.at[:, :n_obj].max(lowest) * outputs.unit + outputs.anchor
        return Population.of(x, values[:, :n_obj], values[:, n_obj:-1])
