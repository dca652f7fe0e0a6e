"""Moving solutions to where they meet a problem's input constraints and input equalities."""

import functools
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float

from jaxmoea.core.compilable import gradient_fault
from jaxmoea.core.problem import Problem
from jaxmoea.kernels.random import Key, subkeys, uniform
from jaxmoea.operators.variation.mutation import polynomial_mutation
from jaxmoea.operators.variation.newton import (
    Rows,
    Slopes,
    along_surface,
    linearise,
    step_within_bounds,
)

_STREAM = 2**20  # of a key; apart from those that the variation operators use
_ROUNDINGS = 8  # how far inside an inequality a moved solution lands, and how near an equality
_SHORTEST_STEP = 0.05
_MOST_WORK = 10**9  # rounds times numbers


class Linearised(NamedTuple):
    """The rules at some solutions: the inequalities, and then the equalities."""

    x: Rows
    values: Float[Array, "n k"]
    slopes: Slopes
    is_equality: Bool[Array, " k"]

    @classmethod
    def at(cls, problem: Problem, x: Rows) -> "Linearised":
        def values(x: Rows) -> Array:
            return jnp.concatenate(problem.rule_values(x), axis=1)

        g, h = problem.rule_values(x)
        is_equality = jnp.arange(g.shape[1] + h.shape[1]) >= g.shape[1]
        if has_slopes(problem, x):
            return cls(x, *linearise(values, problem.space, x), is_equality)
        return cls(x, values(x), jnp.zeros((len(x), len(is_equality), 1), x.dtype), is_equality)


def has_slopes(problem: Problem, x: Rows) -> bool:
    def total(x: Rows) -> Array:
        return jnp.concatenate(problem.rule_values(x), axis=1).sum()

    has_reals = problem.rules is not None and problem.space.n_real > 0
    return has_reals and not gradient_fault(total, x)


def conform(key: Key, problem: Problem, x: Rows) -> Rows:
    """New solutions as they may be evaluated: within the rules, and after a compiled repair."""
    x = problem.space.rest_inactive(x)
    if problem.rules is None:
        return problem.repair_traced(x)
    x = mend(subkeys(key, 1, _STREAM)[0], problem, x)
    return replace_forbidden(problem, problem.repair_traced(x))


def mend(key: Key, problem: Problem, x: Rows, effort: int = 1) -> Rows:
    """Nearby solutions that meet the rules; a row for which none is found ends as near as it came.

    Gauss-Newton steps move the real variables. Where they stall, mutations are tried instead, and
    kept if they lessen the violation: that is how whole numbers, choices and orders get mended.
    """
    space, tolerance, smooth = problem.space, problem.functions.tolerance, has_slopes(problem, x)
    rounds = effort * min(40 + 20 * int(space.discrete.sum() if smooth else space.n_var), 2000)
    rounds = min(rounds, max(_MOST_WORK // x.size, 40))
    first = Linearised.at(problem, x)
    sizes = typical_sizes(first.values)

    def margin(now: Linearised) -> Array:
        if not smooth:
            return jnp.zeros_like(now.values)
        stretch = space.stretch(now.x)
        grain = 1 + jnp.abs(now.x) / jnp.where(stretch > 0, stretch, 1)
        rounding = jnp.linalg.norm(now.slopes * grain[:, None], axis=2)
        return _ROUNDINGS * jnp.finfo(x.dtype).eps * rounding

    def excess(now: Linearised) -> Array:
        return jnp.where(now.is_equality, now.values, jnp.maximum(now.values + margin(now), 0))

    def violation(now: Linearised) -> Array:
        return jnp.nan_to_num(((excess(now) / sizes) ** 2).sum(axis=1), nan=jnp.inf)

    def is_met(now: Linearised, tolerance: Array | float, slack: Array | float) -> Array:
        met = jnp.where(now.is_equality, jnp.abs(now.values) <= tolerance, now.values <= slack)
        return met.all(axis=1)

    def is_done(now: Linearised, length: Array) -> Array:
        exact = is_met(now, jnp.minimum(margin(now) / _ROUNDINGS, tolerance), -margin(now) / 2)
        return exact | (is_met(now, tolerance, 0) & (length < _SHORTEST_STEP))

    def improve(carry: tuple) -> tuple:
        now, length, done, turn = carry
        stalled, keys = length < _SHORTEST_STEP, subkeys(key, 2, turn)
        mutate = functools.partial(_mutate, keys, problem)
        trial = lax.cond((stalled & ~done).any(), mutate, lambda x: x, now.x)
        if smooth:
            # An inequality that was just met stays in, so that no step undoes the one before.
            active = now.is_equality | (now.values > -2 * margin(now))
            slopes = jnp.where(active[:, :, None], now.slopes, 0)
            stepped = step_within_bounds(space, now.x, slopes, excess(now), length[:, None])[0]
            trial = jnp.where(stalled[:, None], trial, stepped)
        new = Linearised.at(problem, space.rest_inactive(trial))
        before, after = violation(now), violation(new)
        better = ~done & (after < before)
        now = _where(better, new, now)
        if smooth:
            length = jnp.where((better & stalled) | (after < 0.99 * before), 1, length / 4)
        return now, length, done | is_done(now, length), turn + 1

    length = jnp.full(len(x), float(smooth), x.dtype)
    start = first, length, is_done(first, length), jnp.int32(0)
    return lax.while_loop(lambda c: ~c[2].all() & (c[3] < rounds), improve, start)[0].x


def replace_forbidden(problem: Problem, x: Rows) -> Rows:
    """The last resort: a row that breaks a rule gives way to the nearest of those known not to."""
    assert problem.program is not None and problem.program.allowed is not None
    allowed, space, met = problem.program.allowed, problem.space, problem.meets_rules(x)

    def nearest() -> Rows:
        u, known = space.to_unit(x), space.to_unit(allowed)
        closeness = 2 * u @ known.T - (known**2).sum(axis=1)
        return jnp.where(met[:, None], x, allowed[closeness.argmax(axis=1)])

    return lax.cond(met.all(), lambda: x, nearest)


def along_rules(problem: Problem, x: Rows, direction: Rows) -> Rows:
    """The part of a direction in the unit cube that leaves the input equalities as they are."""
    if not has_slopes(problem, x) or not problem.rule_values(x)[1].size:
        return direction
    slopes = linearise(lambda x: problem.rule_values(x)[1], problem.space, x)[1]
    return along_surface(problem.space.to_unit(x), slopes, direction)


def typical_sizes(values: Float[Array, "n k"]) -> Float[Array, " k"]:
    """A unit for each constraint: the mean size of its finite values, or else 1."""
    sizes = jnp.nanmean(jnp.where(jnp.isfinite(values), jnp.abs(values), jnp.nan), axis=0)
    return jnp.where(sizes > 0, sizes, 1)


def _mutate(keys: list[Key], problem: Problem, x: Rows) -> Rows:
    """Mostly in one or two variables, and by steps of every size."""
    space, (breadth, fineness, kind, place) = problem.space, uniform(keys[0], (4, len(x), 1))
    finest = float(np.where(space.discrete, space.counts, 100).max())
    p_m = jnp.minimum(1.5 * problem.n_var ** (breadth[:, 0] ** 4 - 1), 1)
    anywhere = polynomial_mutation(keys[1], problem, x, p_m=p_m, eta_m=finest ** fineness[:, 0] - 1)
    # Or up or down in a variable that has room for it: among many zeros, chance hardly hits a one.
    u, cell, sign = space.to_unit(x), (1 / space.counts).astype(x.dtype), jnp.sign(kind - 0.25)
    room = jnp.maximum(jnp.where(sign > 0, 1 - u, u) - cell / 2, 0) * ~space.ordered
    ends = jnp.cumsum(room, axis=1)
    chosen = np.arange(problem.n_var) == (ends < place * ends[:, -1:]).sum(axis=1, keepdims=True)
    moved = space.from_unit(u + sign * jnp.maximum(room * finest**-fineness, cell))
    return jnp.where(kind < 0.5, jnp.where(chosen & (room > 0), moved, x), anywhere)


def _where(rows: Bool[Array, " n"], new: Linearised, old: Linearised) -> Linearised:
    x, values, slopes = (
        jnp.where(rows.reshape(-1, *[1] * (a.ndim - 1)), a, b)
        for a, b in zip(new[:3], old[:3], strict=True)
    )
    return Linearised(x, values, slopes, old.is_equality)
