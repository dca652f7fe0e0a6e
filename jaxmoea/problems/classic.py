"""SCH, FON, POL and KUR, as in Deb et al., IEEE TEVC 6(2), 2002, Table I."""

import math

import numpy as np

from jaxmoea.problems.formulas import Values, bind, columns, namespace
from jaxmoea.problems.sampling import on_curve
from jaxmoea.problems.stored import stored_curve
from jaxmoea.trials.problem import Problem

_FON_CENTRE = 1 / math.sqrt(3)


def sch() -> Problem:
    """Schaffer's problem: one variable in a very wide range, convex front."""
    front = bind(on_curve, _sch_front)
    return Problem(_sch, [-1000], [1000], batched=True, name="sch", front=front)


def fon() -> Problem:
    """Fonseca and Fleming's problem: concave front."""
    front = bind(on_curve, _fon_front)
    return Problem(_fon, [-4] * 3, [4] * 3, batched=True, name="fon", front=front)


def pol() -> Problem:
    """Poloni's problem: front in two pieces."""
    front = bind(stored_curve, "pol")
    return Problem(_pol, [-math.pi] * 2, [math.pi] * 2, batched=True, name="pol", front=front)


def kur() -> Problem:
    """Kursawe's problem: front in three pieces and an isolated point."""
    front = bind(stored_curve, "kur")
    return Problem(_kur, [-5] * 3, [5] * 3, batched=True, name="kur", front=front)


def _sch(x: Values) -> Values:
    return columns(x[:, 0] ** 2, (x[:, 0] - 2) ** 2)


def _sch_front(t: np.ndarray) -> np.ndarray:
    return np.asarray(_sch(2 * t[:, None]))


def _fon(x: Values) -> Values:
    squares = columns(((x - _FON_CENTRE) ** 2).sum(axis=1), ((x + _FON_CENTRE) ** 2).sum(axis=1))
    return -namespace(x).expm1(-squares)


def _fon_front(t: np.ndarray) -> np.ndarray:
    return np.asarray(_fon(np.outer(1 - 2 * t, [_FON_CENTRE] * 3)))


def _pol(x: Values) -> Values:
    xp = namespace(x)
    sin1, sin2 = (xp.sin(x[:, i]) - math.sin(i + 1) for i in range(2))
    cos1, cos2 = (xp.cos(x[:, i]) - math.cos(i + 1) for i in range(2))
    first = 0.5 * sin1 - 2 * cos1 + sin2 - 1.5 * cos2
    second = 1.5 * sin1 - cos1 + 2 * sin2 - 0.5 * cos2
    return columns(1 + first**2 + second**2, (x[:, 0] + 3) ** 2 + (x[:, 1] + 1) ** 2)


def _kur(x: Values) -> Values:
    xp = namespace(x)
    f1 = -10 * xp.exp(-0.2 * xp.sqrt(x[:, :-1] ** 2 + x[:, 1:] ** 2)).sum(axis=1)
    return columns(f1, (xp.abs(x) ** 0.8 + 5 * xp.sin(x**3)).sum(axis=1))
