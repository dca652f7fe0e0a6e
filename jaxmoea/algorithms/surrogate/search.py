"""Finding the design that is worth most: differential evolution, and then ascent by gradient."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float

from jaxmoea.algorithms.surrogate.untried import is_new, untried
from jaxmoea.core.problem import Problem
from jaxmoea.kernels.random import Key, integers, subkeys, uniform
from jaxmoea.kernels.sorting import argsort, true_first
from jaxmoea.operators.variation.differential import differential_evolution
from jaxmoea.operators.variation.mutation import polynomial_mutation

_FROM_FRONT, _FROM_CHANCE, _GENERATIONS = 48, 16, 6
_CLIMBERS, _STEPS, _FIRST_STEP = 6, 20, 0.02

Worth = Callable[[Float[Array, "m n_var"]], Float[Array, " m"]]  # of points of the unit cube


def most_worthy(
    key: Key, problem: Problem, worth: Worth, taken: Array, front: Bool[Array, " n"]
) -> Float[Array, " n_var"]:
    """A design that is no row of `taken`. The search starts from those on the `front`."""
    space, keys = problem.space, subkeys(key, 3)
    fresh = untried(keys[0], space, taken, _FROM_CHANCE)
    good = taken[true_first(front)[integers(keys[1], (_FROM_FRONT,), front.sum())]]
    good = jnp.where(front.any(), good, jnp.resize(fresh, good.shape))
    x, values = _evolved(keys[2], problem, worth, taken, jnp.concatenate([fresh, good]))
    best = argsort(-values)[:_CLIMBERS]
    x, values = x[best], values[best]
    if space.n_real:
        x, values = _climbed(problem, worth, taken, x, values)
    return jnp.where(values.max() > -jnp.inf, x[values.argmax()], fresh[0])


def _better(
    problem: Problem, taken: Array, held: tuple[Array, Array], x: Array, values: Array
) -> tuple[Array, Array]:
    wins = (values > held[1]) & is_new(problem.space, x, taken)
    return jnp.where(wins[:, None], x, held[0]), jnp.where(wins, values, held[1])


def _evolved(
    key: Key, problem: Problem, worth: Worth, taken: Array, x: Array
) -> tuple[Array, Array]:
    """Each trial competes with its own parent only, so that many peaks stay occupied."""

    def generation(index: Array, held: tuple[Array, Array]) -> tuple[Array, Array]:
        keys = subkeys(key, 3, index)
        scale, cr, p_m = uniform(keys[0], (3, len(x)))
        trials = differential_evolution(keys[1], problem, held[0], scale=scale, cr=cr)
        p_m = p_m * min(2 / problem.n_var, 1)
        trials = polynomial_mutation(keys[2], problem, trials, p_m=p_m, eta_m=5.0)
        return _better(problem, taken, held, trials, worth(problem.space.to_unit(trials)))

    return lax.fori_loop(0, _GENERATIONS, generation, (x, jnp.full(len(x), -jnp.inf, x.dtype)))


def _climbed(
    problem: Problem, worth: Worth, taken: Array, x: Array, values: Array
) -> tuple[Array, Array]:
    """Rprop in the real variables: a step grows while its slope keeps its sign."""
    space = problem.space

    def step(_: Array, carry: tuple) -> tuple:
        x, steps, held = carry
        u = space.to_unit(x)
        values, pullback = jax.vjp(worth, u)
        signs = jnp.sign(jnp.nan_to_num(pullback(jnp.ones_like(values))[0]))
        sizes = jnp.minimum(jnp.abs(steps) * jnp.where(signs * steps < 0, 0.5, 1.3), 0.3)
        steps = jnp.where(signs < 0, -sizes, sizes)
        moved = jnp.where(space.discrete, x, space.from_unit(u + steps))
        return moved, steps, _better(problem, taken, held, x, values)

    return lax.fori_loop(0, _STEPS, step, (x, jnp.full_like(x, _FIRST_STEP), (x, values)))[2]
