"""The MW suite: Ma and Wang, IEEE Transactions on Evolutionary Computation 23(6), 2019.

The first M - 1 variables set the place along the front, and the others a distance g, which is 1 at
best. The constraints are shapes in objective space that leave only narrow regions feasible.
"""

import math
from collections.abc import Callable

import numpy as np

from jaxmoea.problems.formulas import (
    Outputs,
    Values,
    bind,
    columns,
    namespace,
    nested_products,
    sin_pi,
    sin_pi_squared,
    unit_sphere,
)
from jaxmoea.problems.nearest_feasible import Layers, Shape
from jaxmoea.problems.sizes import objective_count, variable_count
from jaxmoea.trials.problem import Problem

_ROOT_2 = math.sqrt(2)


def mw1(n_var: int = 15) -> Problem:
    """A line in pieces."""
    return _problem("mw1", _mw1, _biased, n_var)


def mw2(n_var: int = 15) -> Problem:
    """A line behind narrow feasible spikes."""
    return _problem("mw2", _mw2, _multimodal, n_var)


def mw3(n_var: int = 15) -> Problem:
    """A line, partly pushed back by a constraint."""
    return _problem("mw3", _mw3, _linked, n_var)


def mw4(n_var: int | None = None, n_obj: int = 3) -> Problem:
    """A simplex behind narrow feasible ridges."""
    return _problem("mw4", _mw4, _biased, n_var, n_obj)


def mw5(n_var: int = 15) -> Problem:
    """Single points on a circle."""
    return _problem("mw5", _mw5, _biased, n_var)


def mw6(n_var: int = 15) -> Problem:
    """An arc in pieces."""
    return _problem("mw6", _mw6, _multimodal, n_var, upper=1.1)


def mw7(n_var: int = 15) -> Problem:
    """An arc, partly pushed back by a constraint."""
    return _problem("mw7", _mw7, _linked, n_var)


def mw8(n_var: int | None = None, n_obj: int = 3) -> Problem:
    """A sphere in bands."""
    return _problem("mw8", _mw8, _multimodal, n_var, n_obj)


def mw9(n_var: int = 15) -> Problem:
    """A concave front that lies wholly on a constraint."""
    return _problem("mw9", _mw9, _biased, n_var)


def mw10(n_var: int = 15) -> Problem:
    """Pieces on a curve and on constraints; solutions crowd towards one end."""
    return _problem("mw10", _mw10, _multimodal, n_var)


def mw11(n_var: int = 15) -> Problem:
    """Pieces on constraints, and a single point."""
    return _problem("mw11", _mw11, _linked, n_var, upper=_ROOT_2)


def mw12(n_var: int = 15) -> Problem:
    """A wavy front on a constraint."""
    return _problem("mw12", _mw12, _biased, n_var)


def mw13(n_var: int = 15) -> Problem:
    """A wavy front in pieces."""
    return _problem("mw13", _mw13, _multimodal, n_var, upper=1.5)


def mw14(n_var: int | None = None, n_obj: int = 3) -> Problem:
    """A surface in pieces."""
    return _problem("mw14", _mw14, _linked, n_var, n_obj, upper=1.5)


def _problem(
    name: str,
    shape: Shape,
    distance: Callable,
    n_var: int | None,
    n_obj: int = 2,
    upper: float = 1.0,
) -> Problem:
    n_obj = objective_count(n_obj)
    n_var = n_obj + 12 if n_var is None else variable_count(n_var, n_obj + 1)
    function, front = bind(_outputs, shape, distance, n_obj), Layers(shape, n_obj, upper, 1.0).front
    return Problem(function, 0, [upper] * n_var, batched=True, name=name, front=front)


def _outputs(shape: Shape, distance: Callable, n_obj: int, x: Values) -> Outputs:
    position = x[:, : n_obj - 1]
    return shape(
        position ** x.shape[1] if shape is _mw10 else position, 1 + distance(x, n_obj).sum(axis=1)
    )


def _biased(x: Values, n_obj: int) -> Values:
    n_var = x.shape[1]
    optimum = 0.5 + np.arange(n_obj - 1, n_var) / (2 * n_var)
    return -namespace(x).expm1(-10 * (x[:, n_obj - 1 :] ** (n_var - n_obj) - optimum) ** 2)


def _multimodal(x: Values, n_obj: int) -> Values:
    n_var = x.shape[1]
    z = -namespace(x).expm1(-10 * (x[:, n_obj - 1 :] - np.arange(n_obj - 1, n_var) / n_var) ** 2)
    return 0.1 / n_var * z**2 + 3 * sin_pi_squared(z)


def _linked(x: Values, n_obj: int) -> Values:
    return 2 * (x[:, n_obj - 1 :] + (x[:, n_obj - 2 : -1] - 0.5) ** 2 - 1) ** 2


def _line(x: Values, g: Values, slope: float) -> tuple[Values, Values, Values]:
    """Two objectives, and the place along the line f1 + f2 = 1."""
    f1, f2 = x[:, 0], g - slope * x[:, 0]
    return f1, f2, _ROOT_2 * (f2 - f1)


def _arc(x: Values, g: Values, radius: float) -> tuple[Values, Values, Values]:
    """Two objectives, and their angle."""
    xp = namespace(x)
    across = xp.sqrt(xp.maximum((radius - x[:, 0]) * (radius + x[:, 0]), 0))
    return g * x[:, 0], g * across, xp.arctan2(across, x[:, 0])


def _mw1(x: Values, g: Values) -> Outputs:
    f1, f2, place = _line(x, g, 0.85)
    return {"f": columns(f1, f2), "g": columns(f1 + f2 - 1 - 0.5 * sin_pi(2 * place) ** 8)}


def _mw2(x: Values, g: Values) -> Outputs:
    f1, f2, place = _line(x, g, 1)
    return {"f": columns(f1, f2), "g": columns(g - 1 - 0.5 * sin_pi(3 * place) ** 8)}


def _mw3(x: Values, g: Values) -> Outputs:
    f1, f2, place = _line(x, g, 1)
    wave = sin_pi_squared(0.75 * place)
    return {"f": columns(f1, f2), "g": columns(g - 1.05 - 0.45 * wave**3, 0.85 - g + 0.3 * wave)}


def _mw4(x: Values, g: Values) -> Outputs:
    f = g[:, None] * nested_products(1 - x, x)
    return {"f": f, "g": columns(g - 1 - 0.4 * sin_pi(2.5 * (2 * f[:, -1] - g)) ** 8)}


def _mw5(x: Values, g: Values) -> Outputs:
    xp, (f1, f2, angle) = namespace(x), _arc(x, g, 1)
    wave = xp.sin(6 * (math.pi / 2 - 2 * xp.abs(angle - math.pi / 4)) ** 3)
    outer = g**2 - (1.7 - 0.2 * xp.sin(2 * angle)) ** 2
    return {
        "f": columns(f1, f2),
        "g": columns(outer, (1 + 0.5 * wave) ** 2 - g**2, (1 - 0.45 * wave) ** 2 - g**2),
    }


def _mw6(x: Values, g: Values) -> Outputs:
    f1, f2, angle = _arc(x, g, 1.1)
    wave = namespace(x).cos(6 * angle**4) ** 10
    ellipse = (f1 / (1 + 0.15 * wave)) ** 2 + (f2 / (1 + 0.75 * wave)) ** 2
    return {"f": columns(f1, f2), "g": columns(ellipse - 1)}


def _mw7(x: Values, g: Values) -> Outputs:
    f1, f2, angle = _arc(x, g, 1)
    wave = namespace(x).sin(4 * angle) ** 8
    ring = columns(g**2 - (1.2 + 0.4 * wave**2) ** 2, (1.15 - 0.2 * wave) ** 2 - g**2)
    return {"f": columns(f1, f2), "g": ring}


def _mw8(x: Values, g: Values) -> Outputs:
    f = g[:, None] * unit_sphere(x)
    return {"f": f, "g": columns(g**2 - (1.25 - 0.5 * sin_pi_squared(3 * x[:, 0])) ** 2)}


def _mw9(x: Values, g: Values) -> Outputs:
    f1, f2 = g * x[:, 0], g * (1 - x[:, 0] ** 0.6)
    near = _between(f2, 1 - 0.64 * f1**2, 1 - 0.36 * f1**2)
    far = _between(f2, 1.35**2 - (f1 + 0.35) ** 2, 1.15**2 - (f1 + 0.15) ** 2)
    return {"f": columns(f1, f2), "g": columns(namespace(x).minimum(near, far))}


def _mw10(x: Values, g: Values) -> Outputs:
    f1, f2 = g * x[:, 0], g * (1 - x[:, 0] ** 2)
    bands = (
        -_between(f2, 2 - 4 * f1**2, 2 - 8 * f1**2),
        _between(f2, 2 - 2 * f1**2, 2 - 16 * f1**2),
        _between(f2, 1 - f1**2, 1.2 * (1 - f1**2)),
    )
    return {"f": columns(f1, f2), "g": columns(*bands)}


def _mw11(x: Values, g: Values) -> Outputs:
    f1, f2, _ = _arc(x, g, _ROOT_2)
    bands = (
        -_between(f2, 3 - f1**2, 3 - 2 * f1**2),
        _between(f2, 3 - 0.625 * f1**2, 3 - 7 * f1**2),
        -_between(f2, 0.18 * (9 - f1**2), 0.125 * (9 - f1**2)),
        _between(f2, 0.23 * (9 - f1**2), 0.07 * (9 - f1**2)),
    )
    return {"f": columns(f1, f2), "g": columns(*bands)}


def _mw12(x: Values, g: Values) -> Outputs:
    f1 = g * x[:, 0]
    f2 = g * (0.85 - 0.8 * x[:, 0] - 0.08 * namespace(x).abs(sin_pi(3.2 * x[:, 0])))

    def edge(height: float, slope: float, period: float) -> Values:
        return height - slope * f1 + 0.08 * sin_pi(2 * (f2 / height - f1 / period))

    outside = -_between(f2, edge(1, 0.625, 1.6), edge(1.4, 0.875, 1.6))
    return {
        "f": columns(f1, f2),
        "g": columns(outside, _between(f2, edge(1, 0.8, 1.5), edge(1.8, 1.125, 1.6))),
    }


def _mw13(x: Values, g: Values) -> Outputs:
    xp, f1 = namespace(x), g * x[:, 0]
    f2 = g * (5 - xp.exp(x[:, 0]) - 0.5 * xp.abs(sin_pi(3 * x[:, 0])))
    wave = 4 - 0.5 * sin_pi(3 * f1)
    outside = -_between(f2, wave - f1 - f1**2 / 2, wave - 0.7 * f1)
    return {
        "f": columns(f1, f2),
        "g": columns(outside, _between(f2, wave + 1 - xp.exp(f1), wave - 0.4 * f1)),
    }


def _mw14(x: Values, g: Values) -> Outputs:
    xp, wave = namespace(x), 1.5 * sin_pi(1.1 * x**2)
    last = g * (6 - xp.exp(x) - wave).mean(axis=1)
    limit = (5.1 - x - x**2 / 2 - wave).mean(axis=1)
    return {"f": xp.concatenate([x, last[:, None]], axis=1), "g": columns(last - limit)}


def _between(value: Values, one: Values, other: Values) -> Values:
    """At most 0 if the value lies between the two."""
    return (one - value) * (other - value)
