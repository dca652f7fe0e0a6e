"""`Auto`'s recipe for costly evaluations: evolve on a model of the nearby ones.

Cubic radial basis functions are fitted to the 200 to 400 evaluations nearest the members. The
members evolve on them for 3, 8 or 20 generations, and the children are those that promise to
advance the front most.
"""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from jaxmoea.algorithms.auto import portfolio
from jaxmoea.algorithms.auto.radial_basis import fit_radial_basis, resolution
from jaxmoea.algorithms.auto.survival import Standing, survival
from jaxmoea.core.population import Population
from jaxmoea.core.problem import Problem
from jaxmoea.kernels.blocks import map_rows
from jaxmoea.kernels.portfolio import advances, allotted
from jaxmoea.kernels.random import Key, subkeys
from jaxmoea.kernels.rows import take_rows

_LEAST_ROWS, _ROWS_PER_VARIABLE, _MOST_ROWS = 200, 15, 400  # that a model is fitted to
_DEPTHS = (3, 8, 20)  # generations on the model, in turn: how far it can be trusted is not known


def modelled_children(
    key: Key, problem: Problem, known: Population, standing: Standing, generation: Array
) -> tuple[Float[Array, "n n_var"], Bool[Array, " n"]]:
    """Children, the most promising first, and which of them promise anything.

    The n members lead the `known` rows.
    """
    depth = jnp.array(_DEPTHS)[generation % len(_DEPTHS)]
    members = known[: len(standing.rank)]
    with jax.default_matmul_precision("highest"):
        predict = _fit_local_model(problem, members, known)
        hoped = _evolve_on_model(key, problem, predict, members, standing, depth)
    order, gains = _order_by_gain(known, hoped, standing)
    return hoped.x[order], gains > resolution(gains)


def _fit_local_model(
    problem: Problem, members: Population, known: Population
) -> Callable[[Array], Population]:
    """Of the objectives and constraints, from the evaluations that lie nearest to any member."""
    space, values = problem.space, jnp.hstack([known.f, known.g])
    usable = known.valid & jnp.isfinite(values).all(axis=1)
    u, centres = space.to_unit(known.x), space.to_unit(members.x)
    squared = map_rows(
        lambda i: ((centres - u[i]) ** 2).sum(axis=1).min(where=members.valid, initial=jnp.inf),
        len(u),
        centres.size,
    )
    k = min(max(_ROWS_PER_VARIABLE * space.n_var, _LEAST_ROWS), _MOST_ROWS, len(known))
    rows = lax.top_k(jnp.where(usable, -squared, -jnp.inf).astype(jnp.float32), k)[1]
    model = fit_radial_basis(u[rows], values[rows], usable[rows])
    ends = [known.f.shape[1]]
    return lambda x: Population.of(x, *jnp.split(model(space.to_unit(x)), ends, axis=1))


def _evolve_on_model(
    key: Key,
    problem: Problem,
    predict: Callable[[Array], Population],
    members: Population,
    standing: Standing,
    generations: Array,
) -> Population:
    n = len(members)

    def step(turn: Array, carry: tuple[Population, Standing]) -> tuple[Population, Standing]:
        members, own = carry
        recipes = allotted(own.credit, turn, n=n)
        x = portfolio.breed_children(subkeys(key, 1, turn)[0], members, own, recipes, problem)
        candidates = members.join(predict(x))
        survivors, _, own = survival(candidates, own, recipes)
        return take_rows(candidates, survivors), own

    first = members, standing._replace(credit=jnp.ones(len(portfolio.RECIPES)))
    return lax.fori_loop(0, generations, step, first)[0]


def _order_by_gain(
    known: Population, hoped: Population, standing: Standing
) -> tuple[Int[Array, " n"], Float[Array, " n"]]:
    """Greedily by the additive ε ahead of the known rows and of those already taken.

    Until a feasible row is known, the gain is the share of the least violation that is removed.
    """
    old, new = (standing.points(rows.f) for rows in (known, hoped))
    least, feasible = known.violation.min(), hoped.violation == 0
    ahead = jnp.where(feasible, advances(old, known.violation == 0, new), 0)
    removed = jnp.where(hoped.violation < least, 1 - hoped.violation / least, 0)

    def take(gains: Array, _: None) -> tuple[Array, tuple[Array, Array]]:
        best = gains.argmax()
        leads = jnp.where(feasible, (new[:, best, None] - new).max(axis=0), jnp.inf)
        return jnp.minimum(gains, leads).at[best].set(-jnp.inf), (best, gains[best])

    return lax.scan(take, jnp.where(least == 0, ahead, removed), length=len(hoped))[1]
