"""Small constrained problems of two objectives.

CONSTR, SRN and TNK are as in Deb et al., IEEE TEVC 6(2), 2002, Table V. BNH is from Binh and Korn,
1997, and OSY from Osyczka and Kundu, 1995. Each front is traced along its optimal solutions.
The constraints are not scaled.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from jaxmoea.problems.formulas import Outputs, Values, bind, columns, namespace
from jaxmoea.problems.sampling import on_curve
from jaxmoea.trials.problem import Problem

# The angle from an axis at which TNK's two constraints meet.
_TNK_END = 0.04009995567114687
# x1 and x3 of the two solutions that share the point where OSY's third and fourth arcs cross.
_OSY_X1, _OSY_X3 = 4.056543012431284, 3.7316847560574753


def constr() -> Problem:
    """A constraint cuts off a part of the unconstrained front."""
    return _problem("constr", _constr, _constr_optimal, [0.1, 0], [1, 5])


def srn() -> Problem:
    """Srinivas and Deb's problem: a straight front that bends along a constraint at each end."""
    return _problem("srn", _srn, _srn_optimal, [-20] * 2, [20] * 2)


def tnk() -> Problem:
    """Tanaka's problem: a front in pieces, on a wavy constraint."""
    return _problem("tnk", _tnk, _tnk_optimal, [0] * 2, [math.pi] * 2)


def bnh() -> Problem:
    """Binh and Korn's problem: convex front."""
    return _problem("bnh", _bnh, _bnh_optimal, [0, 0], [5, 3])


def osy() -> Problem:
    """Osyczka and Kundu's problem: five arcs, each on other constraints."""
    return _problem("osy", _osy, _osy_optimal, [0, 0, 1, 0, 1, 0], [10, 10, 5, 6, 5, 10])


def _constr(x: Values) -> Outputs:
    x1, x2 = x.T
    return {"f": columns(x1, (1 + x2) / x1), "g": columns(6 - x2 - 9 * x1, 1 + x2 - 9 * x1)}


def _constr_optimal(t: np.ndarray) -> np.ndarray:
    return _along([[7 / 18, 2.5], [2 / 3, 0], [1, 0]], t)


def _srn(x: Values) -> Outputs:
    x1, x2 = x.T
    return {
        "f": columns(2 + (x1 - 2) ** 2 + (x2 - 1) ** 2, 9 * x1 - (x2 - 1) ** 2),
        "g": columns(x1**2 + x2**2 - 225, x1 - 3 * x2 + 10),
    }


def _srn_optimal(t: np.ndarray) -> np.ndarray:
    # Along the line, up x1 = -2.5, then round the circle; what lies beyond f2's least is dominated.
    x1, x2 = _along([[1.1, 3.7], [-2.5, 2.5], [-2.5, math.sqrt(218.75)], [-5, 15]], t).T
    return np.column_stack([x1, np.minimum(x2, np.sqrt(225 - x1**2))])


def _tnk(x: Values) -> Outputs:
    xp, (x1, x2) = namespace(x), x.T
    wave = 1 + 0.1 * xp.cos(16 * xp.arctan2(x1, x2))
    return {"f": x, "g": columns(wave - x1**2 - x2**2, (x1 - 0.5) ** 2 + (x2 - 0.5) ** 2 - 0.5)}


def _tnk_optimal(t: np.ndarray) -> np.ndarray:
    angle = _TNK_END + t * (math.pi / 2 - 2 * _TNK_END)
    radius = np.sqrt(1 + 0.1 * np.cos(16 * angle))
    return np.column_stack([radius * np.sin(angle), radius * np.cos(angle)])


def _bnh(x: Values) -> Outputs:
    x1, x2 = x.T
    return {
        "f": columns(4 * (x1**2 + x2**2), (x1 - 5) ** 2 + (x2 - 5) ** 2),
        "g": columns((x1 - 5) ** 2 + x2**2 - 25, 7.7 - (x1 - 8) ** 2 - (x2 + 3) ** 2),
    }


def _bnh_optimal(t: np.ndarray) -> np.ndarray:
    return _along([[0, 0], [3, 3], [5, 3]], t)


def _osy(x: Values) -> Outputs:
    x1, x2, x3, x4, x5, x6 = x.T
    far = 25 * (x1 - 2) ** 2 + (x2 - 2) ** 2 + (x3 - 1) ** 2 + (x4 - 4) ** 2 + (x5 - 1) ** 2
    linear = (2 - x1 - x2, x1 + x2 - 6, x2 - x1 - 2, x1 - 3 * x2 - 2)
    return {
        "f": columns(-far, (x**2).sum(axis=1)),
        "g": columns(*linear, (x3 - 3) ** 2 + x4 - 4, 4 - (x5 - 3) ** 2 - x6),
    }


def _osy_optimal(t: np.ndarray) -> np.ndarray:
    # The arcs meet in their objectives, while the solutions jump.
    arcs = [
        ([5, 1, 5, 0, 5, 0], [5, 1, 1, 0, 5, 0]),
        ([5, 1, 5, 0, 1, 0], [5, 1, 1, 0, 1, 0]),
        ([5, 1, 1, 0, 1, 0], [_OSY_X1, (_OSY_X1 - 2) / 3, 1, 0, 1, 0]),
        ([0, 2, _OSY_X3, 0, 1, 0], [0, 2, 1, 0, 1, 0]),
        ([0, 2, 1, 0, 1, 0], [1, 1, 1, 0, 1, 0]),
    ]
    arc = np.minimum(5 * t, 4).astype(int)
    start, end = np.array(arcs)[arc].swapaxes(0, 1)
    return start + (5 * t - arc)[:, None] * (end - start)


def _along(corners: Sequence[Sequence[float]], t: np.ndarray) -> np.ndarray:
    """Points of the path that leads straight from corner to corner as t goes from 0 to 1."""
    stops = np.linspace(0, 1, len(corners))
    return np.column_stack([np.interp(t, stops, column) for column in np.transpose(corners)])


def _curve(function: Callable, optimal: Callable, t: np.ndarray) -> np.ndarray:
    return function(optimal(t))["f"]


def _problem(name: str, function: Callable, optimal: Callable, lower: list, upper: list) -> Problem:
    front = bind(on_curve, bind(_curve, function, optimal))
    return Problem(function, lower, upper, batched=True, name=name, front=front)
