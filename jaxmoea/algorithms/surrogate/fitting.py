"""Seeking the most probable hyperparameters of the Gaussian processes."""

import math
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float

from jaxmoea.kernels.gaussian_process import Evidence, likelihood_slopes

_LEAST_STEP, _GREATEST_STEP = 0.05, 0.7
_PRIOR_WIDTHS = 4  # how far a hyperparameter can leave its prior's centre


def prior(n_var: int) -> Float[np.ndarray, "2 p"]:
    """The centres and widths of the hyperparameters' normal priors, as vectors.

    Lengths grow with the root of the dimension: Hvarfner, Hellsten and Nardi, ICML 2024.
    """
    length = (math.log(0.7 * math.sqrt(n_var)), 1.2)
    matern, additive = [(0, 1.5), (-4, 2), (2.5, 0.7)], [(-1, 1.5), (0, 1), (-2, 2)]
    return np.array([*[length] * n_var, *[(-1, 2)] * n_var, *matern, *additive, (-6, 2), (1, 2)]).T


class Fit(NamedTuple):
    """Where the search stands, for each output."""

    vector: Float[Array, "k p"]
    steps: Float[Array, "k p"]  # the latest, with their signs

    @classmethod
    def first(cls, outputs: int, n_var: int) -> "Fit":
        centres = np.tile(prior(n_var)[0], (outputs, 1))
        return cls(jnp.asarray(centres), jnp.asarray(np.full_like(centres, _GREATEST_STEP / 2)))

    @property
    def is_first(self) -> Array:
        return (self.steps == _GREATEST_STEP / 2).all()


def fit_hyperparameters(evidence: Evidence, fit: Fit, steps: Array) -> Fit:
    """So many more steps of Rprop. An output whose values are all the same says nothing."""
    centres, widths = prior(evidence.u.shape[1])
    values, known = evidence.outputs[:2]
    varies = jnp.where(known, values, jnp.inf).min(1) < jnp.where(known, values, -jnp.inf).max(1)

    def step(_: Array, fit: Fit) -> Fit:
        slopes = likelihood_slopes(evidence, fit.vector) - (fit.vector - centres) / widths**2
        # A covariance that could not be factored leads back to the prior.
        signs = jnp.sign(jnp.where(jnp.isfinite(slopes), slopes, centres - fit.vector))
        sizes = jnp.abs(fit.steps) * jnp.where(signs * fit.steps > 0, 1.3, 0.5)
        steps = signs * jnp.clip(sizes, _LEAST_STEP, _GREATEST_STEP)
        reach = _PRIOR_WIDTHS * widths
        moved = jnp.clip(fit.vector + steps, centres - reach, centres + reach), steps
        return Fit(*(jnp.where(varies[:, None], *pair) for pair in zip(moved, fit, strict=True)))

    return lax.fori_loop(0, steps, step, fit)
