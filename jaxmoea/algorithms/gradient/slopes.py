"""A count of the gradients that were of no use, so that a run can say why it did not descend."""

from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array, Float, Int

from jaxmoea.core.population import Population
from jaxmoea.core.space import Space
from jaxmoea.kernels.descent import count_slopes

_TOO_MANY = 0.1  # of the gradients; an odd one on a kink does no harm


class Slopes(NamedTuple):
    taken: Int[Array, ""]  # where the function had values
    undefined: Int[Array, ""]  # with a NaN
    flat: Int[Array, ""]

    @classmethod
    def none(cls) -> "Slopes":
        return cls(*jnp.zeros(3, jnp.int32))

    def after(self, rows: Population, gradient: Float[Array, "k n_var"], space: Space) -> "Slopes":
        real = space.counts == jnp.inf
        return Slopes(*count_slopes([*self], rows.f, rows.violation, gradient, real))

    def complaint(self) -> str:
        taken, undefined, flat = map(int, self)
        if undefined > _TOO_MANY * taken:
            return (
                f"Gradient could not use {undefined:,} of {taken:,} gradients in full, because "
                "they held NaN, so the front may be poor. A norm, root or logarithm at 0 does "
                "that, also in the unused branch of a jnp.where. Add a small number under it."
            )
        if flat == taken > 0:
            return (
                "Gradient could not descend, because all slopes were 0. Rounding, argmax and "
                "stop_gradient do that. Smooth the function, or use Auto."
            )
        return (
            "" if taken else "Gradient took no gradient, and ran as Auto. ask and tell take none."
        )
