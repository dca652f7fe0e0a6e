"""MOEA/D's update: a child replaces the neighbours whose subproblems it solves at least as well."""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jaxtyping import Array, Float, Int

from jaxmoea.kernels.dispatch import floats, kernel
from jaxmoea.kernels.sbx import Form
from jaxmoea.kernels.scalarizing import Point, improved_ideal, normalized, pbi, tchebycheff
from jaxmoea.kernels.steady_state import Breeding, Child, Pool, one_child


class Neighbors(NamedTuple):
    """Each subproblem's neighbourhood, and how its subproblems measure a solution."""

    subproblems: Int[Array, "n neighbors"]
    directions: Float[Array, "n n_obj neighbors"]
    units: Point
    theta: Float[Array, ""]


def _shapes(pool: Pool, ideal: Point, *_: Any, **__: int) -> list[Any]:
    return [floats(pool, *pool.shape), floats(ideal, len(ideal))]


@kernel(_shapes, updates={0: 0, 1: 1})
def replace_neighbors(
    pool: Pool, ideal: Point, child: Child, neighbors: Neighbors, *, by_pbi: bool
) -> list[Array]:
    """The pool and the ideal point after one more child."""
    own, near = child.row(), neighbors.subproblems[child.turn]
    rivals, weights = pool[near], neighbors.directions[child.turn]
    ideal = improved_ideal(ideal, child.f[0], own[-1])

    # Measured in one expression, a child and its copy get the same value to the last bit.
    pairs = jnp.stack([jnp.broadcast_to(own, rivals.shape), rivals], axis=1)
    f = normalized(child.objectives(pairs), ideal, neighbors.units)
    mine, theirs = pbi(f, weights, neighbors.theta) if by_pbi else tchebycheff(f, weights)

    wins = jnp.where(own[-1] == rivals[:, -1], mine <= theirs, own[-1] < rivals[:, -1])
    pool = pool.at[near].set(jnp.where(wins[:, None], own, rivals))
    return [pool.at[len(pool) // 2 + child.turn].set(own), ideal]


@kernel(
    lambda pool, ideal, child, *_, **__: [*_shapes(pool, ideal), floats(pool, *child.x.shape)],
    updates={0: 0, 1: 1, 3: 2},
)
def replace_and_breed(
    pool: Pool,
    ideal: Point,
    child: Child,
    neighbors: Neighbors,
    mates: Int[Array, "n 2"],
    ahead: Float[Array, "2*n n_var"],
    breeding: Breeding,
    *,
    by_pbi: bool,
    form: Form,
) -> list[Array]:
    """`replace_neighbors`, and then the next turn's `one_child`: one call in place of three.

    Most parents are still those from which their child was `bred_ahead`, together with all others.
    """
    pool, ideal = replace_neighbors(pool, ideal, child, neighbors, by_pbi=by_pbi)
    turn = (child.turn + 1) % len(mates)
    unchanged = (pool[mates[turn], : child.x.size] == ahead[mates[turn]]).all()
    anew = one_child(pool, turn, mates[turn], breeding, form=form)
    return [pool, ideal, jnp.where(unchanged, ahead[len(mates) + turn], anew)]
