"""A Gaussian process for one output: Rasmussen and Williams, 2006, chapters 2 and 5.

Its kernel is Matérn 5/2 with a length for each variable, plus a parabola in each. A finer Matérn
3/2 takes kinks and ripples, which would otherwise pass for noise. Inputs are warped like the
output, so that a product of powers, as many design formulas are, becomes a plane.
Rows that are not known are decoupled, which lets one compiled program serve a growing history.
"""

import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float

from jaxmoea.algorithms.surrogate.warping import Output, Warp
from jaxmoea.core.space import Space

_LEAST_STEP, _GREATEST_STEP = 0.05, 0.7
_PRIOR_WIDTHS = 4  # how far a hyperparameter can leave its prior's centre


class Hyperparameters(NamedTuple):
    """All are logarithms."""

    lengths: Float[Array, " n_var"]
    bends: Float[Array, " n_var"]  # of the inputs' warps
    amplitude: Array
    roughness: Array  # the amplitude of the finer term
    fineness: Array  # the other term's lengths over its own
    trend: Array
    curvature: Array
    noise: Array
    knee: Array

    @classmethod
    def of(cls, vector: Array) -> "Hyperparameters":
        return cls(*vector[:-7].reshape(2, -1), *vector[-7:])


def prior(n_var: int) -> tuple[Array, Array]:
    """The centres and widths of the hyperparameters' normal priors, as vectors.

    Lengths grow with the root of the dimension: Hvarfner, Hellsten and Nardi, ICML 2024.
    """
    length = (math.log(0.7 * math.sqrt(n_var)), 1.2)
    matern, trend = [(0, 1.5), (-4, 2), (2.5, 0.7)], [(-1, 1.5), (0, 1)]
    centres, widths = jnp.array(
        [*[length] * n_var, *[(-1, 2)] * n_var, *matern, *trend, (-6, 2), (1, 2)]
    ).T
    return centres, widths


class Fit(NamedTuple):
    """Where the search for the most probable hyperparameters stands."""

    vector: Float[Array, " k"]
    steps: Float[Array, " k"]  # the latest, with their signs

    @classmethod
    def first(cls, n_var: int) -> "Fit":
        centres = prior(n_var)[0]
        return cls(centres, jnp.full_like(centres, _GREATEST_STEP / 2))

    @property
    def is_first(self) -> Array:
        return (self.steps == _GREATEST_STEP / 2).all()


class Features(NamedTuple):
    place: Float[Array, "n d"]  # in lengths
    trend: Float[Array, "n k"]  # the terms of a regression whose coefficients are standard normal


class Posterior(NamedTuple):
    hyperparameters: Hyperparameters
    warp: Warp
    features: Features
    whitening: Float[Array, "n n"]  # the inverse of the covariance's Cholesky factor
    weights: Float[Array, " n"]  # the inverse covariance times the warped values

    @classmethod
    def of(cls, space: Space, u: Array, output: Output, vector: Array) -> "Posterior":
        h = Hyperparameters.of(vector)
        features, warp = _features(space, u, h), Warp.of(output, jnp.exp(h.knee))
        whitening = _whitening(_covariance(features, output, h), output.known)
        return cls(h, warp, features, whitening, whitening @ warp(output.values) @ whitening)

    def predict(self, space: Space, u: Float[Array, "m n_var"]) -> tuple[Array, Array]:
        """The mean and the deviation of the warped output, without its noise."""
        h = self.hyperparameters
        features = _features(space, u, h)
        between, variance = _kernel(features, self.features, h), _variance(features, h)
        left = variance - ((between @ self.whitening.T) ** 2).sum(axis=1)
        return between @ self.weights, jnp.sqrt(
            jnp.maximum(left, jnp.finfo(u.dtype).eps * variance)
        )

    def smoothed(self, output: Output) -> Array:
        """The output's values, less the noise that the model sees in them."""
        noise = _noise(self.features, self.hyperparameters) * self.weights
        return self.warp.inverse(self.warp(output.values) - noise)


@jax.custom_batching.sequential_vmap
def _whitening(covariance: Float[Array, "n n"], known: Array) -> Float[Array, "n n"]:
    """One matrix at a time: for a batch, jaxlib waits on its own threads, and two runs deadlock."""
    factor = lax.linalg.cholesky(covariance, symmetrize_input=False)
    identity = jnp.diag(known.astype(factor.dtype))
    return lax.linalg.triangular_solve(factor, identity, left_side=True, lower=True)


def refitted(
    space: Space, u: Float[Array, "n n_var"], output: Output, fit: Fit, steps: Array
) -> Fit:
    """So many more steps of Rprop towards the most probable hyperparameters."""
    centres, widths = prior(u.shape[1])

    def step(_: Array, fit: Fit) -> Fit:
        slopes = (
            _likelihood_slopes(space, u, output, fit.vector) - (fit.vector - centres) / widths**2
        )
        # A covariance that could not be factored leads back to the prior.
        signs = jnp.sign(jnp.where(jnp.isfinite(slopes), slopes, centres - fit.vector))
        sizes = jnp.abs(fit.steps) * jnp.where(signs * fit.steps > 0, 1.3, 0.5)
        steps = signs * jnp.clip(sizes, _LEAST_STEP, _GREATEST_STEP)
        reach = _PRIOR_WIDTHS * widths
        return Fit(jnp.clip(fit.vector + steps, centres - reach, centres + reach), steps)

    varies = (output.values != output.values[output.known.argmax()]).any(where=output.known)
    return lax.fori_loop(0, jnp.where(varies, steps, 0), step, fit)


def _likelihood_slopes(space: Space, u: Array, output: Output, vector: Array) -> Array:
    """Equation 5.9, which takes no derivative of a factorisation, and the warp's share."""
    _, _, _, whitening, weights = Posterior.of(space, u, output, vector)
    sensitivity = (jnp.outer(weights, weights) - whitening.T @ whitening) / 2

    def linearised(vector: Array) -> Array:
        h = Hyperparameters.of(vector)
        covariance = _covariance(_features(space, u, h), output, h)
        warp = Warp.of(output, jnp.exp(h.knee))
        fitting = (sensitivity * covariance).sum() - weights @ warp(output.values)
        return fitting + warp.log_slope(output)

    return jax.grad(linearised)(vector)


def _features(space: Space, u: Float[Array, "n n_var"], h: Hyperparameters) -> Features:
    """A category has a coordinate for each choice, so that none lies between."""
    categorical = space.categorical
    counts = np.where(categorical, space.upper + 1, 1).astype(int)
    owner = np.repeat(np.arange(len(counts)), counts)
    bends = jnp.exp(h.bends)
    side = jnp.where(u < -1e-6, -1, 1)  # earlier data may lie below the bounds
    features = side * jnp.log1p(bends * side * u) / jnp.log1p(bends) - 0.5
    parabolas = (features**2 - 1 / 12) * ~categorical * jnp.exp(h.curvature)
    if categorical.any():
        choice = np.concatenate([np.arange(count) for count in counts])
        chosen = jnp.floor(u * counts)[:, owner] == choice
        features = jnp.where(categorical[owner], chosen * 0.5, features[:, owner])
    place = features * jnp.exp(-h.lengths)[owner]
    return Features(
        place, jnp.hstack([place * jnp.exp(h.trend), parabolas, jnp.ones_like(u[:, :1])])
    )


def _kernel(a: Features, b: Features, h: Hyperparameters) -> Float[Array, "m n"]:
    squares = (a.place**2).sum(axis=1)[:, None] + (b.place**2).sum(axis=1) - 2 * a.place @ b.place.T
    r = jnp.sqrt(5 * jnp.maximum(squares, 1e-20))
    fine = r * jnp.exp(h.fineness)
    smooth = (1 + r + r**2 / 3) * jnp.exp(2 * h.amplitude - r)
    return smooth + (1 + fine) * jnp.exp(2 * h.roughness - fine) + a.trend @ b.trend.T


def _variance(features: Features, h: Hyperparameters) -> Array:
    return jnp.exp(2 * h.amplitude) + jnp.exp(2 * h.roughness) + (features.trend**2).sum(axis=1)


def _noise(features: Features, h: Hyperparameters) -> Array:
    rounding = max(0.25 * len(features.place) * float(jnp.finfo(features.place.dtype).eps), 1e-11)
    return jnp.exp(2 * h.noise) + rounding * _variance(features, h)


def _covariance(features: Features, output: Output, h: Hyperparameters) -> Float[Array, "n n"]:
    both = output.known[:, None] & output.known
    diagonal = jnp.where(output.known, _noise(features, h), 1)
    return jnp.where(both, _kernel(features, features, h), 0) + jnp.diag(diagonal)
