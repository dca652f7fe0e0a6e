"""A logarithm for each output, as strong as its values need, so that many decades fit one model."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float

from jaxmoea.kernels.dispatch import flags, floats, kernel
from jaxmoea.kernels.sorting import argsort

_ZERO = 1e-6  # of the upper quartile: a value this near to the anchor is on it
_SPAN = 30.0  # a maximised quantity whose values differ by this factor has its tail below


class Output(NamedTuple):
    """One objective's or constraint's values, counted from where its logarithm is steepest."""

    values: Float[Array, "*k n"]  # in units; 0 in the rows that are not known
    known: Bool[Array, "*k n"]
    anchor: Float[Array, "*k"]
    unit: Float[Array, "*k"]  # the median distance from the anchor, of the values not on it
    small: Float[Array, "*k"]  # the lower quartile of those distances, in units


@kernel(lambda y, _, n_obj: Output(floats(y, *y.shape), flags(*y.shape), *[floats(y, len(y))] * 3))
def in_units(y: Float[Array, "k n"], known: Bool[Array, "k n"], *, n_obj: int) -> Output:
    """The objectives come first. A constraint is counted from 0."""

    def output(y: Array, known: Array, is_objective: Array) -> Output:
        low, high = jnp.where(known, y, jnp.inf).min(), jnp.where(known, y, -jnp.inf).max()
        anchor = jnp.where((high < 0) & (low < _SPAN * high), high, low)
        anchor = jnp.where(is_objective & known.any(), anchor, 0)
        offsets = jnp.where(known, y - anchor, 0)
        sizes, n = jnp.where(known, jnp.abs(offsets), jnp.inf), known.sum()
        sizes = sizes[argsort(sizes)]
        zeros = (sizes <= _ZERO * sizes[3 * n // 4]).sum().clip(max=n)
        quartiles = zeros + jnp.array([1, 2]) * (n - zeros) // 4
        small, unit = jnp.where(zeros < n, sizes[quartiles], 1)
        return Output(jnp.clip(offsets / unit, -1e15, 1e15), known, anchor, unit, small / unit)

    return jax.vmap(output)(y, known, jnp.arange(len(y)) < n_obj)


class Warp(NamedTuple):
    """From units to a mean of 0 and a variance of 1: linear within the `knee`, then logarithmic."""

    knee: Array
    mean: Array
    deviation: Array

    @classmethod
    def of(cls, output: Output, knee: Array) -> "Warp":
        z, n = _signed_log1p(output.values / knee), jnp.maximum(output.known.sum(), 1)
        mean = z.sum() / n
        variance = jnp.where(output.known, (z - mean) ** 2, 0).sum() / n
        return cls(knee, mean, jnp.sqrt(jnp.where(variance > 0, variance, 1)))

    def __call__(self, values: Array) -> Array:
        return (_signed_log1p(values / self.knee) - self.mean) / self.deviation

    def inverse(self, z: Array) -> Array:
        z = jnp.clip(z * self.deviation + self.mean, -50, 50)
        return self.knee * jnp.sign(z) * jnp.expm1(jnp.abs(z))

    def log_slope(self, output: Output) -> Array:
        """The warp's share of a log-likelihood, which values near the anchor must not blow up."""
        widths = self.knee + jnp.maximum(jnp.abs(output.values), output.small)
        return -jnp.where(output.known, jnp.log(widths * self.deviation), 0).sum()


def _signed_log1p(v: Array) -> Array:
    return jnp.sign(v) * jnp.log1p(jnp.abs(v))
