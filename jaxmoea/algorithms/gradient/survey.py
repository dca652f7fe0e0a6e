"""A look at each variable's whole range, from gradients at a few points.

The points form a Latin hypercube. Integrating one variable's slopes across it gives the profile of
an objective along that variable: exact for a sum of terms of one variable each, and otherwise an
average. Descent alone would leave a share of a thousand variables in the wrong valley.
"""

from typing import NamedTuple

from jaxtyping import Array, Float

from jaxmoea.kernels.profiles import added_regret, agreed_values


class Survey(NamedTuple):
    points: Float[Array, "k n_var"]  # in the unit cube
    regret: Float[Array, "k n_var"]  # each rising value's excess over an objective's best, summed

    def with_objective(self, slopes: Float[Array, "k n_var"]) -> "Survey":
        """The survey after one more objective's gradients at its points."""
        return self._replace(regret=added_regret(*self, slopes))

    def applied(self, u: Float[Array, "n n_var"]) -> Float[Array, "n n_var"]:
        """These points, with each variable at its best value if the objectives agree on one.

        The other variables are those that trade one objective for another.
        """
        return agreed_values(*self, u)
