"""Polynomial mutation."""

from jaxtyping import Array, ArrayLike, Float

from jaxmoea.core.problem import Problem
from jaxmoea.kernels import mutation as kernels
from jaxmoea.kernels.random import Key
from jaxmoea.operators import arguments
from jaxmoea.operators.arguments import public_operator
from jaxmoea.operators.variation.orders import with_moved_orders


@public_operator
def polynomial_mutation(
    key: Key,
    problem: Problem,
    x: Float[Array, "n n_var"],
    *,
    p_m: ArrayLike | None = None,
    eta_m: ArrayLike = 20.0,
) -> Float[Array, "n n_var"]:
    """`x` after Deb's bounded polynomial mutation.

    An integer that mutates moves by at least 1, and a categorical variable takes any other choice.
    A permutation of n gets a reversal, a shift or a swap with the probability n `p_m`.

    Args:
        p_m: The probability that a gene mutates: one value, or one a row. None means 1 / n_var.
        eta_m: The distribution index, likewise. A larger one makes smaller steps.
    """
    x = arguments.variables(x, problem)
    p_m = arguments.rate("p_m", 1 / problem.n_var if p_m is None else p_m, len(x), high=1)
    eta_m = arguments.rate("eta_m", eta_m, len(x))
    space = problem.space
    genes = kernels.polynomial_mutation(key, space.to_genes(x), space.genes(), p_m, eta_m)
    return with_moved_orders(key, space, space.from_genes(genes), x, p_m)
