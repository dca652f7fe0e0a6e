"""Random solutions for the first population."""

from jaxtyping import Array, Float

from jaxmoea.core.genes import repaired
from jaxmoea.core.variables import Space
from jaxmoea.kernels.random import Key, uniform


def sample(key: Key, space: Space, n: int) -> Float[Array, "n n_var"]:
    """`n` solutions drawn uniformly from the space."""
    lower, upper, _ = space.genes()
    u = uniform(key, (n, len(space.names)))
    return space.from_genes(repaired(lower + u * (upper - lower), space.genes()))
