"""Walkers that descend a smooth maximum of the objectives, each towards its part of the front.

The smooth maximum is that of Lin, Zhang, Yang et al., ICML 2024. It is counted from an anchor on
the plane through the front's corners, not weighted, so even anchors give an even front whatever its
shape. Constraints enter as an augmented Lagrangian. The steps are Adam's, with a rate that grows
while a walker gains and shrinks when it does not, so that no schedule is needed.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float, Int

from jaxmoea.kernels.blocks import map_rows
from jaxmoea.kernels.dispatch import flags, floats, floats_like, ints, kernel
from jaxmoea.kernels.ranges import value_range
from jaxmoea.kernels.rows import Rows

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


class Frame(NamedTuple):
    """What makes objectives and constraints comparable."""

    origin: Float[Array, " n_obj"]
    units: Float[Array, " n_obj"]
    constraint_units: Float[Array, " n_constr"]


@kernel(floats_like)
def fitted_frame(frame: Frame, f: Float[Array, "n n_obj"], violation: Float[Array, " n"]) -> Frame:
    """With the objectives' box that of the valid rows, where they have one."""
    low, high = value_range(f, violation < jnp.inf)
    return frame._replace(
        origin=jnp.where(low <= high, low, frame.origin),
        units=jnp.where(high > low, high - low, frame.units),
    )


def _walker_shapes(members: Any, u: Array, _: Frame, cuts: Array, __: Array) -> Walkers:
    place, f, g = (floats(u, len(cuts), part.shape[1]) for part in (u, members.f, members.g))
    return Walkers(place, place, place, floats(u, len(cuts), 1), f, g, f, g)


@kernel(_walker_shapes)
def setting_out(
    members: Rows,
    u: Float[Array, "n n_var"],
    frame: Frame,
    cuts: Float[Array, "k n_obj-1"],
    lots: Float[Array, " k"],
) -> Walkers:
    """Walkers with new anchors, each at the place `u` of the member that suits it best.

    Numbers from 0 to 1 set them apart: the `cuts` their anchors, and the `lots` their rates.
    """
    n_obj, parts = members.f.shape[1], jnp.diff(jnp.sort(cuts, axis=1), prepend=0, append=1)
    anchors = 1 / n_obj + _OVERHANG * (parts - 1 / n_obj)
    best = (members.violation < jnp.inf) & (members.violation <= jnp.min(members.violation))
    frame = fitted_frame(frame, members.f, jnp.where(best, members.violation, jnp.inf))
    points = (members.f - frame.origin) / frame.units

    def best_suited(walker: Array) -> Array:
        return jnp.where(best, (points - anchors[walker]).max(axis=1), jnp.inf).argmin()

    chosen = map_rows(best_suited, len(cuts), points.size)
    u, g = jnp.clip(u[chosen], _EDGE, 1 - _EDGE), jnp.zeros_like(members.g[chosen])
    # Every variable moves by the rate at first, which makes a long step among very many.
    rate = _FIRST_RATE * min(VERY_MANY / u.shape[1], 1) ** 0.5 * 0.01 ** lots[:, None]
    return Walkers(u, 0 * u, 0 * u, rate, anchors, g, jnp.full_like(anchors, jnp.inf), g)


@kernel(lambda _: flags())
def at_rest(walkers: Walkers) -> Bool[Array, ""]:
    """Whether most have arrived or are misled, or none has found a slope."""
    arrived = 2 * (walkers.rate < _LEAST_RATE).sum() > len(walkers.rate)
    return arrived | (walkers.square == 0).all()


def merit(walkers: Walkers, frame: Frame, f: Array, g: Array) -> Float[Array, " k"]:
    """What each walker minimises."""
    offsets = (f - frame.origin) / frame.units - walkers.anchors
    penalties = _pressure(walkers, frame, g) ** 2 / (2 * _PENALTY)
    smooth = _SMOOTHNESS * jax.nn.logsumexp(offsets / _SMOOTHNESS, axis=1)
    return smooth + _AUGMENTATION * offsets.sum(axis=1) + penalties.sum(axis=1)


@kernel(lambda _, __, f, g: floats_like((f, g)))
def merit_slopes(walkers: Walkers, frame: Frame, f: Array, g: Array) -> tuple[Array, Array]:
    """The merit's derivatives by the objectives and by the constraints."""
    return jax.grad(lambda f, g: merit(walkers, frame, f, g).sum(), (0, 1))(f, g)


@kernel(floats_like)
def stepped(walkers: Walkers, frame: Frame, f: Array, g: Array, gradient: Array) -> Walkers:
    """The walkers after a step, from their values and the gradient of their merit."""
    now, before = (merit(walkers, frame, *v)[:, None] for v in ((f, g), (walkers.f, walkers.g)))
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
        + _MULTIPLIER_RATE * (_pressure(walkers, frame, g) - walkers.multipliers),
        f=f,
        g=g,
    )
    # A walker that has left the function's domain goes half of its last step back.
    halted = walkers._replace(rate=walkers.rate / 2)
    moved = jax.tree.map(lambda back, on: jnp.where(failed, back, on), halted, moved)
    # No ε, which would have units. A slope whose square is too small for a float counts as none.
    step = jnp.where(moved.square > 0, moved.rate * moved.momentum / jnp.sqrt(moved.square), 0)
    return moved._replace(u=jnp.clip(walkers.u + jnp.where(failed, step, -step), _EDGE, 1 - _EDGE))


@kernel(lambda *_: [ints()] * 3)
def count_slopes(
    earlier: list[Int[Array, ""]],
    f: Float[Array, "k n_obj"],
    violation: Float[Array, " k"],
    gradient: Float[Array, "k n_var"],
    real: Bool[Any, " n_var"],
) -> list[Int[Array, ""]]:
    """Adds the rows that have values, those with a NaN slope in a real variable, and flat ones."""
    works = jnp.isfinite(f).all(axis=1) & (violation < jnp.inf)
    kinds = works, (jnp.isnan(gradient) & real).any(axis=1), (gradient == 0).all(axis=1)
    return [n + (works & kind).sum(dtype=n.dtype) for n, kind in zip(earlier, kinds, strict=True)]


def _pressure(walkers: Walkers, frame: Frame, g: Array) -> Array:
    return jnp.maximum(walkers.multipliers + _PENALTY * g / frame.constraint_units, 0)
