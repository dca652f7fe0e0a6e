"""The DAS-CMOP suite: Fan, Li, Cai et al., Evolutionary Computation 28(3), 2020.

Three kinds of constraint cut the front into strips, allow only a band of distances g from the
unconstrained front, and put obstacles in the way. `difficulty` sets how hard each is: one of the
paper's 16 numbered triplets, or three numbers (η, ζ, γ) from 0 to 1.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from jaxmoea.problems.formulas import (
    Outputs,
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
    unit_sphere,
)
from jaxmoea.problems.nearest_feasible import Layers, Shape
from jaxmoea.problems.sizes import variable_count
from jaxmoea.trials.problem import Problem

Difficulty = int | Sequence[float]

_TRIPLETS = (
    *(
        triplet
        for d in (0.25, 0.5, 0.75)
        for triplet in ((d, 0, 0), (0, d, 0), (0, 0, d), (d, d, d))
    ),
    *((0, 1, 0), (0.5, 1, 0), (0, 1, 0.5), (0.5, 1, 0.5)),
)
_ELLIPSES = np.array([[0, 1, 0, 1, 2, 0, 1, 2, 3], [1.5, 0.5, 2.5, 1.5, 0.5, 3.5, 2.5, 1.5, 0.5]])
_BALLS = np.vstack([np.eye(3), np.full(3, 3**-0.5)])
_THIN = 1e-4  # half the band's width at ζ = 1


class _Hardness(NamedTuple):
    strips: float
    band: float
    obstacles: float


def dascmop1(difficulty: Difficulty = 8, n_var: int = 30) -> Problem:
    """Concave; linked variables."""
    return _problem("dascmop1", concave_curve, _linked, 2, difficulty, n_var)


def dascmop2(difficulty: Difficulty = 8, n_var: int = 30) -> Problem:
    """Convex; linked variables."""
    return _problem("dascmop2", convex_curve, _linked, 2, difficulty, n_var)


def dascmop3(difficulty: Difficulty = 8, n_var: int = 30) -> Problem:
    """In pieces; linked variables."""
    return _problem("dascmop3", _rippled, _linked, 2, difficulty, n_var)


def dascmop4(difficulty: Difficulty = 8, n_var: int = 30) -> Problem:
    """Concave; many local fronts."""
    return _problem("dascmop4", concave_curve, _multimodal, 2, difficulty, n_var)


def dascmop5(difficulty: Difficulty = 8, n_var: int = 30) -> Problem:
    """Convex; many local fronts."""
    return _problem("dascmop5", convex_curve, _multimodal, 2, difficulty, n_var)


def dascmop6(difficulty: Difficulty = 8, n_var: int = 30) -> Problem:
    """In pieces; many local fronts."""
    return _problem("dascmop6", _rippled, _multimodal, 2, difficulty, n_var)


def dascmop7(difficulty: Difficulty = 8, n_var: int = 30) -> Problem:
    """A simplex; many local fronts."""
    return _problem("dascmop7", _simplex, _multimodal, 3, difficulty, n_var)


def dascmop8(difficulty: Difficulty = 8, n_var: int = 30) -> Problem:
    """A sphere; many local fronts."""
    return _problem("dascmop8", unit_sphere, _multimodal, 3, difficulty, n_var)


def dascmop9(difficulty: Difficulty = 8, n_var: int = 30) -> Problem:
    """A sphere; linked variables."""
    return _problem("dascmop9", unit_sphere, _twisted, 3, difficulty, n_var)


def _problem(
    name: str, front: Callable, distance: Callable, n_obj: int, difficulty: Difficulty, n_var: int
) -> Problem:
    hardness = _hardness(difficulty)
    shape = bind(_shape, front, hardness)
    least = 0.5 - _THIN * (hardness.band == 1) if hardness.band else 0.0
    upper = [1] * variable_count(n_var, n_obj)
    function, layers = bind(_outputs, shape, distance, n_obj), Layers(shape, n_obj, 1.0, least)
    return Problem(function, 0, upper, batched=True, name=name, front=layers.front)


def _hardness(difficulty: Difficulty) -> _Hardness:
    values = np.asarray(difficulty)
    if values.shape == () and values.dtype.kind == "i" and 1 <= values <= len(_TRIPLETS):
        return _Hardness(*_TRIPLETS[int(values) - 1])
    if values.shape == (3,) and values.dtype.kind in "if" and ((values >= 0) & (values <= 1)).all():
        return _Hardness(*values.tolist())
    raise ValueError(
        f"difficulty must be a whole number from 1 to 16, or three numbers from 0 to 1; "
        f"got {difficulty!r}."
    )


def _outputs(shape: Shape, distance: Callable, n_obj: int, x: Values) -> Outputs:
    position = x[:, : n_obj - 1]
    return shape(position, distance(position, x[:, n_obj - 1 :]).sum(axis=1))


def _shape(front: Callable, hardness: _Hardness, position: Values, g: Values) -> Outputs:
    xp, f = namespace(g), front(position) + g[:, None]
    strips = 2 * hardness.strips - 1 - sin_pi(20 * position + np.arange(position.shape[1]) / 2)
    if hardness.band == 1:
        band = xp.abs(g - 0.5) - _THIN
    elif hardness.band > 0:
        band = (g - 0.5) * (g - 0.5 + math.log(hardness.band))
    else:
        band = -1e30 * g
    radius = hardness.obstacles / 2
    if f.shape[1] == 2:
        across, up = f[:, :1] - _ELLIPSES[0], f[:, 1:] - _ELLIPSES[1]
        obstacles = radius - (across + up) ** 2 / 0.6 - (across - up) ** 2 / 2.4
    else:
        obstacles = radius**2 - ((f[:, None] - _BALLS) ** 2).sum(axis=2)
    return {"f": f, "g": xp.concatenate([strips, band[:, None], obstacles], axis=1)}


def _linked(position: Values, tail: Values) -> Values:
    return (tail - sin_quarter(position)) ** 2


def _multimodal(position: Values, tail: Values) -> Values:
    return (tail - 0.5) ** 2 + 2 * sin_pi_squared(10 * (tail - 0.5))


def _twisted(position: Values, tail: Values) -> Values:
    n_var = 2 + tail.shape[1]
    turn = np.arange(3, n_var + 1) / n_var * position.mean(axis=1, keepdims=True)
    return (tail - sin_quarter(1 - turn)) ** 2


def _rippled(position: Values) -> Values:
    f1, f2 = convex_curve(position).T
    return columns(f1, f2 + 0.5 * namespace(f1).abs(sin_pi(5 * f1)))


def _simplex(position: Values) -> Values:
    return nested_products(position[:, ::-1], 1 - position[:, ::-1])
