"""Breeding again instead of evaluating the same solution twice."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float

from jaxmoea.core.evaluations import first_occurrences
from jaxmoea.core.population import Population
from jaxmoea.kernels.duplicates import distinct_rows
from jaxmoea.kernels.random import Key, subkeys

ATTEMPTS = 20  # a small search space may have no new solutions left


def without_duplicates(
    key: Key, breed: Callable[[Key], Array], n: int, seen: Population
) -> Float[Array, "n n_var"]:
    """`n` children of `breed`, each bred again while it equals a row of `seen` or a sibling."""
    among = jnp.concatenate([seen.valid, jnp.ones(n, bool)])

    def attempt(carry: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        x, new, count = carry
        x = jnp.where(new[:, None], x, breed(subkeys(key, 1, count)[0]))
        return x, distinct_rows(jnp.concatenate([seen.x, x]), among, last=False)[-n:], count + 1

    start = (jnp.zeros((n, seen.x.shape[1]), seen.x.dtype), jnp.zeros(n, bool), jnp.int32(0))
    return lax.while_loop(lambda c: ~c[1].all() & (c[2] < ATTEMPTS), attempt, start)[0]


def without_duplicates_on_host(
    key: Key, breed: Callable[[Key], Array], x: Array, seen: Population
) -> Float[Array, "n n_var"]:
    """The same for children `x` whose `breed` cannot be compiled."""
    known, rows = np.asarray(seen.x)[np.asarray(seen.valid)], np.asarray(x)
    for attempt in range(ATTEMPTS):
        firsts = first_occurrences(np.concatenate([known, rows]))
        if (new := (firsts == np.arange(len(firsts)))[len(known) :]).all():
            break
        rows = np.where(new[:, None], rows, breed(jax.random.fold_in(key, attempt)))
    return jnp.asarray(rows)
