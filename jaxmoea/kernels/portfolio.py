"""`Auto`'s choice among ways to breed: who gets which recipe and which mates, and who earned it."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float, Int

from jaxmoea.kernels.differential import differential_trials
from jaxmoea.kernels.dispatch import floats, ints, kernel
from jaxmoea.kernels.genes import Genes
from jaxmoea.kernels.progress import advances
from jaxmoea.kernels.random import Key, below, unit_interval, words
from jaxmoea.kernels.sbx import Form, sbx

PARENT, NEIGHBOUR, WINNER = range(3)  # the last is the winner of a second tournament

_ETA_C = 20.0
_NEAREST_OF = 6  # a neighbour is the nearest of so many random members
_FAVOURED = 7  # one parent in so many
_EQUAL_PART = 0.25  # of the children, shared equally so that no recipe dies out
_LEARNING_RATE = 0.1
_FOR_SURVIVING = 0.2  # of a generation's reward; the rest is for advancing the front
_GOLDEN_STEP = 40503  # 2¹⁶ divided by the golden ratio


class Matings(NamedTuple):
    """How to breed each child."""

    members: Int[Array, "4 n"]  # for `differential_trials`
    pairs: Int[Array, " 2*pairs"]  # for SBX
    scale: Float[Array, " n"]  # 0 for SBX
    cr: Float[Array, " n"]
    p_m: Float[Array, " n"]
    eta_m: Float[Array, " n"]


def shares(credit: Float[Array, " recipes"]) -> Float[Array, " recipes"]:
    """Each recipe's part of the children."""
    weight = credit + 1e-20  # equal, if none has had any success
    return _EQUAL_PART / len(credit) + (1 - _EQUAL_PART) * weight / weight.sum()


@kernel(lambda *_, n: ints(n))
def allotted(credit: Float[Array, " recipes"], generation: Array, *, n: int) -> Int[Array, " n"]:
    """Each child's recipe, by systematic sampling whose offset moves with the generation."""
    offset = ((generation * _GOLDEN_STEP & 0xFFFF).astype(credit.dtype) + 0.5) / 2**16
    edges = jnp.cumsum(shares(credit))[:-1] * n
    return (jnp.arange(n, dtype=credit.dtype)[:, None] + offset > edges).sum(axis=1)


def _shapes(_: Key, points: Array, *__: Array) -> Matings:
    n = points.shape[1]
    return Matings(ints(4, n), ints(n + n % 2), *[floats(points, n)] * 4)


@kernel(_shapes)
def matings(
    key: Key,
    points: Float[Array, "M n"],
    rank: Int[Array, " n"],
    recipe: Int[Array, " n"],
    recipes: Float[Array, "recipes 7"],
    favourites: Int[Array, " k"],
) -> Matings:
    """The mates and rates of each child, from its row of `recipes`.

    A parent is a tournament's winner, or now and then one of the `favourites`, if there are any.
    """
    n = len(rank)
    base, local, low, high, cr, p_m, eta_m = recipes[recipe].T
    a, b = below(words(key, (2, 2, n), draw=0), n)
    parent, winner = jnp.where(rank[b] < rank[a], b, a)
    if k := len(favourites):
        lot = below(words(key, (n,), draw=3), _FAVOURED * k)
        parent = jnp.where(lot < k, favourites[lot % k], parent)

    others = below(words(key, (_NEAREST_OF, 3, n), draw=1), n - 1)
    others += others >= parent
    squared = sum((values[others] - values[parent]) ** 2 for values in points)
    near = jnp.take_along_axis(others, jnp.argmin(squared, axis=0)[None], axis=0)[0]

    start = jnp.where(base == PARENT, parent, jnp.where(base == NEIGHBOUR, near[0], winner))
    plus, minus = jnp.where(local > 0, near[1:], others[0, 1:])
    members = jnp.stack([parent, start, plus, jnp.where(plus == minus, parent, minus)])
    pairs = jnp.stack([parent, winner])[:, : (n + 1) // 2].ravel()
    scale = low + (high - low) * unit_interval(words(key, (n,), draw=2), points.dtype)
    return Matings(members, pairs, scale, cr, p_m, eta_m)


@kernel(lambda _, __, x, *___: floats(x, *x.shape))
def mixed_children(
    trial_key: Key, sbx_key: Key, x: Float[Array, "n n_var"], genes: Genes, plan: Matings
) -> Float[Array, "n n_var"]:
    """The children before mutation: a trial for each that has a scale, and otherwise by SBX."""
    # A real design's optimum often lies on a bound, which a bounce only ever approaches.
    bounces = jnp.arange(len(x)) % 2 == 0
    trials = differential_trials(trial_key, x, plan.members, genes, plan.scale, plan.cr, bounces)
    crossed = sbx(sbx_key, x, plan.pairs, genes, 1.0, _ETA_C, form=Form.BOUNDED)[: len(x)]
    return jnp.where(plan.scale[:, None] > 0, trials, crossed)


@kernel(lambda credit, *_: floats(credit, len(credit)))
def credited(
    credit: Float[Array, " recipes"],
    recipe: Int[Array, " n"],
    points: Float[Array, "M 2*n"],
    violation: Float[Array, " 2*n"],
    kept: Bool[Array, " 2*n"],
) -> Float[Array, " recipes"]:
    """The running mean of each recipe's reward per child. The n children follow the n members.

    Survival alone would favour near copies, so most of the reward goes by how far a feasible child
    advances. Every generation has the same total to give, however small its steps have become.
    """
    n, feasible = len(recipe), violation == 0

    def portions(values: Array) -> Array:
        return values / jnp.maximum(values.sum(), 1e-30)

    advance = advances(points[:, :n], feasible[:n], points[:, n:])
    reward = _FOR_SURVIVING * portions(kept[n:].astype(credit.dtype))
    reward += (1 - _FOR_SURVIVING) * portions(jnp.where((kept & feasible)[n:], advance, 0))
    children = jnp.bincount(recipe, length=len(credit))
    mean = jax.ops.segment_sum(reward, recipe, len(credit)) * n / jnp.maximum(children, 1)
    return jnp.where(children > 0, credit + _LEARNING_RATE * (mean - credit), credit)
