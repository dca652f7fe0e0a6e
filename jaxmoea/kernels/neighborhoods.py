"""The reference directions near each other, and mating among them. Directions are columns."""

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from jaxmoea.kernels.blocks import map_rows, squared_distances
from jaxmoea.kernels.dispatch import flags, floats, ints, kernel
from jaxmoea.kernels.random import Key, below, unit_interval, words

_SAME = 1e-6  # unit vectors this close differ by rounding only


@kernel(lambda directions, size: ints(directions.shape[1], size))
def neighborhoods(directions: Float[Array, "n_obj n"], *, size: int) -> Int[Array, "n size"]:
    """The `size` directions nearest to each, itself first."""

    def nearest_to(i: Array) -> Array:
        return lax.top_k(-squared_distances(directions, directions[:, i]), size)[1]

    return map_rows(nearest_to, directions.shape[1], 2 * directions.shape[1])


@kernel(lambda directions: floats(directions, directions.shape[1]))
def shortest_chords(directions: Float[Array, "n_obj n"]) -> Float[Array, " n"]:
    """Each unit vector's distance to the nearest that differs from it; at most √2."""

    def squared_chord(i: Array) -> Array:
        squared = squared_distances(directions, directions[:, i])
        return squared.min(where=squared > _SAME**2, initial=2)

    return jnp.sqrt(map_rows(squared_chord, directions.shape[1], directions.shape[1]))


@kernel(lambda _, near, __: (ints(len(near), 2), flags(len(near), 1)))
def neighbor_pairs(
    key: Key, neighborhoods: Int[Array, "n size"], rate: Array | float
) -> tuple[Int[Array, "n 2"], Bool[Array, "n 1"]]:
    """Two different directions for each, and whether they were drawn from its neighbourhood.

    They are with the probability `rate`, and otherwise from all directions.
    """
    n, size = neighborhoods.shape
    chance, first, second = words(key, (3, n, 1))
    local = unit_interval(chance, jnp.result_type(rate)) < rate
    choices = jnp.where(local, size, n)
    first, second = below(first, choices), below(second, choices - 1)
    pair = jnp.hstack([first, second + (second >= first)])
    return jnp.where(local, jnp.take_along_axis(neighborhoods, pair, 1, mode="clip"), pair), local


@kernel(lambda directions, near: floats(directions, len(near), len(directions), near.shape[1]))
def neighbor_directions(
    directions: Float[Array, "n_obj n"], neighborhoods: Int[Array, "n size"]
) -> Float[Array, "n n_obj size"]:
    """The directions of each neighbourhood."""
    return directions[:, neighborhoods].swapaxes(0, 1)
