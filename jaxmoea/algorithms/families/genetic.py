"""The variation that most algorithms share."""

import jax.numpy as jnp
from jaxtyping import Array

from jaxmoea.algorithms.base import Algorithm
from jaxmoea.core.options import choice, parameter
from jaxmoea.kernels.breeding import Rates, breed
from jaxmoea.kernels.random import Key, subkeys
from jaxmoea.operators.selection.tournament import tournament
from jaxmoea.operators.variation.crossover import SBX_FORMS
from jaxmoea.operators.variation.orders import with_crossed_orders, with_moved_orders


class GeneticAlgorithm(Algorithm):
    """An algorithm that breeds by simulated binary crossover and polynomial mutation.

    A real gene within 2⁻⁵³ of its range from a bound mutates no nearer to it, as in Deb's code. An
    integer is crossed as a real and rounded, and mutates by at least 1. A categorical or binary
    gene is exchanged between the parents, and mutates to any other choice.

    Args:
        p_c: The probability that a pair of parents mates.
        eta_c: The crossover's distribution index; larger keeps children closer.
        p_m: The probability that a gene mutates. None means 1 / n_var.
        eta_m: The mutation's distribution index.
        sbx: The crossover's form: "bounded", "clipped" or "whole_vector".
    """

    p_c: float = parameter(0.9, high=1)
    eta_c: float = parameter(20.0)
    p_m: float = parameter(None, high=1)
    eta_m: float = parameter(20.0)
    sbx: str = choice("bounded", tuple(SBX_FORMS))

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.p_m is None:
            self.settle(p_m=1 / self.problem.n_var)

    @property
    def n_parents(self) -> int:
        """Enough for `n_offspring` children, two to a pair."""
        return self.n_offspring + self.n_offspring % 2

    def breed(self, key: Key, x: Array, parents: Array, **rates: Array) -> Array:
        """`n_offspring` children of the rows `parents` of `x`.

        The first half of `parents` pairs with the second, and child i takes after parent i: with
        2 `n_offspring` parents, each pair gives one child. `rates` may replace `p_c`, `eta_c`,
        `p_m` and `eta_m` by a scalar or by one value per pair.
        """
        if parents.size % 2 or not jnp.issubdtype(parents.dtype, jnp.integer):
            raise ValueError(
                f"Parents are an even number of indices, such as n_parents = {self.n_parents}; "
                f"got {parents.size} of the type {parents.dtype}."
            )
        chosen = Rates(*(jnp.asarray(rates.get(n, getattr(self, n)), float) for n in Rates._fields))
        space, form = self.problem.space, SBX_FORMS[self.sbx]
        children = breed(key, space.to_genes(x), parents.ravel(), space.genes(), chosen, form=form)
        if not space.orders:
            return space.from_genes(children[: self.n_offspring])
        children = with_crossed_orders(
            key, space, space.from_genes(children), x, parents.ravel(), chosen.p_c
        )
        p_m = jnp.resize(chosen.p_m, (len(children),))
        return with_moved_orders(key, space, children, children, p_m)[: self.n_offspring]

    def _breed_winners(self, key: Key, x: Array, score: Array) -> Array:
        """The children of binary tournaments, which the lower `score` wins."""
        selection_key, breeding_key = subkeys(key)
        return self.breed(breeding_key, x, tournament(selection_key, self.n_parents, score))
