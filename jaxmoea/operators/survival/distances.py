"""Solutions as points to measure distances between. Points are columns."""

from jaxtyping import Array, Bool, Float

from jaxmoea.core.population import Population
from jaxmoea.kernels.ranges import boxed_points


def objective_points(
    population: Population, normalize: bool = False, among: Bool[Array, " n"] | None = None
) -> Float[Array, "M n"]:
    """Finite objectives, clipped to the box around the finite values of the rows `among`.

    By default those are the valid rows. `normalize` maps the box to the unit cube, and a constant
    objective to 0.
    """
    among = population.valid if among is None else among
    return boxed_points(population.f, among, normalize=normalize)
