"""The WFG suite: Huband, Hingston, Barone and While, IEEE TEVC 10(5), 2006.

With M objectives, the first k variables set the place on the front, in M - 1 equal groups, and
the others the distance from it. By default k is 2(M - 1), or 4 for M = 2, and there are 20 others.

WFG1 raises its distance variables to the power 0.02, so a rounding error of 1e-16 becomes 0.48.
In float64 some variables have no value that is exactly optimal, here as in pymoo; at the nearest
one, compiled code rounds differently from pymoo.
"""

import math
from collections.abc import Callable

import numpy as np

from jaxmoea.problems.formulas import Values, bind, namespace, sin_pi_squared
from jaxmoea.problems.sizes import objective_count, variable_count
from jaxmoea.problems.wfg_shapes import Shape, concave, disconnected, front, linear, mixed
from jaxmoea.trials.problem import Problem

# Maps (variables in [0, 1], k, M - 1) to the M - 1 coordinates of the place, and the distance.
Transition = Callable[[Values, int, int], tuple[Values, Values]]

_OPTIMUM = 0.35


def wfg1(n_obj: int = 3, n_var: int | None = None, k: int | None = None) -> Problem:
    """Convex front with steps; a flat region and a strong bias."""
    return _problem("wfg1", _wfg1, mixed, n_obj, n_var, k)


def wfg2(n_obj: int = 3, n_var: int | None = None, k: int | None = None) -> Problem:
    """Convex front in six pieces; variables linked in pairs."""
    return _problem("wfg2", _paired, disconnected, n_obj, n_var, k)


def wfg3(n_obj: int = 3, n_var: int | None = None, k: int | None = None) -> Problem:
    """Degenerate front, a line; variables linked in pairs."""
    return _problem("wfg3", _paired, linear, n_obj, n_var, k)


def wfg4(n_obj: int = 3, n_var: int | None = None, k: int | None = None) -> Problem:
    """Concave front behind many local fronts."""
    return _problem("wfg4", _wfg4, concave, n_obj, n_var, k)


def wfg5(n_obj: int = 3, n_var: int | None = None, k: int | None = None) -> Problem:
    """Concave front; deceptive."""
    return _problem("wfg5", _wfg5, concave, n_obj, n_var, k)


def wfg6(n_obj: int = 3, n_var: int | None = None, k: int | None = None) -> Problem:
    """Concave front; all variables of a group linked."""
    return _problem("wfg6", _wfg6, concave, n_obj, n_var, k)


def wfg7(n_obj: int = 3, n_var: int | None = None, k: int | None = None) -> Problem:
    """Concave front; the distance variables bias the place."""
    return _problem("wfg7", _wfg7, concave, n_obj, n_var, k)


def wfg8(n_obj: int = 3, n_var: int | None = None, k: int | None = None) -> Problem:
    """Concave front; the place moves the distance variables' optimum."""
    return _problem("wfg8", _wfg8, concave, n_obj, n_var, k)


def wfg9(n_obj: int = 3, n_var: int | None = None, k: int | None = None) -> Problem:
    """Concave front; biased, deceptive, multimodal and linked."""
    return _problem("wfg9", _wfg9, concave, n_obj, n_var, k)


def _wfg1(y: Values, k: int, groups: int) -> tuple[Values, Values]:
    weights = np.arange(1.0, y.shape[1] + 1)

    def reduce(part: Values, weights: np.ndarray, groups: int) -> Values:
        return _mean(part**0.02 * weights, groups) / _mean(weights[None], groups)

    distance = _flattened(_linear_shift(y[:, k:]))
    return reduce(y[:, :k], weights[:k], groups), reduce(distance, weights[k:], 1)


def _paired(y: Values, k: int, groups: int) -> tuple[Values, Values]:
    distance = _linear_shift(y[:, k:])
    return _mean(y[:, :k], groups), _mean(_linked(distance, distance.shape[1] // 2))


def _wfg4(y: Values, k: int, groups: int) -> tuple[Values, Values]:
    y = _multimodal_shift(y, hills=10)
    return _mean(y[:, :k], groups), _mean(y[:, k:])


def _wfg5(y: Values, k: int, groups: int) -> tuple[Values, Values]:
    y = _deceptive_shift(y)
    return _mean(y[:, :k], groups), _mean(y[:, k:])


def _wfg6(y: Values, k: int, groups: int) -> tuple[Values, Values]:
    return _linked(y[:, :k], groups), _linked(_linear_shift(y[:, k:]))


def _wfg7(y: Values, k: int, groups: int) -> tuple[Values, Values]:
    position = _biased(y[:, :k], _mean_after(y)[:, :k])
    return _mean(position, groups), _mean(_linear_shift(y[:, k:]))


def _wfg8(y: Values, k: int, groups: int) -> tuple[Values, Values]:
    distance = _biased(y[:, k:], _running_mean(y)[:, k - 1 : -1])
    return _mean(y[:, :k], groups), _mean(_linear_shift(distance))


def _wfg9(y: Values, k: int, groups: int) -> tuple[Values, Values]:
    y = namespace(y).concatenate([_biased(y[:, :-1], _mean_after(y)), y[:, -1:]], axis=1)
    distance = _multimodal_shift(y[:, k:], hills=95)
    return _linked(_deceptive_shift(y[:, :k]), groups), _linked(distance)


def _linear_shift(y: Values) -> Values:
    """The paper's s_linear: 0 at the optimum, and 1 on both bounds."""
    return namespace(y).maximum((y - _OPTIMUM) / (1 - _OPTIMUM), (_OPTIMUM - y) / _OPTIMUM)


def _multimodal_shift(y: Values, hills: float) -> Values:
    """s_multi with A = 30."""
    away = _linear_shift(y)
    return (2 * sin_pi_squared(30.5 * away) + hills * away**2) / (hills + 2)


def _deceptive_shift(y: Values) -> Values:
    """s_decept: a well 0.001 to either side of the optimum, and slopes to 0.05 on the bounds."""
    xp = namespace(y)
    away, side = xp.abs(y - _OPTIMUM), xp.where(y < _OPTIMUM, _OPTIMUM, 1 - _OPTIMUM)
    return xp.minimum(away / 0.001, 1 - 0.95 * (away - 0.001) / (side - 0.001))


def _flattened(y: Values) -> Values:
    """b_flat: 0.8 from 0.75 to 0.85."""
    xp = namespace(y)
    flat = 0.8 - 0.8 * xp.maximum(0.75 - y, 0) / 0.75 + 0.2 * xp.maximum(y - 0.85, 0) / 0.15
    return xp.where(y > 0, xp.maximum(flat, 0), 0)


def _biased(y: Values, by: Values) -> Values:
    """b_param: a power that goes through 0.02, 1 and 50 as `by` goes through 0, 0.5 and 1."""
    return y ** namespace(y).maximum(0.02 + 1.96 * by, 98 * by - 48)


def _mean(y: Values, groups: int = 1) -> Values:
    return _grouped(y, groups).mean(axis=2)


def _linked(y: Values, groups: int = 1) -> Values:
    """r_nonsep over each whole group."""
    y = _grouped(y, groups)
    size, half = y.shape[2], math.ceil(y.shape[2] / 2)
    differences = namespace(y).abs(y[..., :, None] - y[..., None, :]).sum(axis=3)
    return (y + differences).sum(axis=2) / (half * (1 + 2 * size - 2 * half))


def _grouped(y: Values, groups: int) -> Values:
    return y.reshape(len(y), groups, y.shape[1] // groups)


def _running_mean(y: Values) -> Values:
    return y.cumsum(axis=1) / np.arange(1.0, y.shape[1] + 1)


def _mean_after(y: Values) -> Values:
    """For each variable but the last, the mean of those that follow it."""
    return _running_mean(y[:, :0:-1])[:, ::-1]


def _upper(n_var: int) -> np.ndarray:
    return 2.0 * np.arange(1, n_var + 1)


def _objectives(transition: Transition, shape: Shape, n_obj: int, k: int, x: Values) -> Values:
    xp, upper = namespace(x), _upper(x.shape[1])
    # XLA multiplies by the reciprocal, and WFG1's power of 0.02 would turn that rounding error
    # into most of the distance. So the optimum gets its quotient from NumPy.
    optimum = _OPTIMUM * upper
    y = xp.where(x == optimum, optimum / upper, x / upper)
    place, distance = (xp.clip(part, 0, 1) for part in transition(y, k, n_obj - 1))
    if shape is linear:  # WFG3: all coordinates but the first meet at 0.5 on the front
        place = xp.where(np.arange(n_obj - 1) == 0, place, 0.5 + distance * (place - 0.5))
    return distance + shape(place)


def _problem(
    name: str, transition: Transition, shape: Shape, n_obj: int, n_var: int | None, k: int | None
) -> Problem:
    n_obj = objective_count(n_obj)
    k = max(4, 2 * (n_obj - 1)) if k is None else variable_count(k, 1, "k")
    if k % (n_obj - 1):
        raise ValueError(f"k must be a multiple of n_obj - 1 = {n_obj - 1}, got {k}.")
    n_var = k + 20 if n_var is None else variable_count(n_var, 2)
    if n_var <= k:
        raise ValueError(f"n_var must exceed the k = {k} position variables, got {n_var}.")
    if transition is _paired and (n_var - k) % 2:
        raise ValueError(f"{name} needs n_var - k to be even, got n_var = {n_var} and k = {k}.")
    return Problem(
        bind(_objectives, transition, shape, n_obj, k),
        np.zeros(n_var),
        _upper(n_var),
        batched=True,
        name=name,
        front=bind(front, shape, n_obj),
    )
