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
_CORRECTIONS, _GREATEST_BEND = 3, 0.15


def sample_allowed(key: Key, problem: Problem, n: int) -> Rows:
    """`n` solutions, drawn uniformly from those that meet the rules."""
    keys, space, chains = subkeys(key, 4), problem.space, max(n, _CHAINS)
    x = replace_forbidden(problem, mend(keys[0], problem, sample(keys[1], space, chains)))
    equalities = problem.rule_values(x)[1].shape[1]
    on_surface = equalities > 0 and has_slopes(problem, x)
    curved = _is_curved(problem, x) if on_surface else False

    def step(turn: Array, held: tuple[Rows, Rows]) -> tuple[Rows, Rows]:
        u, x = held
        move = _move(subkeys(keys[2], 4, turn), u, equalities, curved)
        u_new = _move_on_surface(problem, u, move, curved) if on_surface else (u + move) % 1
        x_new = space.from_unit(u_new)
        taken = (((u_new >= 0) & (u_new <= 1)).all(axis=1) & problem.meets_rules(x_new))[:, None]
        return jnp.where(taken, u_new, u), jnp.where(taken, x_new, x)

    u = space.to_unit(x)
    for order in space.orders:
        u = u.at[:, order.places].set((jnp.argsort(x[:, order.places]) + 0.5) / order.n)
    steps = min(np.clip(_STEPS_PER_VARIABLE * space.n_var, *_STEPS), _MOST_WORK // u.size)
    return lax.fori_loop(0, int(steps), step, (u, x))[1][:n]


def _move(keys: list[Key], u: Rows, equalities: int, curved: Array | bool) -> Rows:
    """A jump to anywhere; the difference of two other chains; or equal steps in a few variables.

    The first crosses gaps, the second follows a thin region, and the third gets out of corners. On
    a curved surface a move must prefer no direction, or the chains gather where it is slow.
    """
    n, n_var = u.shape
    kind, length, breadth = uniform(keys[0], (3, n, 1))
    anywhere, chance = uniform(keys[1], (2, n, n_var)) - 0.5
    a, b = integers(keys[2], (2, n), n)
    difference = jnp.minimum(2 * length**2, 1) * (u[a] - u[b])
    few = chance + 0.5 < min((equalities + 1) / n_var, 1) ** (1 - breadth**4)
    size = _SMALLEST_MOVE ** (length**1.5)
    steps = few * jnp.sign(anywhere) * size
    move = jnp.where(kind < 0.1, anywhere, jnp.where(kind < 0.4, difference, steps))
    return jnp.where(curved, lax.erf_inv(2 * anywhere) * size / n_var**0.5, move)


def _move_on_surface(problem: Problem, u: Rows, move: Rows, curved: Array | bool) -> Rows:
    """The move's part along the equalities, and then back onto them, in the same variables."""

    def corrected(u: Rows, aim: Rows) -> Rows:
        h, slopes = _equalities(problem, problem.space.from_unit(u))
        # The rules are only called within the bounds, and extrapolated from there.
        h += (slopes * (aim - jnp.clip(u, 0, 1))[:, None]).sum(axis=2)
        return aim - least_change(jnp.where((move != 0)[:, None], slopes, 0), h)[0]

    along = corrected(u, u + move)

    def onto_surface() -> Rows:
        end = lax.fori_loop(0, _CORRECTIONS, lambda _, u: corrected(u, u), along)
        # Judged from both ends, so that a move is allowed just if the one back is.
        bends = (end - along, corrected(end, u) - u)
        bend = jnp.maximum(*(jnp.linalg.norm(v, axis=1, keepdims=True) for v in bends))
        length = jnp.linalg.norm(end - u, axis=1, keepdims=True)
        return jnp.where(bend <= _GREATEST_BEND * length, end, u)

    return lax.cond(curved, onto_surface, lambda: along)


def _equalities(problem: Problem, x: Rows) -> tuple[Array, Array]:
    return linearise(lambda x: problem.rule_values(x)[1], problem.space, x)


def _is_curved(problem: Problem, x: Rows) -> Array:
    slopes = _equalities(problem, x)[1]
    return (jnp.ptp(slopes, axis=0).max(axis=1) > 1e-3 * jnp.abs(slopes).max(axis=(0, 2))).any()
