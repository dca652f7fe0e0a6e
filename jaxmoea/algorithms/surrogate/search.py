"""Finding the design that is worth most: differential evolution, and then ascent by gradient."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float

from jaxmoea.algorithms.surrogate.acquisition import Acquisition
from jaxmoea.algorithms.surrogate.untried import is_new, sample_untried
from jaxmoea.core.problem import Problem
from jaxmoea.kernels.improvement import log_worth
from jaxmoea.kernels.random import Key, integers, subkeys, uniform
from jaxmoea.kernels.sorting import argsort, true_first
from jaxmoea.operators.variation.differential import differential_evolution
from jaxmoea.operators.variation.mutation import polynomial_mutation
from jaxmoea.operators.variation.rules import along_rules, conform

_FROM_FRONT, _FROM_CHANCE = 48, 16
_GENERATIONS, _IF_CONSTRAINED = 6, 24  # where constraints meet, a peak is too narrow to climb
_HOST_GENERATIONS, _LAST_TRIES = 16, 64
_CLIMBERS, _STEPS, _FIRST_STEP = 6, 20, 0.02


def maximize_acquisition(
    key: Key, problem: Problem, models: Acquisition, taken: Array, constrained: bool
) -> Float[Array, " n_var"]:
    """A design that is no row of `taken`. The search starts from those on the front."""
    keys = subkeys(key, 3)
    starts = _starts(keys, problem, taken, models.target.front)
    generations = _IF_CONSTRAINED if constrained else _GENERATIONS
    x, values = _evolve(keys[2], problem, models, taken, starts, generations)
    best = argsort(-values)[:_CLIMBERS]
    x, values = x[best], values[best]
    if problem.space.n_real:
        x, values = _climb(keys[2], problem, models, taken, x, values)
    return jnp.where(values.max() > -jnp.inf, x[values.argmax()], starts[0])


def maximize_with_repair(
    repair: Callable[[Any], Array], key: Key, problem: Problem, models: Acquisition, taken: Array
) -> Float[Array, " n_var"]:
    """The same for a `repair` in plain Python, which the search returns to in each generation."""
    keys = subkeys(key, 3)
    x = repair(_compiled_starts(keys, problem, taken, models.target.front))
    held = _admit(problem, models, taken, (x, np.full(len(x), -np.inf, x.dtype)), x)
    for index in range(_HOST_GENERATIONS):
        trials = _compiled_trials(keys[2], problem, np.int32(index), held[0])
        held = _admit(problem, models, taken, held, repair(trials))
    if np.isneginf(held[1]).all():  # few designs are left, if any
        spare = _compiled_untried(keys[0], problem, taken, _LAST_TRIES * len(x))
        for rows in np.resize(spare, (_LAST_TRIES, *x.shape)):
            held = _admit(problem, models, taken, held, repair(rows))
    return np.asarray(held[0])[np.argmax(held[1])]


def _starts(keys: list[Key], problem: Problem, taken: Array, front: Array) -> Array:
    fresh = sample_untried(keys[0], problem, taken, _FROM_CHANCE)
    good = taken[true_first(front)[integers(keys[1], (_FROM_FRONT,), front.sum())]]
    return jnp.concatenate([fresh, jnp.where(front.any(), good, jnp.resize(fresh, good.shape))])


def _trials(key: Key, problem: Problem, index: Array, x: Array) -> Array:
    keys = subkeys(key, 3, index)
    scale, cr, p_m = uniform(keys[0], (3, len(x)))
    trials = differential_evolution(keys[1], problem, x, scale=scale, cr=cr)
    p_m = p_m * min(2 / problem.n_var, 1)
    trials = polynomial_mutation(keys[2], problem, trials, p_m=p_m, eta_m=5.0)
    return conform(keys[2], problem, trials)


@jax.jit
def _admit(problem: Problem, models: Acquisition, taken: Array, held: Any, x: Array) -> Any:
    return _keep_better(problem, taken, held, x, models.log_worth(problem.space.to_unit(x)))


_compiled_starts, _compiled_trials = jax.jit(_starts), jax.jit(_trials)
_compiled_untried = jax.jit(sample_untried, static_argnums=3)


def _keep_better(
    problem: Problem, taken: Array, held: tuple[Array, Array], x: Array, values: Array
) -> tuple[Array, Array]:
    wins = (values > held[1]) & is_new(problem.space, x, taken)
    return jnp.where(wins[:, None], x, held[0]), jnp.where(wins, values, held[1])


def _evolve(
    key: Key, problem: Problem, models: Acquisition, taken: Array, x: Array, generations: int
) -> tuple[Array, Array]:
    """Each trial competes with its own parent only, so that many peaks stay occupied."""

    def generation(index: Array, held: tuple[Array, Array]) -> tuple[Array, Array]:
        return _admit(problem, models, taken, held, _trials(key, problem, index, held[0]))

    return lax.fori_loop(0, generations, generation, (x, jnp.full(len(x), -jnp.inf, x.dtype)))


def _climb(
    key: Key, problem: Problem, models: Acquisition, taken: Array, x: Array, values: Array
) -> tuple[Array, Array]:
    """Rprop in the real variables: a step grows while its slope keeps its sign."""
    space = problem.space

    def step(_: Array, carry: tuple) -> tuple:
        x, steps, held = carry
        u = space.to_unit(x)
        values, slopes = log_worth(*models, u, slopes=True)
        signs = jnp.sign(along_rules(problem, x, jnp.nan_to_num(slopes)))
        sizes = jnp.minimum(jnp.abs(steps) * jnp.where(signs * steps < 0, 0.5, 1.3), 0.3)
        steps = jnp.where(signs < 0, -sizes, sizes)
        moved = conform(key, problem, jnp.where(space.discrete, x, space.from_unit(u + steps)))
        return moved, steps, _keep_better(problem, taken, held, x, values)

    return lax.fori_loop(0, _STEPS, step, (x, jnp.full_like(x, _FIRST_STEP), (x, values)))[2]
