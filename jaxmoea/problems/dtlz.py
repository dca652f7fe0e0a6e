"""The DTLZ suite: Deb, Thiele, Laumanns and Zitzler, "Scalable test problems", 2005.

With M objectives, the first M - 1 variables set the place on the front, and the other k set
the distance g from it. By default k is 5 for DTLZ1, 20 for DTLZ7 and otherwise 10.
"""

from collections.abc import Callable

import numpy as np

from jaxmoea.problems.areas import by_area
from jaxmoea.problems.formulas import (
    Values,
    bind,
    namespace,
    nested_products,
    sin_pi,
    sin_pi_squared,
    unit_sphere,
)
from jaxmoea.problems.sampling import on_curve, parameters_along
from jaxmoea.problems.sizes import objective_count, variable_count
from jaxmoea.trials.problem import Problem


def dtlz1(n_obj: int = 3, n_var: int | None = None) -> Problem:
    """Flat front behind many local fronts."""
    return _problem("dtlz1", _dtlz1, _plane_front, n_obj, n_var, k=5)


def dtlz2(n_obj: int = 3, n_var: int | None = None) -> Problem:
    """Spherical front."""
    return _problem("dtlz2", _dtlz2, sphere_front, n_obj, n_var)


def dtlz3(n_obj: int = 3, n_var: int | None = None) -> Problem:
    """Spherical front behind many local fronts."""
    return _problem("dtlz3", _dtlz3, sphere_front, n_obj, n_var)


def dtlz4(n_obj: int = 3, n_var: int | None = None) -> Problem:
    """Spherical front, with solutions crowded towards its edges."""
    return _problem("dtlz4", _dtlz4, sphere_front, n_obj, n_var)


def dtlz5(n_obj: int = 3, n_var: int | None = None) -> Problem:
    """Degenerate front: an arc."""
    return _problem("dtlz5", _dtlz5, _arc_front, n_obj, n_var)


def dtlz6(n_obj: int = 3, n_var: int | None = None) -> Problem:
    """The arc of DTLZ5, harder to converge to."""
    return _problem("dtlz6", _dtlz6, _arc_front, n_obj, n_var)


def dtlz7(n_obj: int = 3, n_var: int | None = None) -> Problem:
    """Front in 2^(M-1) pieces."""
    return _problem("dtlz7", _dtlz7, _patches_front, n_obj, n_var, k=20)


def _dtlz1(position: Values, distance: Values) -> Values:
    return 0.5 * (1 + _rastrigin_g(distance)) * nested_products(position, 1 - position)


def _dtlz2(position: Values, distance: Values) -> Values:
    return _spherical(position, _sphere_g(distance))


def _dtlz3(position: Values, distance: Values) -> Values:
    return _spherical(position, _rastrigin_g(distance))


def _dtlz4(position: Values, distance: Values) -> Values:
    return _spherical(position**100, _sphere_g(distance))


def _dtlz5(position: Values, distance: Values) -> Values:
    return _narrowed(position, _sphere_g(distance))


def _dtlz6(position: Values, distance: Values) -> Values:
    return _narrowed(position, (distance**0.1).sum(axis=1, keepdims=True))


def _dtlz7(position: Values, distance: Values) -> Values:
    g = 1 + 9 * distance.mean(axis=1, keepdims=True)
    dips = (position * (1 + sin_pi(3 * position))).sum(axis=1, keepdims=True)
    last = (position.shape[1] + 1) * (1 + g) - dips
    return namespace(position).concatenate([position, last], axis=1)


def _sphere_g(distance: Values) -> Values:
    return ((distance - 0.5) ** 2).sum(axis=1, keepdims=True)


def _rastrigin_g(distance: Values) -> Values:
    z = distance - 0.5
    return 100 * (z**2 + 2 * sin_pi_squared(10 * z)).sum(axis=1, keepdims=True)


def _spherical(angles: Values, g: Values | float) -> Values:
    return (1 + g) * unit_sphere(angles)


def _narrowed(position: Values, g: Values) -> Values:
    first = np.arange(position.shape[1]) == 0
    angles = namespace(position).where(first, position, (0.5 + g * position) / (1 + g))
    return _spherical(angles, g)


def _plane_front(n_obj: int, n: int) -> np.ndarray:
    return on_curve(_line, n) if n_obj == 2 else by_area(_plane, n_obj - 1, n)


def sphere_front(n_obj: int, n: int) -> np.ndarray:
    return _arc_front(2, n) if n_obj == 2 else by_area(_sphere, n_obj - 1, n)


def _arc_front(n_obj: int, n: int) -> np.ndarray:
    angles = np.full((max(n, 2), n_obj - 1), 0.5)
    angles[:, 0] = np.linspace(1, 0, len(angles))
    return np.asarray(_spherical(angles, 0.0))


def _patches_front(n_obj: int, n: int) -> np.ndarray:
    return on_curve(_waves, n) if n_obj == 2 else by_area(_patches, n_obj - 1, n)


def _plane(u: np.ndarray) -> np.ndarray:
    return 0.5 * np.asarray(nested_products(u, 1 - u))


def _sphere(u: np.ndarray) -> np.ndarray:
    return np.asarray(_spherical(u, 0.0))


def _patches(u: np.ndarray) -> np.ndarray:
    # The last objective is a sum over the others, so each ranges over the two-objective front.
    return np.asarray(_dtlz7(parameters_along(_waves, u), np.zeros((1, 1))))


def _line(t: np.ndarray) -> np.ndarray:
    return 0.5 * np.column_stack([t, 1 - t])


def _waves(t: np.ndarray) -> np.ndarray:
    return np.asarray(_dtlz7(t[:, None], np.zeros((1, 1))))


def _split(objectives: Callable, n_obj: int, x: Values) -> Values:
    return objectives(x[:, : n_obj - 1], x[:, n_obj - 1 :])


def _problem(
    name: str, objectives: Callable, front: Callable, n_obj: int, n_var: int | None, k: int = 10
) -> Problem:
    n_obj = objective_count(n_obj)
    n_var = n_obj - 1 + k if n_var is None else variable_count(n_var, n_obj)
    return Problem(
        bind(_split, objectives, n_obj),
        np.zeros(n_var),
        np.ones(n_var),
        batched=True,
        name=name,
        front=bind(front, n_obj),
    )
