"""A normal distribution that learns the shape of a landscape from its best samples.

It is CMA-ES with negative weights and the usual rates (Hansen, arXiv 1604.00772), in the form that
adapts the covariance's factor and so decomposes no matrix (Beyer and Sendhoff, IEEE Transactions
on Evolutionary Computation 21(5), 2017).
"""

import math
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float


class Distribution(NamedTuple):
    mean: Float[Array, " d"]
    sigma: Float[Array, ""]
    factor: Float[Array, "d d"]  # from standard normal numbers to steps
    inverse: Float[Array, "d d"]
    sigma_path: Float[Array, " d"]  # the mean's recent steps, as standard normal numbers
    path: Float[Array, " d"]

    @classmethod
    def sphere(cls, mean: Float[Array, " d"], sigma: float) -> "Distribution":
        identity, rest = jnp.eye(len(mean), dtype=mean.dtype), jnp.zeros_like(mean)
        return cls(mean, jnp.asarray(sigma, mean.dtype), identity, identity, rest, rest)

    def samples(self, normal: Float[Array, "n d"]) -> Float[Array, "n d"]:
        return self.mean + self.sigma * normal @ self.factor.T

    def adapted(self, ranked: Float[Array, "n d"]) -> "Distribution":
        """After these samples, the best first. Bounds or a repair may have moved them."""
        n, d = ranked.shape
        weights, mu, c_sigma, c_path, c_one, c_mu = _rates(n, d)
        weights = weights.astype(ranked.dtype)
        positive, steps = np.maximum(weights, 0), (ranked - self.mean) / self.sigma
        normal = steps @ self.inverse.T
        # A moved sample counts as no farther than a drawn one could be: Hansen, arXiv 1110.4181.
        lengths = jnp.maximum(jnp.linalg.norm(normal, axis=1, keepdims=True), 1e-10)
        shrinkage = jnp.minimum((math.sqrt(d) + 2 * d / (d + 2)) / lengths, 1)
        steps, normal, lengths = steps * shrinkage, normal * shrinkage, lengths * shrinkage

        def extended(path: Array, rate: float, moves: Array) -> Array:
            return (1 - rate) * path + math.sqrt(mu * rate * (2 - rate)) * positive @ moves

        sigma_path = extended(self.sigma_path, c_sigma, normal)
        path = extended(self.path, c_path, steps)
        trend, identity = self.inverse @ path, jnp.eye(d, dtype=ranked.dtype)
        scaled = jnp.where(weights < 0, weights * d / lengths[:, 0] ** 2, weights)
        change = c_one / 2 * (jnp.outer(trend, trend) - identity)
        change += c_mu / 2 * ((normal.T * scaled) @ normal - weights.sum() * identity)
        factor, inverse = self.factor + self.factor @ change, self.inverse - change @ self.inverse
        inverse = 2 * inverse - inverse @ factor @ inverse  # Newton's step, so that it cannot drift
        excess = jnp.linalg.norm(sigma_path) / (math.sqrt(d) * (1 - 1 / (4 * d))) - 1
        sigma = self.sigma * jnp.exp(jnp.minimum(c_sigma / (1 + c_sigma) * excess, 1))
        mean = self.mean + self.sigma * positive @ steps
        return Distribution(mean, sigma, factor, inverse, sigma_path, path)


def _rates(n: int, d: int) -> tuple[np.ndarray, float, float, float, float, float]:
    raw = np.log((n + 1) / 2 / np.arange(1, n + 1))
    good, bad = np.maximum(raw, 0), np.minimum(raw, 0)
    good, bad = good / good.sum(), bad / -bad.sum()
    mu = float(1 / (good**2).sum())
    c_one = 2 / ((d + 1.3) ** 2 + mu)
    c_mu = min(1 - c_one, 2 * (mu - 1.75 + 1 / mu) / ((d + 2) ** 2 + mu))
    weights = good + bad * min(1 + c_one / c_mu, (1 - c_one - c_mu) / (d * c_mu))
    return weights, mu, (mu + 2) / (d + mu + 5), (4 + mu / d) / (d + 4 + 2 * mu / d), c_one, c_mu
