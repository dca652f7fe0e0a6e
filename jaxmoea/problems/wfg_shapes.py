"""The shapes of the WFG fronts, and points that cover them evenly.

A shape maps M - 1 coordinates in [0, 1] to M objectives, of which the m-th ranges from 0 to 2m.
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
    sin_quarter,
)
from jaxmoea.problems.sampling import on_curve, parameters_along

Shape = Callable[[Values], Values]


def linear(place: Values) -> Values:
    return _scaled(nested_products(place, 1 - place))


def concave(place: Values) -> Values:
    return _scaled(nested_products(sin_quarter(place), sin_quarter(1 - place)))


def mixed(place: Values) -> Values:
    """Convex, except that the last objective falls in five steps."""
    first = place[:, :1]
    return _convex(place, 1 - first + sin_pi(10 * first) / (10 * np.pi))


def disconnected(place: Values) -> Values:
    """Convex, except that the last objective falls in five waves."""
    first = place[:, :1]
    return _convex(place, 1 - first * (1 - sin_pi_squared(5 * first)))


def _convex(place: Values, last: Values) -> Values:
    across = namespace(place).concatenate([last, 1 - sin_quarter(place[:, 1:])], axis=1)
    return _scaled(nested_products(1 - sin_quarter(1 - place), across))


def _scaled(unit: Values) -> Values:
    return unit * np.arange(2.0, 2 * unit.shape[1] + 1, 2)


def front(shape: Shape, n_obj: int, n: int) -> np.ndarray:
    """About `n` points of the shape's non-dominated part. The linear one is WFG3's line."""
    if n_obj == 2 or shape is linear:
        return on_curve(bind(_profile, shape, n_obj), n)
    return by_area(bind(_optimal_part, shape), n_obj - 1, n)


def _profile(shape: Shape, n_obj: int, t: np.ndarray) -> np.ndarray:
    return np.asarray(shape(np.column_stack([t, np.full((len(t), n_obj - 2), 0.5)])))


def _optimal_part(shape: Shape, u: np.ndarray) -> np.ndarray:
    # Only the first coordinate decides what is dominated, just as for two objectives.
    first = parameters_along(bind(_profile, shape, 2), u[:, 0])
    return np.asarray(shape(np.column_stack([first, u[:, 1:]])))
