"""The UF suite of the CEC 2009 competition: Zhang, Zhou, Zhao et al., report CES-487, 2008.

Its Pareto sets are curved: the best value of each later variable depends on the first M - 1.
Those later variables are dealt in turn to the objectives, which each pay for their own.
"""

from collections.abc import Callable

import numpy as np

from jaxmoea.problems.dtlz import sphere_front
from jaxmoea.problems.formulas import (
    Values,
    bind,
    columns,
    concave_curve,
    convex_curve,
    namespace,
    nested_products,
    sin_pi,
    sin_pi_squared,
    sin_quarter,
)
from jaxmoea.problems.sampling import on_curve, on_polylines, on_surface, unit_cube
from jaxmoea.problems.sizes import variable_count
from jaxmoea.trials.problem import Problem


def uf1(n_var: int = 30) -> Problem:
    """Convex."""
    return _problem("uf1", bind(_objectives, convex_curve, _sine, _squares), _convex_front, n_var)


def uf2(n_var: int = 30) -> Problem:
    """Convex; a Pareto set that winds more."""
    return _problem("uf2", bind(_objectives, convex_curve, _spiral, _squares), _convex_front, n_var)


def uf3(n_var: int = 30) -> Problem:
    """Convex; many local fronts."""
    return _problem(
        "uf3",
        bind(_objectives, convex_curve, _powers, _griewank),
        _convex_front,
        n_var,
        tail=(0, 1),
    )


def uf4(n_var: int = 30) -> Problem:
    """Concave; a deceptive slope."""
    return _problem(
        "uf4",
        bind(_objectives, concave_curve, _sine, _deceptive),
        _concave_front,
        n_var,
        tail=(-2, 2),
    )


def uf5(n_var: int = 30) -> Problem:
    """21 points on a line; many local fronts."""
    return _problem(
        "uf5", bind(_objectives, _points, _sine, bind(_rastrigin, 2)), _points_front, n_var
    )


def uf6(n_var: int = 30) -> Problem:
    """A point and two pieces of a line; many local fronts."""
    return _problem("uf6", bind(_objectives, _pieces, _sine, _griewank), _pieces_front, n_var)


def uf7(n_var: int = 30) -> Problem:
    """A line, with solutions crowded towards one end."""
    return _problem("uf7", bind(_objectives, _line, _sine, _squares), _line_front, n_var)


def uf8(n_var: int = 30) -> Problem:
    """A sphere."""
    return _problem(
        "uf8",
        bind(_objectives, _sphere, _sheet, _squares),
        bind(sphere_front, 3),
        n_var,
        tail=(-2, 2),
        n_obj=3,
    )


def uf9(n_var: int = 30) -> Problem:
    """Two pieces of a plane."""
    return _problem(
        "uf9",
        bind(_objectives, _wings, _sheet, _squares),
        _wings_front,
        n_var,
        tail=(-2, 2),
        n_obj=3,
    )


def uf10(n_var: int = 30) -> Problem:
    """A sphere; many local fronts."""
    return _problem(
        "uf10",
        bind(_objectives, _sphere, _sheet, bind(_rastrigin, 4)),
        bind(sphere_front, 3),
        n_var,
        tail=(-2, 2),
        n_obj=3,
    )


def _problem(
    name: str,
    objectives: Callable,
    front: Callable,
    n_var: int,
    tail: tuple[int, int] = (-1, 1),
    n_obj: int = 2,
) -> Problem:
    others = variable_count(n_var, 2 * n_obj - 1) - (n_obj - 1)
    lower, upper = (
        [first] * (n_obj - 1) + [end] * others for first, end in zip((0, 1), tail, strict=True)
    )
    return Problem(objectives, lower, upper, batched=True, name=name, front=front)


def _objectives(shape: Callable, optimum: Callable, penalty: Callable, x: Values) -> Values:
    f = shape(x)
    n_obj, j = f.shape[1], np.arange(1, x.shape[1] + 1)
    y = x - optimum(x, j)
    # Objective m has the variables j = m, m + M, …, but for those that set the position.
    shares = [slice(m + n_obj * (m < n_obj - 1), None, n_obj) for m in range(n_obj)]
    return f + columns(*(2 * penalty(y[:, own], j[own]) / len(j[own]) for own in shares))


def _sine(x: Values, j: np.ndarray) -> Values:
    return sin_pi(6 * x[:, :1] + j / len(j))


def _spiral(x: Values, j: np.ndarray) -> Values:
    t = x[:, :1]
    radius = 0.3 * t**2 * sin_pi(24 * t + 4 * j / len(j) + 0.5) + 0.6 * t
    return radius * sin_pi(6 * t + j / len(j) + j % 2 / 2)


def _powers(x: Values, j: np.ndarray) -> Values:
    return x[:, :1] ** (0.5 + 1.5 * np.maximum(j - 2, 0) / (len(j) - 2))


def _sheet(x: Values, j: np.ndarray) -> Values:
    return 2 * x[:, 1:2] * sin_pi(2 * x[:, :1] + j / len(j))


def _squares(y: Values, j: np.ndarray) -> Values:
    return (y**2).sum(axis=1)


def _griewank(y: Values, j: np.ndarray) -> Values:
    return 4 * _squares(y, j) + 2 * (1 - sin_pi(20 * y / np.sqrt(j) + 0.5).prod(axis=1))


def _deceptive(y: Values, j: np.ndarray) -> Values:
    xp = namespace(y)
    return (xp.abs(y) / (1 + xp.exp(2 * xp.abs(y)))).sum(axis=1)


def _rastrigin(factor: int, y: Values, j: np.ndarray) -> Values:
    return (factor * y**2 + 2 * sin_pi_squared(factor * y)).sum(axis=1)


def _points(x: Values) -> Values:
    return columns(x[:, 0], 1 - x[:, 0]) + 0.15 * namespace(x).abs(sin_pi(20 * x[:, :1]))


def _pieces(x: Values) -> Values:
    return columns(x[:, 0], 1 - x[:, 0]) + 0.7 * namespace(x).maximum(sin_pi(4 * x[:, :1]), 0)


def _line(x: Values) -> Values:
    return columns(x[:, 0] ** 0.2, 1 - x[:, 0] ** 0.2)


def _sphere(x: Values) -> Values:
    return nested_products(sin_quarter(1 - x[:, :2]), sin_quarter(x[:, :2]))


def _wings(x: Values) -> Values:
    t, height = x[:, 0], x[:, 1]
    bump = 0.55 * namespace(x).maximum(1 - 4 * (2 * t - 1) ** 2, 0)
    return columns((bump + t) * height, (bump + 1 - t) * height, 1 - height)


def _convex_front(n: int) -> np.ndarray:
    return on_curve(bind(_along, convex_curve), n)


def _concave_front(n: int) -> np.ndarray:
    return on_curve(bind(_along, concave_curve), n)


def _along(shape: Callable, t: np.ndarray) -> np.ndarray:
    return shape(t[:, None] ** 2)


def _line_front(n: int) -> np.ndarray:
    return _on_line(n, [0, 1])


def _pieces_front(n: int) -> np.ndarray:
    return _on_line(n, [0], [0.25, 0.5], [0.75, 1])


def _points_front(n: int) -> np.ndarray:
    return _on_line(21, [0, 1])


def _on_line(n: int, *pieces: list[float]) -> np.ndarray:
    return on_polylines([np.column_stack([f1, np.subtract(1, f1)]) for f1 in pieces], n)


def _wings_front(n: int) -> np.ndarray:
    return on_surface(_wings_points, n)


def _wings_points(rng: np.random.Generator, count: int) -> np.ndarray:
    t, height = unit_cube(rng, count, 2).T
    t = np.where(np.arange(len(t)) % 2, 1 - t / 4, t / 4)
    return np.asarray(_wings(np.column_stack([t, np.sqrt(height)])))
