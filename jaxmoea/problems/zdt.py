"""The ZDT suite: Zitzler, Deb and Thiele, Evolutionary Computation 8(2), 2000.

x1 sets the place along the front. The other variables set g, which is 1 when they are all 0.
"""

from collections.abc import Callable

import numpy as np

from jaxmoea.problems.formulas import Values, bind, columns, namespace, sin_pi, sin_pi_squared
from jaxmoea.problems.sampling import on_curve
from jaxmoea.problems.sizes import variable_count
from jaxmoea.trials.problem import Problem

# ZDT6's f1 is least at the first peak of exp(-4x) sin⁶(6πx), where tan(6πx) = 9π.
_ZDT6_PEAK = np.arctan(9 * np.pi) / (6 * np.pi)


def zdt1(n_var: int = 30) -> Problem:
    """Convex front."""
    return _problem("zdt1", _zdt1, n_var)


def zdt2(n_var: int = 30) -> Problem:
    """Concave front."""
    return _problem("zdt2", _zdt2, n_var)


def zdt3(n_var: int = 30) -> Problem:
    """Front in five pieces."""
    return _problem("zdt3", _zdt3, n_var)


def zdt4(n_var: int = 10) -> Problem:
    """Convex front behind many local fronts."""
    return _problem("zdt4", _zdt4, n_var, tail=(-5.0, 5.0))


def zdt6(n_var: int = 10) -> Problem:
    """Concave front; solutions are sparse near it and uneven along it."""
    return _problem("zdt6", _zdt6, n_var, x1_until=_ZDT6_PEAK)


def _zdt1(x: Values) -> Values:
    return _convex(x[:, 0], _linear_g(x))


def _zdt2(x: Values) -> Values:
    return _concave(x[:, 0], _linear_g(x))


def _zdt3(x: Values) -> Values:
    f1, g = x[:, 0], _linear_g(x)
    return columns(f1, g - namespace(x).sqrt(f1 * g) - f1 * sin_pi(10 * f1))


def _zdt4(x: Values) -> Values:
    tail = x[:, 1:]
    return _convex(x[:, 0], 1 + (tail**2 + 20 * sin_pi_squared(2 * tail)).sum(axis=1))


def _zdt6(x: Values) -> Values:
    xp = namespace(x)
    f1 = 1 - xp.exp(-4 * x[:, 0]) * sin_pi_squared(6 * x[:, 0]) ** 3
    return _concave(f1, 1 + 9 * xp.sqrt(xp.sqrt(x[:, 1:].mean(axis=1))))


def _linear_g(x: Values) -> Values:
    return 1 + 9 / (x.shape[1] - 1) * x[:, 1:].sum(axis=1)


def _convex(f1: Values, g: Values) -> Values:
    return columns(f1, g - namespace(g).sqrt(f1 * g))


def _concave(f1: Values, g: Values) -> Values:
    return columns(f1, g - f1 * f1 / g)


def _optimal(objectives: Callable, x1_until: float, t: np.ndarray) -> np.ndarray:
    # The square follows the convex fronts' vertical start.
    return objectives(np.column_stack([x1_until * t**2, np.zeros_like(t)]))


def _problem(
    name: str,
    objectives: Callable,
    n_var: int,
    tail: tuple[float, float] = (0.0, 1.0),
    x1_until: float = 1.0,
) -> Problem:
    others = variable_count(n_var, 2) - 1
    lower, upper = [0.0] + [tail[0]] * others, [1.0] + [tail[1]] * others
    front = bind(on_curve, bind(_optimal, objectives, x1_until))
    return Problem(objectives, lower, upper, batched=True, name=name, front=front)
