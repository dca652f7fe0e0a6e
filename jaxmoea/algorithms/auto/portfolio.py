"""Several ways to breed, each with a share of the children that follows its recent success."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxmoea.algorithms.auto.orders import with_orders
from jaxmoea.algorithms.auto.sets import flip_bits
from jaxmoea.algorithms.auto.trade_offs import extremes
from jaxmoea.core.population import Population
from jaxmoea.core.problem import Problem
from jaxmoea.kernels.differential import differential_trials
from jaxmoea.kernels.portfolio import NEIGHBOUR, PARENT, WINNER, Matings, matings, mixed_children
from jaxmoea.kernels.random import Key, subkeys
from jaxmoea.operators.variation.mutation import polynomial_mutation


class Recipe(NamedTuple):
    """How to breed a child from its parent."""

    base: int = WINNER  # who a difference is added to
    local: bool = False  # the difference is between two neighbours of the parent, or any two
    scale: tuple[float, float] = (0, 0)  # F is uniform in it; without one, SBX of two winners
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


def breed_children(
    key: Key, members: Population, standing: Any, recipe: Array, problem: Problem
) -> Float[Array, "n n_var"]:
    """One child for each entry of `recipe`, from the members and their `Standing`."""
    x, rank = members.x, standing.rank
    points = standing.points(members.f)
    n_var = x.shape[1]
    keys = subkeys(key, 4)
    genes_per_mutation = max(n_var, 2)  # a single variable must not always mutate
    rows = [row._replace(mutations=row.mutations / genes_per_mutation) for row in RECIPES.values()]
    table: Any = np.array([np.hstack(row) for row in rows])
    ends = extremes(points, rank == 0, len(x))
    plan = matings(keys[0], points, rank, recipe, table, ends)
    space = problem.space
    recombine = _recombine_choices if space.categorical.all() else _recombine
    children = recombine(keys[1:3], x, plan, problem)
    children = _mutate(keys[3], children, plan, problem)
    if not space.orders:
        return children
    local: Any = np.array([np.hstack(row._replace(local=True)) for row in rows])
    parents = matings(keys[0], points, rank, recipe, local, ends).members[::2]
    return with_orders(key, space, children, x, parents, recipe)


def _mutate(key: Key, x: Array, plan: Matings, problem: Problem) -> Array:
    space = problem.space
    if space.binary.all():
        return space.rest_inactive(flip_bits(key, x, plan.p_m))
    mutated = polynomial_mutation(key, problem, x, p_m=plan.p_m, eta_m=plan.eta_m)
    if not len(columns := np.flatnonzero(space.binary)):
        return mutated
    bits = flip_bits(subkeys(key)[0], x[:, columns], plan.p_m)
    return space.rest_inactive(mutated.at[:, columns].set(bits))


def _recombine(keys: list[Key], x: Array, plan: Matings, problem: Problem) -> Array:
    """The children before mutation."""
    space = problem.space
    return space.from_genes(
        mixed_children(keys[0], keys[1], space.to_genes(x), space.genes(), plan)
    )


def _recombine_choices(keys: list[Key], x: Array, plan: Matings, problem: Problem) -> Array:
    """Choices have no bounds, and their SBX is uniform crossover: a trial with no difference."""
    crossing, (parent, base, plus, minus) = plan.scale == 0, plan.members
    members = jnp.stack([parent, base, plus, jnp.where(crossing, plus, minus)])
    cr = jnp.where(crossing, 0.5, plan.cr)
    return differential_trials(keys[0], x, members, problem.space.genes(), plan.scale, cr, False)
