"""MOEA/DD's choice of the one solution to remove.

Each argument has an entry per solution. `crowd` is the number of solutions in its subregion.
"""

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float, Int

Mask = Bool[Array, " n"]
Numbers = Int[Array, " n"]
Values = Float[Array, " n"]


def least_needed(subregion: Numbers, crowd: Numbers, rank: Numbers, pbi: Values) -> Array:
    """The index of the solution to remove from a feasible population.

    One that is alone in its subregion stays, dominated or not. If the last front has any other,
    the most crowded of its subregions loses its largest PBI value, or the front's only member.
    If not, the most crowded subregion of all loses the largest PBI value of its worst rank.
    """
    last = rank == rank.max()
    exposed = _largest(crowd, last) > 1
    inside = subregion == _most_crowded(subregion, crowd, pbi, last | ~exposed)
    any_rank = exposed & (last.sum(dtype=jnp.int32) > 1)
    return _index_of_largest(pbi, inside & (any_rank | (rank == _largest(rank, inside))))


def most_violating(crowd: Numbers, violation: Values) -> Array:
    """The index of the infeasible solution to remove; a lone one only if there is no other.

    A failed evaluation has no such protection.
    """
    exposed = (violation > 0) & (crowd > 1) | (violation == jnp.inf)
    return _index_of_largest(violation, exposed | ~exposed.any())


def _index_of_largest(values: Values, among: Mask) -> Array:
    return lax.argmax(jnp.where(among, values, -1), 0, jnp.int32)


def _largest(numbers: Numbers, among: Mask) -> Array:
    return jnp.where(among, numbers, -1).max()


def _most_crowded(subregion: Numbers, crowd: Numbers, pbi: Values, among: Mask) -> Array:
    """Of these solutions' subregions, the one with most members, then the largest sum of PBI."""
    tied = jnp.where(among & (crowd == _largest(crowd, among)), subregion, -1)

    def weigh(carry: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        current, best, best_total = carry
        total = jnp.where(subregion == current, pbi, 0).sum()
        best = jnp.where(total > best_total, current, best)
        return _largest(tied, tied < current), best, jnp.maximum(total, best_total)

    start = (tied.max(), jnp.int32(-1), jnp.array(-1, pbi.dtype))
    return lax.while_loop(lambda carry: carry[0] >= 0, weigh, start)[1]
