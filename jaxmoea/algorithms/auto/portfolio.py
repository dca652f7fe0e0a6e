"""Several ways to breed, each with a share of the children that follows its recent success."""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from jaxmoea.core.variables import Space
from jaxmoea.kernels.platform import staged, take
from jaxmoea.kernels.random import Key, integers, uniform
from jaxmoea.operators.selection.tournament import tournament
from jaxmoea.operators.variation.crossover import sbx
from jaxmoea.operators.variation.differential import differential_trials
from jaxmoea.operators.variation.mutation import polynomial_mutation

PARENT, NEIGHBOUR, WINNER = range(3)  # the last is the winner of a second tournament


class Recipe(NamedTuple):
    """How to breed a child from its parent. None profits from where an optimum lies."""

    base: int = WINNER  # who a difference is added to
    local: bool = False  # the difference is between two neighbours of the parent, or any two
    scale: tuple[float, float] = (
        0,
        0,
    )  # F is uniform in this range; without one, SBX of two winners
    cr: float = 0
    mutations: float = 0  # the expected number of mutated genes
    eta_m: float = 20


RECIPES = {
    # Exchanging and changing few genes: separable variables, and many local optima.
    "sbx": Recipe(mutations=1),
    "few_genes": Recipe(WINNER, scale=(0.5, 0.5), cr=0.15),
    "leap": Recipe(PARENT, scale=(0.2, 1), mutations=1, eta_m=1),
    # Moving all genes as the neighbours differ: linked variables, and curved Pareto sets.
    "local_step": Recipe(PARENT, local=True, scale=(0.3, 0.7), cr=1),
    "local_mix": Recipe(NEIGHBOUR, local=True, scale=(0.3, 0.7), cr=0.9, mutations=0.5),
}

_ETA_C = 20.0
_NEAREST_OF = 6  # a neighbour is the nearest of so many random members
_EQUAL_PART = 0.25  # of the children, shared equally so that no recipe dies out
_LEARNING_RATE = 0.1
_FOR_SURVIVING = 0.2  # of a generation's reward; the rest is for advancing the front
_GOLDEN_STEP = 40503  # 2¹⁶ divided by the golden ratio


def shares(credit: Float[Array, " recipes"]) -> Float[Array, " recipes"]:
    """Each recipe's part of the children."""
    weight = credit + 1e-20  # equal, if none has had any success
    return _EQUAL_PART / len(credit) + (1 - _EQUAL_PART) * weight / weight.sum()


@staged
def allotted(credit: Array, generation: Array, slots: Int[Array, " n"]) -> Int[Array, " n"]:
    """Each child's recipe, by systematic sampling whose offset moves with the generation."""
    offset = ((generation * _GOLDEN_STEP & 0xFFFF).astype(credit.dtype) + 0.5) / 2**16
    place = (slots + offset) / len(slots)
    return sum((place > edge).astype(jnp.int32) for edge in jnp.cumsum(shares(credit))[:-1])


def bred(
    key: Key, x: Array, points: Float[Array, "M n"], rank: Array, recipe: Array, space: Space
) -> Float[Array, "n n_var"]:
    """One child for each entry of `recipe`; `points` are the members' scaled objectives."""
    n, n_var = x.shape
    table = np.array([np.hstack(row) for row in RECIPES.values()], x.dtype)
    base, local, low, high, cr, mutations, eta_m = staged(take)(jnp.asarray(table), recipe).T
    keys = staged(lambda: jax.random.split(key, 6))()
    parent, winner = tournament(keys[0], 2 * n, rank).reshape(2, n)
    near, anyone = neighbours(keys[1], points, parent)

    @staged
    def members_and_scale() -> tuple[Array, Array]:
        start = jnp.where(base == PARENT, parent, jnp.where(base == NEIGHBOUR, near[0], winner))
        plus, minus = jnp.where(local > 0, near[1:], anyone[1:])
        members = jnp.stack([parent, start, plus, jnp.where(plus == minus, parent, minus)])
        return members, low + (high - low) * uniform(keys[2], (n,))

    members, scale = members_and_scale()
    trials = differential_trials(keys[3], x, members, space, scale, cr, "bounce")
    pairs = staged(take)(x, jnp.stack([parent, winner])[:, : (n + 1) // 2])
    crossed = sbx(keys[4], pairs, space, 1.0, _ETA_C).reshape(-1, n_var)[:n]
    children = staged(lambda: jnp.where(high[:, None] > 0, trials, crossed))()
    # A single variable would otherwise never be left as crossover made it.
    return polynomial_mutation(keys[5], children, space, mutations / max(n_var, 2), eta_m)


def neighbours(
    key: Key, points: Float[Array, "M size"], of: Int[Array, " n"]
) -> tuple[Int[Array, "3 n"], Int[Array, "3 n"]]:
    """For each member of `of`, three others that are near it, and three drawn uniformly."""

    @staged
    def others() -> Array:
        drawn = integers(key, (_NEAREST_OF, 3, len(of)), points.shape[1] - 1)
        return drawn + (drawn >= of)

    @staged
    def nearest(drawn: Array) -> Array:
        squares = [(take(row, drawn) - take(row, of)) ** 2 for row in points]
        distances = functools.reduce(jnp.add, squares)
        best, least = drawn[0], distances[0]
        for member, distance in zip(drawn[1:], distances[1:], strict=True):
            best, least = jnp.where(distance < least, member, best), jnp.minimum(distance, least)
        return best

    drawn = others()
    return nearest(drawn), drawn[0]


@staged
def credited(
    credit: Array, recipe: Int[Array, " n"], survived: Bool[Array, " n"], advance: Array
) -> Float[Array, " recipes"]:
    """The running mean of each recipe's reward per child.

    Survival alone would favour near copies, so most of the reward goes by `advance`. Every
    generation has the same total to give, however small its steps have become.
    """

    def portions(values: Array) -> Array:
        return values / jnp.maximum(values.sum(), 1e-30)

    survivors = survived.astype(credit.dtype)
    reward = _FOR_SURVIVING * portions(survivors)
    reward += (1 - _FOR_SURVIVING) * portions(survivors * advance)
    own = (recipe == lax.iota(jnp.int32, len(credit))[:, None]).astype(credit.dtype)
    children = own.sum(axis=1)
    mean = (own * reward).sum(axis=1) * len(recipe) / jnp.maximum(children, 1)
    return jnp.where(children > 0, credit + _LEARNING_RATE * (mean - credit), credit)
