"""Finding the nearest of many centres. Points are columns."""

from jaxtyping import Array, Float, Int

from jaxmoea.kernels.blocks import map_rows, squared_distances
from jaxmoea.kernels.dispatch import ints, kernel


@kernel(lambda points, _: ints(points.shape[1]))
def nearest(points: Float[Array, "M n"], centres: Float[Array, "M k"]) -> Int[Array, " n"]:
    """The index of the centre nearest to each point; on a tie, the first."""

    def nearest_to(i: Array) -> Array:
        return squared_distances(centres, points[:, i]).argmin()

    return map_rows(nearest_to, points.shape[1], centres.shape[1])
