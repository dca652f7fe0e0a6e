"""A Gaussian process for each output: Rasmussen and Williams, 2006, chapters 2 and 5.

Its kernel is Matérn 5/2 with a length for each variable, plus a parabola in each. A finer Matérn
3/2 takes kinks and ripples, which would otherwise pass for noise. An additive term, Wendland's in
each variable alone, learns one variable's valleys from designs that differ in all the others.
Inputs are warped like the output, so that a product of powers, as many formulas are, is a plane.
Rows that are not known are decoupled, which lets one compiled program serve a growing history.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float, Int

from jaxmoea.kernels.dispatch import floats, kernel
from jaxmoea.kernels.warping import Output, Warp

_WAVE = 0.5  # the additive term's reach, in a variable's range


def coordinates_of(choices: np.ndarray) -> Int[np.ndarray, "3 d"]:
    """For each its variable, that one's number of `choices` (0 if it has none), and its own choice.

    A category has a coordinate for each choice, so that none lies between.
    """
    table = [(j, count, own) for j, count in enumerate(choices) for own in range(max(count, 1))]
    return np.array(table, np.int32).T


class Evidence(NamedTuple):
    coordinates: Int[Any, "3 d"]
    u: Float[Array, "n n_var"]  # the designs, in the unit cube
    outputs: Output


class Hyperparameters(NamedTuple):
    """All are logarithms."""

    lengths: Float[Array, " n_var"]
    bends: Float[Array, " n_var"]  # of the inputs' warps
    amplitude: Array
    roughness: Array  # the amplitude of the finer term
    fineness: Array  # the other term's lengths over its own
    trend: Array
    curvature: Array
    waviness: Array  # the amplitude of the additive term
    noise: Array
    knee: Array

    @classmethod
    def of(cls, vector: Array) -> "Hyperparameters":
        return cls(*vector[:-8].reshape(2, -1), *vector[-8:])


class Posteriors(NamedTuple):
    evidence: Evidence
    vectors: Float[Array, "k p"]  # the hyperparameters
    whitening: Float[Array, "k n n"]  # the inverse of the covariance's Cholesky factor
    weights: Float[Array, "k n"]  # the inverse covariance times the warped values

    @property
    def warps(self) -> Warp:
        return jax.vmap(Warp.of)(self.evidence.outputs, jnp.exp(self.vectors[:, -1]))

    def predict(self, at: Float[Array, "m n_var"]) -> tuple[Array, Array]:
        """The means and the deviations of the warped outputs, without their noise."""
        coordinates, u, _ = self.evidence

        def one(vector: Array, whitening: Array, weights: Array) -> tuple[Array, Array]:
            h = Hyperparameters.of(vector)
            new, old = (_features(coordinates, points, h) for points in (at, u))
            between, variance = _kernel(new, old, h), _variance(new, h)
            left = variance - ((between @ whitening.T) ** 2).sum(axis=1)
            return between @ weights, jnp.sqrt(jnp.maximum(left, jnp.finfo(u.dtype).eps * variance))

        return jax.vmap(one)(self.vectors, self.whitening, self.weights)


def _conditioned_shapes(evidence: Evidence, vectors: Array) -> Any:
    k, n = evidence.outputs.values.shape
    return floats(vectors, k, n, n), floats(vectors, k, n), floats(vectors, k, n)


@kernel(_conditioned_shapes)
def conditioned(evidence: Evidence, vectors: Float[Array, "k p"]) -> tuple[Array, Array, Array]:
    """The whitening and the weights; and the values, less the noise that the model sees in them."""

    def one(output: Output, vector: Array) -> tuple[Array, Array, Array]:
        h = Hyperparameters.of(vector)
        features, warp = _features(*evidence[:2], h), Warp.of(output, jnp.exp(h.knee))
        whitening = _whitening(_covariance(features, output, h), output.known)
        weights = whitening @ warp(output.values) @ whitening
        return whitening, weights, warp.inverse(warp(output.values) - _noise(features, h) * weights)

    with jax.default_matmul_precision("highest"):
        return jax.vmap(one)(evidence.outputs, vectors)


@kernel(lambda models, at: floats(at, len(models.vectors), len(at)))
def predicted(models: Posteriors, at: Float[Array, "m n_var"]) -> Float[Array, "k m"]:
    """The outputs' medians, in their units."""
    with jax.default_matmul_precision("highest"):
        return jax.vmap(Warp.inverse)(models.warps, models.predict(at)[0])


@kernel(lambda _, vectors: floats(vectors, *vectors.shape))
def likelihood_slopes(evidence: Evidence, vectors: Float[Array, "k p"]) -> Float[Array, "k p"]:
    """Equation 5.9, which takes no derivative of a factorisation, and the warp's share."""

    def linearised(vector: Array, output: Output, whitening: Array, weights: Array) -> Array:
        sensitivity = (jnp.outer(weights, weights) - whitening.T @ whitening) / 2
        h = Hyperparameters.of(vector)
        covariance = _covariance(_features(*evidence[:2], h), output, h)
        warp = Warp.of(output, jnp.exp(h.knee))
        fitting = (sensitivity * covariance).sum() - weights @ warp(output.values)
        return fitting + warp.log_slope(output)

    with jax.default_matmul_precision("highest"):
        factors = conditioned(evidence, vectors)[:2]
        return jax.vmap(jax.grad(linearised))(vectors, evidence.outputs, *factors)


@jax.custom_batching.sequential_vmap
def _whitening(covariance: Float[Array, "n n"], known: Array) -> Float[Array, "n n"]:
    """One matrix at a time: for a batch, jaxlib waits on its own threads, and two runs deadlock."""
    factor = lax.linalg.cholesky(covariance, symmetrize_input=False)
    identity = jnp.diag(known.astype(factor.dtype))
    return lax.linalg.triangular_solve(factor, identity, left_side=True, lower=True)


class _Features(NamedTuple):
    place: Float[Array, "n d"]  # in lengths
    trend: Float[Array, "n t"]  # the terms of a regression whose coefficients are standard normal
    phase: Float[Array, "n d"]  # in the additive term's reach


def _features(coordinates: Array, u: Float[Array, "n n_var"], h: Hyperparameters) -> _Features:
    owner, choices, choice = coordinates
    u, bends = u[:, owner], jnp.exp(h.bends)[owner]
    side = jnp.where(u < -1e-6, -1, 1)  # earlier data may lie below the bounds
    bent = side * jnp.log1p(bends * side * u) / jnp.log1p(bends) - 0.5
    features = jnp.where(choices > 0, (jnp.floor(u * choices) == choice) * 0.5, bent)
    parabolas = (features**2 - 1 / 12) * (choices == 0) * jnp.exp(h.curvature)
    place = features * jnp.exp(-h.lengths)[owner]
    trend = jnp.hstack([place * jnp.exp(h.trend), parabolas, jnp.ones_like(u[:, :1])])
    return _Features(place, trend, (choices == 0) * u / _WAVE)


def _kernel(a: _Features, b: _Features, h: Hyperparameters) -> Float[Array, "m n"]:
    squares = (a.place**2).sum(axis=1)[:, None] + (b.place**2).sum(axis=1) - 2 * a.place @ b.place.T
    r = jnp.sqrt(5 * jnp.maximum(squares, 1e-20))
    fine = r * jnp.exp(h.fineness)
    smooth = (1 + r + r**2 / 3) * jnp.exp(2 * h.amplitude - r)
    near = jnp.maximum(1 - jnp.abs(a.phase[:, None] - b.phase), 0)
    wavy = (near**3 * (4 - 3 * near)).mean(axis=2) * jnp.exp(2 * h.waviness)
    return smooth + (1 + fine) * jnp.exp(2 * h.roughness - fine) + wavy + a.trend @ b.trend.T


def _variance(features: _Features, h: Hyperparameters) -> Array:
    amplitudes = jnp.exp(2 * h.amplitude) + jnp.exp(2 * h.roughness) + jnp.exp(2 * h.waviness)
    return amplitudes + (features.trend**2).sum(axis=1)


def _noise(features: _Features, h: Hyperparameters) -> Array:
    rounding = max(0.25 * len(features.place) * float(jnp.finfo(features.place.dtype).eps), 1e-11)
    return jnp.exp(2 * h.noise) + rounding * _variance(features, h)


def _covariance(features: _Features, output: Output, h: Hyperparameters) -> Float[Array, "n n"]:
    both = output.known[:, None] & output.known
    diagonal = jnp.where(output.known, _noise(features, h), 1)
    return jnp.where(both, _kernel(features, features, h), 0) + jnp.diag(diagonal)
