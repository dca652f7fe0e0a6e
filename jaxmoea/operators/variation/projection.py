"""Moving solutions onto a JAX problem's equalities, which chance alone would hardly ever meet."""

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float

from jaxmoea.core.problem import Problem
from jaxmoea.kernels.random import seed_key
from jaxmoea.operators.variation.newton import along_surface, linearise, step_within_bounds
from jaxmoea.operators.variation.rules import has_slopes, mend, replace_forbidden

_MOST_STEPS = 20
_MARGIN = 0.1  # of the tolerance: near enough


def can_project(problem: Problem) -> bool:
    """It calls the function more often than is counted, which must go unnoticed."""
    return problem.traced.has_equalities and problem.traced.plain and problem.is_differentiable


def project_onto_equalities(
    problem: Problem, x: Float[Array, "n n_var"]
) -> Float[Array, "n n_var"]:
    """Nearby solutions that meet the equalities, by Gauss-Newton steps in the real variables.

    A variable that a step would push beyond its bound stays on it. A step that does not help is
    halved, and a row that cannot be mended ends as near as it came.
    """
    if not can_project(problem):
        return x
    space, enough = problem.space, _MARGIN * problem.functions.tolerance

    def within_rules(x: Array) -> Array:
        if problem.rules is None:
            return x
        return replace_forbidden(problem, mend(seed_key(0), problem, x))

    def improve(carry: tuple) -> tuple:
        x, h, slopes, length, steps = carry
        trial, scale = step_within_bounds(space, x, slopes, h, length)
        trial = within_rules(trial)
        new_h, new_slopes = _linearise_equalities(problem, trial)
        better = (((new_h / scale) ** 2).sum(axis=1) < ((h / scale) ** 2).sum(axis=1))[:, None]
        better &= jnp.abs(h).max(axis=1, keepdims=True) > enough
        x, h = jnp.where(better, trial, x), jnp.where(better, new_h, h)
        slopes = jnp.where(better[:, None], new_slopes, slopes)
        return x, h, slopes, jnp.where(better, 1, length / 2), steps + 1

    def unfinished(carry: tuple) -> Array:
        _, h, _, length, steps = carry
        return (steps < _MOST_STEPS) & ((jnp.abs(h) > enough) & (length > 0.01)).any()

    x = within_rules(x)
    start = (x, *_linearise_equalities(problem, x), jnp.ones_like(x[:, :1]), jnp.int32(0))
    return lax.while_loop(unfinished, improve, start)[0]


def along_equalities(problem: Problem, x: Array, direction: Float[Array, "n n_var"]) -> Array:
    """The part of a direction in the unit cube that leaves the equalities as they are."""
    if not can_project(problem):
        return direction
    return along_surface(problem.space.to_unit(x), _linearise_equalities(problem, x)[1], direction)


def _linearise_equalities(problem: Problem, x: Array) -> tuple[Array, Array]:
    """With the input equalities, so that a step keeps to them."""

    def equalities(x: Array) -> Array:
        h = problem.values(x).h
        return jnp.hstack([h, problem.rule_values(x)[1]]) if has_slopes(problem, x) else h

    return linearise(equalities, problem.space, x)
