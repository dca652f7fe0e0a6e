"""Simulated binary crossover (SBX)."""

from jaxtyping import Array, ArrayLike, Float, Int

from jaxmoea.core.problem import Problem
from jaxmoea.kernels import sbx as kernels
from jaxmoea.kernels.random import Key
from jaxmoea.operators import arguments
from jaxmoea.operators.arguments import public_operator
from jaxmoea.operators.variation.orders import with_crossed_orders
from jaxmoea.support.errors import unknown

SBX_FORMS = {form.name.lower(): form for form in kernels.Form}


@public_operator
def sbx(
    key: Key,
    problem: Problem,
    x: Float[Array, "size n_var"],
    parents: Int[Array, " n"],
    *,
    p_c: ArrayLike = 0.9,
    eta_c: ArrayLike = 20.0,
    form: str = "bounded",
) -> Float[Array, "n n_var"]:
    """A child for each of the rows `parents` of `x`; their first half pairs with the second.

    Deb and Agrawal, Complex Systems 9, 1995. Integers are rounded. A categorical variable has no
    in-between: the children exchange it with probability 1/2. A permutation gets a random one of
    three crossovers of its own.

    Args:
        p_c: The probability that a pair mates; otherwise it is copied. One value, or one a pair.
        eta_c: The distribution index, likewise. A larger one keeps children closer to parents.
        form: "bounded" is Deb's: each variable crosses with probability 1/2, the spread's
            distribution is cut off at the bounds, and the children exchange the variable with
            probability 1/2. "clipped" is PlatEMO's: the same with an unbounded spread, and
            children clipped. "whole_vector" crosses every variable, exchanges none, and clips.
    """
    x, parents = arguments.variables(x, problem), arguments.vector("parents", parents, int)
    if len(parents) % 2:
        raise ValueError(f"Parents come in pairs, and there are {len(parents)}. Choose one more.")
    if form not in SBX_FORMS:
        raise unknown("form of SBX", form, SBX_FORMS)
    p_c = arguments.rate("p_c", p_c, len(parents) // 2, high=1)
    eta_c = arguments.rate("eta_c", eta_c, len(parents) // 2)
    space = problem.space
    genes = kernels.sbx(
        key, space.to_genes(x), parents, space.genes(), p_c, eta_c, form=SBX_FORMS[form]
    )
    return with_crossed_orders(key, space, space.from_genes(genes), x, parents, p_c)
