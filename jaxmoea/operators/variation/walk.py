"""An even sample of the region that a problem's rules allow.

Mending random solutions would pile them up on the region's edges. So each then starts a Metropolis
chain, whose symmetric moves make the uniform distribution its limit. On a curved equality that
holds only nearly.
"""

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array

from jaxmoea.core.problem import Problem
from jaxmoea.kernels.random import Key, integers, subkeys, uniform
from jaxmoea.operators.variation.newton import Rows, least_change, linearise
from jaxmoea.operators.variation.rules import has_slopes, mend, replace_forbidden
from jaxmoea.operators.variation.sampling import sample

_CHAINS = 64  # at least, since they learn the region's shape from each other
_STEPS_PER_VARIABLE, _STEPS = 200, (1000, 10_000)
_MOST_WORK = 1e8  # steps times chains times variables
_SMALLEST_MOVE = 1e-4
_CORRECTIONS = 3


def sample_allowed(key: Key, problem: Problem, n: int) -> Rows:
    """`n` solutions, drawn uniformly from those that meet the rules."""
    keys, space, chains = subkeys(key, 4), problem.space, max(n, _CHAINS)
    x = replace_forbidden(problem, mend(keys[0], problem, sample(keys[1], space, chains)))
    equalities = problem.rule_values(x)[1].shape[1]
    on_surface = equalities > 0 and has_slopes(problem, x)

    def step(turn: Array, held: tuple[Rows, Rows]) -> tuple[Rows, Rows]:
        u, x = held
        move = _move(subkeys(keys[2], 4, turn), u, equalities)
        u_new = _move_on_surface(problem, u, move) if on_surface else (u + move) % 1
        x_new = space.from_unit(u_new)
        taken = (((u_new >= 0) & (u_new <= 1)).all(axis=1) & problem.meets_rules(x_new))[:, None]
        return jnp.where(taken, u_new, u), jnp.where(taken, x_new, x)

    u = space.to_unit(x)
    for order in space.orders:
        u = u.at[:, order.places].set((jnp.argsort(x[:, order.places]) + 0.5) / order.n)
    steps = min(np.clip(_STEPS_PER_VARIABLE * space.n_var, *_STEPS), _MOST_WORK // u.size)
    return lax.fori_loop(0, int(steps), step, (u, x))[1][:n]


def _move(keys: list[Key], u: Rows, equalities: int) -> Rows:
    """A jump to anywhere; the difference of two other chains; or equal steps in a few variables.

    The first crosses gaps, the second follows a thin region, and the third gets out of corners.
    """
    n, n_var = u.shape
    kind, length, breadth = uniform(keys[0], (3, n, 1))
    anywhere, chance = uniform(keys[1], (2, n, n_var)) - 0.5
    a, b = integers(keys[2], (2, n), n)
    difference = jnp.minimum(2 * length**2, 1) * (u[a] - u[b])
    few = chance + 0.5 < min((equalities + 1) / n_var, 1) ** (1 - breadth**4)
    steps = few * jnp.sign(anywhere) * _SMALLEST_MOVE ** (length**1.5)
    return jnp.where(kind < 0.1, anywhere, jnp.where(kind < 0.4, difference, steps))


def _move_on_surface(problem: Problem, u: Rows, move: Rows) -> Rows:
    """The move's part along the equalities, and then back onto them, in the same variables."""
    space, moving = problem.space, (move != 0)[:, None]

    def correct(turn: Array, u: Rows) -> Rows:
        h, slopes = linearise(lambda x: problem.rule_values(x)[1], space, space.from_unit(u))
        ahead = jnp.where(turn == 0, move, 0)
        slopes = jnp.where(moving, slopes, 0)
        new = u + ahead - least_change(slopes, h + (slopes * ahead[:, None]).sum(axis=2))[0]
        # Once outside, it stays there, to be turned down.
        return jnp.where(((u < 0) | (u > 1)).any(axis=1, keepdims=True), u, new)

    return lax.fori_loop(0, 1 + _CORRECTIONS, correct, u)
