"""Binary variables as a set, which may be best when nearly empty or nearly full.

So the first sample has such sets too, unless there are input constraints.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxmoea.core.space import Space
from jaxmoea.kernels.random import Key, uniform


def at_varied_densities(key: Key, space: Space, x: Float[Array, "n n_var"]) -> Array:
    """The rows with new sets. Of k variables, the odds of a 1 go from 1 : k to k : 1 by row."""
    columns, n = np.flatnonzero(space.binary), len(x)
    log_odds = np.log(len(columns)) * np.linspace(-1, 1, n) ** 3  # most stay near even odds
    bits = uniform(key, (n, len(columns))) < jax.nn.sigmoid(jnp.asarray(log_odds, float))[:, None]
    return space.rest_inactive(x.at[:, columns].set(bits.astype(x.dtype)))


def flip_bits(key: Key, bits: Float[Array, "n k"], p_m: Float[Array, " n"]) -> Float[Array, "n k"]:
    """As many flips to 0 as to 1, each as many as the rate `p_m` gives: so swaps are common.

    With one rate for all bits, a sparse set would mostly grow. See Jansen and Sudholt, "Analysis of
    an asymmetric mutation operator", Evolutionary Computation 18(1), 2010.
    """
    k, ones = bits.shape[1], bits.sum(axis=1, keepdims=True)
    alike = jnp.where(bits == 1, ones, k - ones)
    return jnp.where(uniform(key, bits.shape) * alike < k * p_m[:, None], 1 - bits, bits)
