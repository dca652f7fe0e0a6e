"""Differential evolution's variation."""

import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float

from jaxmoea.core.problem import Problem
from jaxmoea.kernels.differential import differential_trials, four_members
from jaxmoea.kernels.random import Key, subkeys, uniform
from jaxmoea.operators import arguments
from jaxmoea.operators.arguments import public_operator
from jaxmoea.support.errors import unknown

REPAIRS = ("clip", "bounce")
CROSSOVERS = ("binomial", "unforced", "whole_vector")


@public_operator
def differential_evolution(
    key: Key,
    problem: Problem,
    x: Float[Array, "n n_var"],
    *,
    scale: ArrayLike = 0.5,
    cr: ArrayLike = 0.3,
    repair: str = "clip",
    crossover: str = "binomial",
) -> Float[Array, "n n_var"]:
    """A trial for each row of `x`, by DE/rand/1/bin.

    Three other rows a, b and c give the mutant a + `scale` (b - c). The trial takes one random
    gene from it, each other with the probability `cr`, and the rest from its own row. Both numbers
    take one value, or one a row. A categorical gene is a's where b and c agree, and otherwise b's.

    Args:
        repair: Where a gene beyond a bound goes: onto it ("clip"), or to a random place between a
            and that bound ("bounce").
        crossover: "unforced" takes no gene for sure, and "whole_vector" takes all with the
            probability `cr`, or else none. Both can give a copy of the row.
    """
    x = arguments.variables(x, problem)
    problem.space.refuse_orders("Differential evolution")
    if len(x) < 4:
        raise ValueError(f"Differential evolution needs at least 4 rows, got {len(x)}.")
    if repair not in REPAIRS:
        raise unknown("repair", repair, REPAIRS)
    if crossover not in CROSSOVERS:
        raise unknown("crossover", crossover, CROSSOVERS)
    scale, cr = arguments.rate("scale", scale, len(x)), arguments.rate("cr", cr, len(x), high=1)
    members_key, trial_key = subkeys(key)
    members, space = four_members(members_key, n=len(x)), problem.space
    rate = cr if crossover == "binomial" else 1.0
    trials = differential_trials(
        trial_key, space.to_genes(x), members, space.genes(), scale, rate, repair == "bounce"
    )
    if crossover == "binomial":
        return space.from_genes(trials)
    draws = uniform(subkeys(key, 3)[2], x.shape if crossover == "unforced" else (len(x), 1))
    return jnp.where(draws < jnp.reshape(cr, (-1, 1)), space.from_genes(trials), x)
