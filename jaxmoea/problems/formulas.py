"""Pieces of formula that several suites share.

They take JAX or NumPy arrays: a run traces a problem's function, and its true front comes from
the same function in NumPy's float64.
"""

import math
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import jax
import numpy as np

Values = jax.Array | np.ndarray
Outputs = dict[str, Values]  # the objectives "f" and the constraints "g"


@cache
def bind(function: Callable[..., Any], *arguments: Any) -> Callable[..., Any]:
    """`partial`, but the same object each time, so that equal problems share compiled code."""
    return partial(function, *arguments)


def namespace(x: Values) -> Any:
    """`numpy` or `jax.numpy`, whichever `x` belongs to."""
    return x.__array_namespace__()


def columns(*values: Values) -> Values:
    """The values side by side, along a new last axis."""
    return namespace(values[0]).stack(values, axis=-1)


def sin_quarter(x: Values) -> Values:
    """sin(πx/2) for |x| ≤ 1, to the last digits of x's precision.

    A Taylor polynomial, which XLA vectorises; its own sine is a call per element on a CPU.
    """
    terms = 7 if x.dtype.itemsize <= 4 else 11
    square, total = x * x, 0.0 * x
    for k in reversed(range(terms)):
        power = 2 * k + 1
        total = total * square + (-1) ** k * (math.pi / 2) ** power / math.factorial(power)
    return total * x


def sin_pi(x: Values) -> Values:
    """sin(πx). Whole periods are removed exactly, so a large x loses no more digits."""
    xp = namespace(x)
    turn = x - 2 * xp.round(x / 2)
    return sin_quarter(2 * xp.where(xp.abs(turn) > 0.5, xp.sign(turn) - turn, turn))


def sin_pi_squared(x: Values) -> Values:
    """sin²(πx). As (1 - cos 2πx) / 2 it would lose all its digits near an optimum."""
    return sin_quarter(2 * (x - namespace(x).round(x))) ** 2


def nested_products(along: Values, across: Values) -> Values:
    """The M objectives (a1⋯a_{M-1}, a1⋯a_{M-2} b_{M-1}, …, a1 b2, b1) of DTLZ and WFG shapes."""
    product, objectives = along[..., 0], [across[..., 0]]
    for i in range(1, along.shape[-1]):
        objectives.append(product * across[..., i])
        product = product * along[..., i]
    return columns(product, *reversed(objectives))


def unit_sphere(angles: Values) -> Values:
    """The M objectives at M - 1 angles, which are in right angles."""
    return nested_products(sin_quarter(1 - angles), sin_quarter(angles))


def convex_curve(x: Values) -> Values:
    """f2 = 1 - √f1, where f1 is the first variable."""
    return columns(x[:, 0], 1 - namespace(x).sqrt(x[:, 0]))


def concave_curve(x: Values) -> Values:
    """f2 = 1 - f1², where f1 is the first variable."""
    return columns(x[:, 0], 1 - x[:, 0] ** 2)
