"""A model that is quick to fit: cubic radial basis functions with a quadratic tail."""

from collections.abc import Callable

import jax.numpy as jnp
from jaxtyping import Array, Bool, Float

_TAIL = 1e3  # the quadratic's weight, so large that the cubics only mend what it misses
_SHRINKAGE = 0.01  # of the covariance towards a sphere, since the points may lie in a plane


def fit_radial_basis(
    u: Float[Array, "k d"], values: Float[Array, "k outputs"], usable: Bool[Array, " k"]
) -> Callable[[Float[Array, "m d"]], Float[Array, "m outputs"]]:
    """The interpolant of the `usable` rows.

    The tail is a kernel too, so there may be fewer points than a quadratic has terms.
    """
    weights, d = (usable / jnp.maximum(usable.sum(), 1))[:, None].astype(u.dtype), u.shape[1]
    u, values = (jnp.where(usable[:, None], part, 0) for part in (u, values))
    centre, level = (weights * u).sum(axis=0), (weights * values).sum(axis=0)
    covariance = (weights * (u - centre)).T @ (u - centre)
    covariance += (_SHRINKAGE * jnp.trace(covariance) / d + 1e-30) * jnp.eye(d)
    whitening = jnp.linalg.inv(jnp.linalg.cholesky(covariance * d)).T
    z = (u - centre) @ whitening

    def basis(a: Float[Array, "m d"]) -> Float[Array, "m k"]:
        products = a @ z.T
        squared = jnp.maximum((a**2).sum(axis=1)[:, None] + (z**2).sum(axis=1) - 2 * products, 0)
        return jnp.where(usable, squared * jnp.sqrt(squared) + _TAIL * (1 + products) ** 2, 0)

    ridge = jnp.where(usable, resolution(u), 1)  # a design may have been evaluated twice
    system = jnp.where(usable[:, None], basis(z), 0) + jnp.diag(ridge)
    coefficients = jnp.linalg.solve(system, jnp.where(usable[:, None], values - level, 0))
    return lambda points: level + basis((points - centre) @ whitening) @ coefficients


def resolution(like: Array) -> float:
    """The least difference that a model in this precision can tell, among values near 1."""
    return float(jnp.finfo(like.dtype).eps) ** 0.5
