"""MOEA/IGD-NS's reference set, and its truncation by the IGD-NS indicator. Points are columns."""

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from jaxmoea.kernels.blocks import for_batches, map_rows, set_rows, squared_distances
from jaxmoea.kernels.dispatch import flags, kernel
from jaxmoea.kernels.farthest_points import farthest_first
from jaxmoea.kernels.sorting import changes, order_by, true_first

Mask = Bool[Array, " n"]

_RENEWED = 16  # reference points at once; a member is first or second for about ten


@kernel(lambda _, members, size: flags(len(members)))
def widest_angles(points: Float[Array, "M n"], members: Mask, *, size: int) -> Mask:
    """At most `size` of the members: the largest in each objective, and then, one by one, the
    member whose smallest angle to those already kept is largest.
    """
    extremes = jnp.where(members, points, -jnp.inf).argmax(axis=1)
    largest = jnp.abs(points).max(axis=0)
    scaled = points / jnp.where(largest > 0, largest, 1)
    units = scaled / jnp.sqrt(jnp.maximum(sum(scaled**2), 1))

    # The chord between unit vectors orders angles as the cosine does, and resolves small ones.
    overfull = members.sum() > size
    is_new = ~jnp.tril(extremes[:, None] == extremes, -1).any(axis=1)
    given = extremes[true_first(is_new)]
    chosen = farthest_first(units, members & overfull, given, jnp.minimum(is_new.sum(), size), size)
    return jnp.where(overfull, jnp.zeros_like(members).at[chosen].set(True), members)


@kernel(lambda _, members, *__: flags(len(members)))
def truncated_by_igd_ns(
    points: Float[Array, "M n"],
    members: Mask,
    excess: Int[Array, ""],
    reference: Float[Array, "M r"],
    in_use: Bool[Array, " r"],
) -> Mask:
    """`members` less `excess` rows, each time the one whose removal leaves the smallest IGD-NS.

    IGD-NS is the sum of the distances from the reference points `in_use` to their nearest
    members, plus, for each member that is nearest to none, the distance to its nearest reference
    point. A removal renews only the reference points that had that member first or second. The
    last member stays.
    """
    n = len(members)

    def penalty_of(i: Array) -> Array:
        squared = jnp.where(in_use, squared_distances(reference, points[:, i]), jnp.inf)
        return jnp.where(in_use.any(), jnp.sqrt(squared.min()), 0)

    def two_nearest(members: Mask, r: Array) -> tuple[Array, Array]:
        """A reference point's two nearest members, and how much further off the second is."""
        squared = jnp.where(members, squared_distances(points, reference[:, r]), jnp.inf)
        first = squared.argmin()
        second = jnp.where(jnp.arange(n) == first, jnp.inf, squared).argmin()
        return jnp.stack([first, second]), jnp.sqrt(squared[second]) - jnp.sqrt(squared[first])

    def change_on_removal(members: Mask, served: Array, detour: Array) -> Array:
        owner, heir = jnp.where(in_use, served.T, n)
        idle = members.at[owner].set(False, mode="drop")
        change = jnp.where(idle, -penalty, jax.ops.segment_sum(detour, owner, n))
        # An idle member that would inherit reference points loses its penalty, once.
        order = order_by(owner, heir)
        owner, heir = owner[order], heir[order]
        inherits = (changes(owner) | changes(heir)) & idle[heir % n]
        change -= jax.ops.segment_sum(jnp.where(inherits, penalty[heir % n], 0), owner, n)
        return jnp.where(members, change, jnp.inf)

    def remove_one(_: Array, carry: tuple[Mask, tuple[Array, Array]]) -> tuple[Mask, tuple]:
        members, known = carry
        victim = change_on_removal(members, *known).argmin()
        members = members.at[victim].set(False)

        def renew(known: tuple[Array, Array], rows: Array) -> tuple[Array, Array]:
            return set_rows(known, rows, jax.vmap(two_nearest, (None, 0))(members, rows))

        stale = in_use & (known[0] == victim).any(axis=1)
        return members, for_batches(stale, _RENEWED, renew, known)

    penalty = map_rows(penalty_of, n, len(in_use))
    known = map_rows(lambda r: two_nearest(members, r), len(in_use), n)
    return lax.fori_loop(0, jnp.minimum(excess, members.sum() - 1), remove_one, (members, known))[0]
