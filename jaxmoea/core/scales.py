"""How a variable's values map to genes, the numbers that operators vary and models measure.

A scale's methods take arrays of `xp`, which is NumPy or `jax.numpy`.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np

from jaxmoea.kernels.genes import Kind


@dataclass(frozen=True)
class Scale:
    """Any number, which is its own gene."""

    gene: ClassVar[Kind] = Kind.REAL
    discrete: ClassVar[bool] = False  # whether the values can be counted
    is_identity: ClassVar[bool] = True

    def to_gene(self, x: Any, xp: Any) -> Any:
        return x

    def from_gene(self, gene: Any, xp: Any) -> Any:
        return gene

    def nearest(self, x: Any, xp: Any) -> Any:
        """The nearest values on the scale, whatever the bounds."""
        return self.from_gene(xp.round(self.to_gene(x, xp)), xp) if self.discrete else x

    def ends(self, lower: np.ndarray, upper: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The genes of two bounds."""
        return self.to_gene(lower, np), self.to_gene(upper, np)

    def count(self, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
        """How many values lie from one bound to the other."""
        if not self.discrete:
            return np.where(lower < upper, math.inf, 1)
        return np.abs(np.subtract(*self.ends(lower, upper))) + 1

    def nth(self, lower: np.ndarray, n: np.ndarray) -> np.ndarray:
        """The values so many places from the first, if they can be counted."""
        return self.from_gene(self.ends(lower, lower)[0] + n, np)

    def resolution(self, largest: np.ndarray) -> Any:
        """Up to where a float must count exactly, to tell apart values of this size."""
        return largest * self.discrete


class Whole(Scale):
    gene, discrete = Kind.INTEGER, True


class Unordered(Whole):
    """The indices of choices, between which nothing lies."""

    gene = Kind.CATEGORICAL


class Logarithmic(Scale):
    is_identity = False

    def to_gene(self, x: Any, xp: Any) -> Any:
        return xp.log(x)

    def from_gene(self, gene: Any, xp: Any) -> Any:
        return xp.exp(gene)


class WholeLogarithmic(Logarithmic):
    """Each whole number owns the logarithms of the unit interval around it."""

    discrete = True

    def from_gene(self, gene: Any, xp: Any) -> Any:
        return xp.round(xp.exp(gene))

    def nearest(self, x: Any, xp: Any) -> Any:
        return xp.round(x)

    def ends(self, lower: np.ndarray, upper: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.log(lower - 0.5), np.log(upper + 0.5)

    def count(self, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
        return upper - lower + 1

    def nth(self, lower: np.ndarray, n: np.ndarray) -> np.ndarray:
        return lower + n


@dataclass(frozen=True)
class Steps(Whole):
    """(first + k step) / denominator for the gene k, so that three steps of 0.1 are 0.3 exactly."""

    first: float
    step: float
    denominator: float

    is_identity = False

    @classmethod
    def of(cls, first: float, step: float) -> "Steps":
        fractions = [Fraction(value).limit_denominator(10**12) for value in (first, step)]
        denominator = math.lcm(*(fraction.denominator for fraction in fractions))
        if denominator > 10**12 or list(map(float, fractions)) != [first, step]:
            return cls(first, step, 1.0)
        first, step = (float(fraction * denominator) for fraction in fractions)
        return cls(first, step, float(denominator))

    def to_gene(self, x: Any, xp: Any) -> Any:
        return (x * self.denominator - self.first) / self.step

    def from_gene(self, gene: Any, xp: Any) -> Any:
        # XLA would multiply by a constant's reciprocal, which rounds twice.
        return (self.first + gene * self.step) / (self.denominator + 0 * gene)

    def ends(self, lower: np.ndarray, upper: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.round(self.to_gene(lower, np)), np.round(self.to_gene(upper, np))

    def resolution(self, largest: np.ndarray) -> Any:
        return 8 * largest * self.denominator / self.step


@dataclass(frozen=True)
class Catalogue(Whole):
    """Numbers from a list. The gene is the place in it."""

    numbers: tuple[float, ...]

    is_identity = False

    def to_gene(self, x: Any, xp: Any) -> Any:
        places, rising = np.argsort(self.numbers), np.sort(self.numbers)
        between = xp.asarray((rising[1:] + rising[:-1]) / 2, x.dtype)
        return xp.asarray(places, x.dtype)[xp.searchsorted(between, x)]

    def from_gene(self, gene: Any, xp: Any) -> Any:
        return xp.asarray(self.numbers, gene.dtype)[gene.astype(int)]

    def ends(self, lower: np.ndarray, upper: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.zeros_like(lower), np.full_like(upper, len(self.numbers) - 1)

    def resolution(self, largest: np.ndarray) -> Any:
        rising = np.sort(self.numbers)
        return 8 * (np.abs(rising[1:]) / np.diff(rising)).max(initial=0)
