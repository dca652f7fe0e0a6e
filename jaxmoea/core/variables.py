"""The kinds of decision variable. Each says what its numbers in a row of `x` stand for."""

import math
from collections.abc import Iterable, Mapping, Sequence, Sized
from dataclasses import KW_ONLY, dataclass, field, fields
from numbers import Real as Number
from typing import Any, ClassVar

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmoea.core import scales
from jaxmoea.support.errors import whole_number

MOST_VARIABLES = 10**7
MOST_CHOICES = 10**6


@dataclass(frozen=True, repr=False)
class Variable:
    """What all kinds take.

    Args:
        shape: For an array of such variables. The functions then receive that array.
        when: The values of other variables for which it exists, such as `{"kernel": ["poly"]}`.
    """

    _: KW_ONLY
    shape: Any = ()
    when: Mapping[str, Any] | None = field(default=None, hash=False)

    noun: ClassVar[str] = "a number"

    def __post_init__(self) -> None:
        if self.shape != ():
            sides = self.shape if isinstance(self.shape, Iterable) else [self.shape]
            vars(self)["shape"] = tuple(whole_number("shape", side, 1) for side in sides)
        if not isinstance(self.when, Mapping | None):
            raise TypeError(
                f'when takes a dict, such as {{"kernel": ["poly"]}}; got {self.when!r}.'
            )

    def __repr__(self) -> str:
        shown = sorted((own for own in fields(self) if own.repr), key=lambda own: bool(own.kw_only))
        texts = [(own, repr(vars(self)[own.name])) for own in shown]
        given = [f"{own.name}={text}" for own, text in texts if text != repr(own.default)]
        return f"{type(self).__name__}({', '.join(given)})"

    @property
    def bounds(self) -> tuple[Any, Any]:
        """Each is a number, or an array with the last axes of the shape."""
        raise NotImplementedError

    @property
    def scale(self) -> scales.Scale:
        raise NotImplementedError

    @property
    def indexed(self) -> tuple[Any, ...]:
        """Its choices, if `x` holds their indices."""
        return ()

    @property
    def labels(self) -> tuple[Any, ...]:
        """Its choices, if a JAX function gets their indices."""
        return () if is_numeric(self.indexed) else self.indexed

    def fault(self, lower: np.ndarray) -> str:
        """What is wrong with its options, given the lower bounds as numbers; or nothing."""
        return ""

    def allowed(self, lower: float, upper: float) -> str:
        """Its values, in words."""
        return f"{self.noun} from {lower:g} to {upper:g}"

    def traced(self, x: Array) -> Array:
        """What a JAX function gets for these numbers."""
        return x.astype(int)

    def values(self, x: np.ndarray) -> np.ndarray:
        """What a table shows."""
        return x.astype(int)

    def plain(self, x: np.ndarray) -> list[Any]:
        """What a black box gets for each row."""
        return list(self.values(x)) if self.shape else self.values(x).tolist()

    def number(self, value: Any) -> float:
        """What `x` holds for one of its values. It raises for what cannot be one."""
        return float(value)


@dataclass(frozen=True, repr=False)
class _Range(Variable):
    lower: Any
    upper: Any
    log: bool = False
    _: KW_ONLY
    step: Any = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.lower, Number) and isinstance(self.upper, Number):
            return
        try:
            shapes = np.shape(self.lower), np.shape(self.upper)
        except ValueError:
            raise ValueError("The rows of a bound differ in length. Make each an array.") from None
        whole = self.shape or max(shapes, key=len)
        if any(own != whole[len(whole) - len(own) :] for own in shapes):
            raise ValueError(
                f"lower and upper need one value per variable, got the shapes {shapes[0]} and "
                f"{shapes[1]}{f' for shape={self.shape}' * bool(self.shape)}."
            )
        vars(self)["shape"] = whole

    @property
    def bounds(self) -> tuple[Any, Any]:
        return self.lower, self.upper

    @property
    def _steps(self) -> scales.Steps:
        return scales.Steps.of(float(np.min(self.lower)), float(self.step))

    def fault(self, lower: np.ndarray) -> str:
        if self.log and not (lower > 0).all():
            return f"has log=True and the lower bound {lower.min():g}; it must be above 0"
        if self.step is None:
            return ""
        if not (isinstance(self.step, Number) and 0 < float(self.step) < math.inf):
            return f"has step={self.step!r}; give a number above 0"
        if self.log and isinstance(self.scale, scales.Steps):
            return "has both log=True and a step; list its values in an Ordinal instead"
        if not np.allclose(self._steps.nearest(lower, np), lower, 1e-9, 0):
            return "has lower bounds that are not whole steps apart"
        return ""

    def allowed(self, lower: float, upper: float) -> str:
        return super().allowed(lower, upper) + (f" in steps of {self.step}" if self.step else "")


class Real(_Range):
    """A number from `lower` to `upper`. With `log`, each decade is searched alike.

    With `step`, it is `lower` plus a whole number of steps. `shape` makes it an array, and with
    `when={"kernel": ["poly"]}` it exists only for those values of another variable.
    """

    @property
    def scale(self) -> scales.Scale:
        if self.step is not None:
            return self._steps
        return scales.Logarithmic() if self.log else scales.Scale()

    def traced(self, x: Array) -> Array:
        return x

    def values(self, x: np.ndarray) -> np.ndarray:
        if self.step is None:
            return x
        exact = self.scale.nearest(x.astype(float), np)  # also where x is float32
        return np.where(np.isclose(exact, x, 1e-6, 0), exact, x)


class Integer(_Range):
    """A whole number from `lower` to `upper`, both included. Its options are those of `Real`."""

    noun = "a whole number"

    @property
    def scale(self) -> scales.Scale:
        if self.step not in (None, 1):
            return self._steps
        return scales.WholeLogarithmic() if self.log else scales.Whole()

    def fault(self, lower: np.ndarray) -> str:
        if fault := super().fault(lower):
            return fault
        given = {"lower bound": self.lower, "upper bound": self.upper, "step": self.step}
        for what, value in given.items():
            if value is not None and np.any(np.mod(value, 1)):
                return f"has the {what} {value!r}; give a whole number"
        return ""


@dataclass(frozen=True, repr=False)
class _Choice(Variable):
    choices: Sequence[Any]

    def __post_init__(self) -> None:
        super().__post_init__()
        kind, choices = type(self).__name__, self.choices
        if isinstance(choices, str) or not isinstance(choices, Sized) or len(choices) == 0:
            raise ValueError(f"{kind} needs a list of choices, got {choices!r}.")
        if len(choices) > MOST_CHOICES:
            raise ValueError(
                f"{kind} takes at most {MOST_CHOICES:,} choices, got {len(choices):,}. For evenly "
                "spaced numbers, use Integer, or Real with step=."
            )
        vars(self)["choices"] = tuple(choices)

    @property
    def lower(self) -> Any:
        return 0 if self.indexed else min(self.choices)

    @property
    def upper(self) -> Any:
        return len(self.choices) - 1 if self.indexed else max(self.choices)

    @property
    def bounds(self) -> tuple[Any, Any]:
        return self.lower, self.upper

    @property
    def indexed(self) -> tuple[Any, ...]:
        return tuple(self.choices)

    def traced(self, x: Array) -> Array:
        index = self.scale.to_gene(x, jnp).astype(int)
        if self.labels:  # a label cannot be traced
            return index
        # Whole numbers stay whole, unless they do not fit.
        fit = all(abs(choice) <= jnp.iinfo(jnp.result_type(int)).max for choice in self.choices)
        return jnp.asarray(self.choices if fit else list(map(float, self.choices)))[index]

    def values(self, x: np.ndarray) -> np.ndarray:
        choices = self.choices
        alike = is_numeric(choices) and len(set(map(type, choices))) == 1
        table = np.array(choices) if alike else np.fromiter(choices, object)
        return table[self.scale.to_gene(x, np).astype(int)]

    def plain(self, x: np.ndarray) -> list[Any]:
        if self.shape:
            return super().plain(x)
        return [self.choices[index] for index in self.scale.to_gene(x, np).astype(int).tolist()]

    def number(self, value: Any) -> float:
        return float(self.choices.index(value) if self.indexed else value)


class Categorical(_Choice):
    """One of several choices that have no order. Arrays of variables hold the choice's index."""

    noun = "a whole number"

    @property
    def scale(self) -> scales.Scale:
        return scales.Unordered()


class Binary(Categorical):
    """0 or 1."""

    def __init__(self, *, shape: Any = (), when: Mapping[str, Any] | None = None) -> None:
        super().__init__((0, 1), shape=shape, when=when)


class Ordinal(_Choice):
    """One of several choices in their order, such as the sizes of a catalogue.

    Arrays of variables hold a number itself, and the index of a label.
    """

    noun = "a whole number"

    @property
    def indexed(self) -> tuple[Any, ...]:
        return () if is_numeric(self.choices) else tuple(self.choices)

    @property
    def scale(self) -> scales.Scale:
        return scales.Whole() if self.indexed else scales.Catalogue(tuple(map(float, self.choices)))

    def fault(self, lower: np.ndarray) -> str:
        if not self.indexed and not all(map(math.isfinite, self.choices)):
            return f"has the choices {list(self.choices)!s:.200}; give finite numbers"
        if not self.indexed and len(set(self.choices)) < len(self.choices):
            return f"lists a number twice in {list(self.choices)!s:.200}; give each once"
        return ""

    def allowed(self, lower: float, upper: float) -> str:
        return super().allowed(lower, upper) if self.indexed else f"one of {list(self.choices)}"


@dataclass(frozen=True, repr=False)
class Permutation(Variable):
    """The numbers from 0 to `n` - 1 in any order. Arrays of variables have a column a place."""

    n: int
    shape: Any = field(init=False, repr=False)

    noun = "a whole number"

    def __post_init__(self) -> None:
        n = whole_number("Permutation's n", self.n, 2, MOST_VARIABLES)
        vars(self).update(n=n, shape=(n,))
        super().__post_init__()

    @property
    def bounds(self) -> tuple[Any, Any]:
        return 0, self.n - 1

    @property
    def scale(self) -> scales.Scale:
        return scales.Whole()


def is_numeric(choices: Sequence[Any]) -> bool:
    return all(isinstance(choice, Number) for choice in choices)
