"""Survival that takes whole fronts, and reduces the one that does not fit by an indicator."""

from collections.abc import Callable

import jax.numpy as jnp
from jaxtyping import Array, Bool, Int

from jaxmoea.core.population import Population
from jaxmoea.dominance import rank
from jaxmoea.kernels.platform import staged
from jaxmoea.kernels.sorting import argsort
from jaxmoea.operators.survival.crowding import rows
from jaxmoea.operators.survival.niching import split_fronts


def reduced_survival(
    candidates: Population,
    n: int,
    reduce: Callable[[Bool[Array, " size"], Int[Array, ""]], Bool[Array, " size"]],
) -> Population:
    """The best `n` candidates. `reduce(front, excess)` drops that many of the split front."""
    safe, split = split_fronts(rank(candidates, needed=n), n)
    kept = safe | reduce(split, (safe | split).sum(dtype=jnp.int32) - n)
    return kept_rows(candidates, kept, n)


def kept_rows(population: Population, kept: Bool[Array, " size"], n: int) -> Population:
    """The rows `kept`, in their order, and padding up to `n`."""
    return rows(population.masked(kept), staged(argsort)((~kept).astype(jnp.int32))[:n])
