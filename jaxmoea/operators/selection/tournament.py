"""Binary tournaments. Contestants are drawn with replacement, and on a tie the first wins."""

from jaxtyping import Array, Float, Int

from jaxmoea.kernels import tournament as kernels
from jaxmoea.kernels.random import Key
from jaxmoea.operators import arguments
from jaxmoea.operators.arguments import public_operator
from jaxmoea.support.errors import whole_number


@public_operator
def tournament(key: Key, n: int, score: Float[Array, " size"]) -> Int[Array, " n"]:
    """The indices of `n` winners; the lower score wins."""
    score = arguments.vector("score", score, float)
    return kernels.tournament(key, score, n=whole_number("n", n))


@public_operator
def crowded_tournament(
    key: Key, n: int, rank: Int[Array, " size"], crowding: Float[Array, " size"]
) -> Int[Array, " n"]:
    """NSGA-II's `n` winners: the lower rank wins, and then the larger crowding distance."""
    rank = arguments.vector("rank", rank, int)
    crowding = arguments.vector("crowding", crowding, float, len(rank))
    return kernels.crowded_tournament(key, rank, crowding, n=whole_number("n", n))
