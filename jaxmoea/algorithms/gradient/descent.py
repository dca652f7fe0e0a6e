"""Walkers that descend a smooth maximum of the objectives, each towards its part of the front.

The smooth maximum is that of Lin, Zhang, Yang et al., ICML 2024. It is counted from an anchor on
the plane through the front's corners, not weighted, so even anchors give an even front whatever its
shape. Constraints enter as an augmented Lagrangian. The steps are Adam's, with a rate that grows
while a walker gains and shrinks when it does not, so that no schedule is needed.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float

from jaxmoea.core.population import Population
from jaxmoea.kernels.blocks import map_rows
from jaxmoea.kernels.random import Key, subkeys, uniform
from jaxmoea.kernels.ranges import value_range
from jaxmoea.operators.variation.sampling import latin_hypercube

VERY_MANY = 1000  # variables; beyond that, the first sample and the first steps shrink
_EDGE = 1e-7  # walkers keep this far from a bound, on which a slope may be infinite
_OVERHANG = 1.2  # anchors reach beyond the corners, so that the front can grow
_SMOOTHNESS = 0.03  # in the objectives' ranges
_AUGMENTATION = 0.01  # the weight that every objective keeps
_PENALTY, _MULTIPLIER_RATE = 10.0, 0.2
_FIRST_RATE, _LARGEST_RATE = 0.03, 0.1  # a walker starts with 1% to 100% of the first
_LEAST_RATE = 3e-6
_GROWTH, _SHRINKAGE = 1.2, 0.6
_BETA_1, _BETA_2 = 0.8, 0.95


class Walkers(NamedTuple):
    u: Float[Array, "k n_var"]  # in the unit cube
    momentum: Float[Array, "k n_var"]
    square: Float[Array, "k n_var"]  # the running mean of the gradient's square
    rate: Float[Array, "k 1"]
    anchors: Float[Array, "k n_obj"]
    multipliers: Float[Array, "k n_constr"]
    f: Float[Array, "k n_obj"]  # at the step before; infinite before the first
    g: Float[Array, "k n_constr"]

    @classmethod
    def waiting(cls, k: int, like: Population) -> "Walkers":
        """They only hold their places, until the survey is over."""
        rows = like.padding(k)
        return cls(rows.x, rows.x, rows.x, rows.f[:, :1], rows.f, rows.g, rows.f, rows.g)

    @property
    def at_rest(self) -> Bool[Array, ""]:
        """Whether most have arrived or are misled, or none has found a slope."""
        return (2 * (self.rate < _LEAST_RATE).sum() > len(self.rate)) | (self.square == 0).all()


class Frame(NamedTuple):
    """What makes objectives and constraints comparable."""

    origin: Float[Array, " n_obj"]
    units: Float[Array, " n_obj"]
    constraint_units: Float[Array, " n_constr"]

    def fitted(self, rows: Population) -> "Frame":
        """With the objectives' box that of these rows, where they have one."""
        low, high = value_range(rows.f, rows.valid)
        return self._replace(
            origin=jnp.where(low <= high, low, self.origin),
            units=jnp.where(high > low, high - low, self.units),
        )


def setting_out(key: Key, members: Population, u: Array, frame: Frame, k: int) -> Walkers:
    """`k` walkers with new anchors, each at the place `u` of the member that suits it best."""
    anchor_key, rate_key = subkeys(key)
    n_obj = members.f.shape[1]
    cuts = jnp.sort(latin_hypercube(anchor_key, k, n_obj - 1), axis=1)
    anchors = 1 / n_obj + _OVERHANG * (jnp.diff(cuts, prepend=0, append=1) - 1 / n_obj)
    best = members.valid & (members.violation <= jnp.min(members.violation))
    frame = frame.fitted(members.masked(best))
    points = (members.f - frame.origin) / frame.units

    def best_suited(walker: Array) -> Array:
        return jnp.where(best, (points - anchors[walker]).max(axis=1), jnp.inf).argmin()

    chosen = map_rows(best_suited, k, points.size)
    u, g = jnp.clip(u[chosen], _EDGE, 1 - _EDGE), jnp.zeros_like(members.g[chosen])
    # Every variable moves by the rate at first, which makes a long step among very many.
    rate = _FIRST_RATE * min(VERY_MANY / u.shape[1], 1) ** 0.5 * 0.01 ** uniform(rate_key, (k, 1))
    return Walkers(u, 0 * u, 0 * u, rate, anchors, g, jnp.full_like(anchors, jnp.inf), g)


def merit(walkers: Walkers, frame: Frame, f: Array, g: Array) -> Float[Array, " k"]:
    """What each walker minimises."""
    offsets = (f - frame.origin) / frame.units - walkers.anchors
    penalties = _pressure(walkers, frame, g) ** 2 / (2 * _PENALTY)
    smooth = _SMOOTHNESS * jax.nn.logsumexp(offsets / _SMOOTHNESS, axis=1)
    return smooth + _AUGMENTATION * offsets.sum(axis=1) + penalties.sum(axis=1)


def stepped(walkers: Walkers, frame: Frame, rows: Population, gradient: Array) -> Walkers:
    """The walkers after a step, from their evaluated `rows` and the gradient of their merit."""
    now, before = (merit(walkers, frame, v.f, v.g)[:, None] for v in (rows, walkers))
    failed, fresh = ~jnp.isfinite(now), walkers.square == 0
    rate = jnp.minimum(walkers.rate * jnp.where(now >= before, _SHRINKAGE, _GROWTH), _LARGEST_RATE)
    # One cliff must not stall a variable.
    limit = jnp.where(fresh, 1e15, 5 * jnp.sqrt(walkers.square))
    gradient = jnp.clip(gradient, -limit, limit)
    # After an overshoot, the old momentum would carry on uphill until no rate is left.
    kept = jnp.where(now >= before, 0, _BETA_1 * walkers.momentum)
    momentum = jnp.where(fresh, gradient, kept + (1 - _BETA_1) * gradient)
    square = jnp.where(fresh, gradient**2, _BETA_2 * walkers.square + (1 - _BETA_2) * gradient**2)
    moved = walkers._replace(
        momentum=momentum,
        square=square,
        rate=rate,
        multipliers=walkers.multipliers
        + _MULTIPLIER_RATE * (_pressure(walkers, frame, rows.g) - walkers.multipliers),
        f=rows.f,
        g=rows.g,
    )
    # A walker that has left the function's domain goes half of its last step back.
    halted = walkers._replace(rate=walkers.rate / 2)
    moved = jax.tree.map(lambda back, on: jnp.where(failed, back, on), halted, moved)
    # No ε, which would have units. A slope whose square is too small for a float counts as none.
    step = jnp.where(moved.square > 0, moved.rate * moved.momentum / jnp.sqrt(moved.square), 0)
    return moved._replace(u=jnp.clip(walkers.u + jnp.where(failed, step, -step), _EDGE, 1 - _EDGE))


def _pressure(walkers: Walkers, frame: Frame, g: Array) -> Array:
    return jnp.maximum(walkers.multipliers + _PENALTY * g / frame.constraint_units, 0)
