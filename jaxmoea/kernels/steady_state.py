"""What the steady-state algorithms' kernels share.

They are called once for each child, and every array of a call costs time. So the N members and
then the N children are the rows of one table, the pool, with the columns x, f, g and violation.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, Int

from jaxmoea.kernels.dispatch import floats, floats_like, kernel
from jaxmoea.kernels.genes import Genes
from jaxmoea.kernels.mutation import polynomial_mutation
from jaxmoea.kernels.random import Key, split_key
from jaxmoea.kernels.rows import Rows
from jaxmoea.kernels.sbx import Form, sbx
from jaxmoea.kernels.violation import total_violation

Pool = Float[Array, "2*n columns"]


class Child(NamedTuple):
    """An evaluated child. Its place in the pool is row N + `turn`."""

    turn: Int[Array, ""]
    x: Float[Array, "1 n_var"]
    f: Float[Array, "1 n_obj"]
    g: Float[Array, "1 n_constr"]

    def row(self) -> Float[Array, " columns"]:
        return jnp.concatenate([self.x[0], self.f[0], self.g[0], total_violation(self.f, self.g)])

    def objectives(self, rows: Float[Array, "*n columns"]) -> Float[Array, "*n n_obj"]:
        """Those of any rows of the pool."""
        return rows[..., self.x.size : self.x.size + self.f.size]


class Breeding(NamedTuple):
    key: Key
    genes: Genes
    rates: Float[Array, " 4"]  # p_c, η_c, p_m and η_m


@kernel(lambda pool, _, __, breeding, form: floats(pool, 1, breeding.genes.shape[1]))
def one_child(
    pool: Pool, turn: Int[Array, ""], parents: Int[Array, " 2"], breeding: Breeding, *, form: Form
) -> Float[Array, "1 n_var"]:
    """The variables of this turn's child, by SBX and polynomial mutation."""
    key, genes, (p_c, eta_c, p_m, eta_m) = breeding
    crossover_key, mutation_key = split_key(key, turn, n=2)
    x = pool[parents, : genes.shape[1]]
    children = sbx(crossover_key, x, jnp.arange(2), genes, p_c, eta_c, form=form)
    return polynomial_mutation(mutation_key, children[:1], genes, p_m, eta_m)


@kernel(lambda pool, _, breeding, form: floats(pool, len(pool), breeding.genes.shape[1]))
def bred_ahead(
    pool: Pool, mates: Int[Array, "n 2"], breeding: Breeding, *, form: Form
) -> Float[Array, "2*n n_var"]:
    """The members' variables, and then each turn's `one_child` if its parents are these still."""

    def child(turn: Array, parents: Array) -> Array:
        return one_child(pool, turn, parents, breeding, form=form)[0]

    children = jax.vmap(child)(jnp.arange(len(mates), dtype=jnp.int32), mates)
    return jnp.vstack([pool[: len(mates), : children.shape[1]], children])


@kernel(
    lambda rows: floats(
        rows.x, 2 * len(rows), rows.x.shape[1] + rows.f.shape[1] + rows.g.shape[1] + 1
    )
)
def pool_of(members: Rows) -> Pool:
    """The pool before the first child."""
    rows = jnp.column_stack(jax.tree.leaves(members))
    return jnp.vstack([rows, jnp.zeros_like(rows)])


@kernel(lambda _, like: [floats_like(like)] * 2)
def halves(pool: Pool, like: Rows) -> list[Rows]:
    """The members and the children, in the shape of `like`."""
    x, f, g = jnp.split(pool[:, :-1], np.cumsum([like.x.shape[1], like.f.shape[1]]), axis=1)
    rows = jax.tree.unflatten(jax.tree.structure(like), [x, f, g, pool[:, -1]])
    return [rows[: len(like)], rows[len(like) :]]
