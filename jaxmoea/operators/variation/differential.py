"""Differential evolution's variation."""

from jaxtyping import Array, ArrayLike, Float

from jaxmoea.core.errors import unknown
from jaxmoea.core.problem import Problem
from jaxmoea.kernels.differential import differential_trials, four_members
from jaxmoea.kernels.random import Key, subkeys
from jaxmoea.operators import arguments

REPAIRS = ("clip", "bounce")


def differential_evolution(
    key: Key,
    problem: Problem,
    x: Float[Array, "n n_var"],
    *,
    scale: ArrayLike = 0.5,
    cr: ArrayLike = 0.3,
    repair: str = "clip",
) -> Float[Array, "n n_var"]:
    """A trial for each row of `x`, by DE/rand/1/bin.

    Three other rows a, b and c give the mutant a + `scale` (b - c). The trial takes one random
    gene from it, each other with the probability `cr`, and the rest from its own row. Both numbers
    take one value, or one a row. A categorical gene is a's where b and c agree, and otherwise b's.

    Args:
        repair: Where a gene beyond a bound goes: onto it ("clip"), or to a random place between a
            and that bound ("bounce").
    """
    x = arguments.variables(x, problem)
    if len(x) < 4:
        raise ValueError(f"Differential evolution needs at least 4 rows, got {len(x)}.")
    if repair not in REPAIRS:
        raise unknown("repair", repair, REPAIRS)
    scale, cr = arguments.rate("scale", scale, len(x)), arguments.rate("cr", cr, len(x), high=1)
    members_key, trial_key = subkeys(key)
    members, space = four_members(members_key, n=len(x)), problem.space
    trials = differential_trials(
        trial_key, space.to_genes(x), members, space.genes(), scale, cr, bounce=repair == "bounce"
    )
    return space.from_genes(trials)
