"""The search space that a problem's variables span."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real as Number
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxmoea.core.labels import labels_of, records_of
from jaxmoea.core.variables import (
    Categorical,
    Declared,
    Integer,
    Permutation,
    Real,
    Variable,
    check_variable,
)
from jaxmoea.kernels.genes import Kind, repaired


class Order(NamedTuple):
    """Where a permutation lies among a space's variables, each place as an `Integer`."""

    name: str
    start: int
    n: int

    @property
    def places(self) -> slice:
        return slice(self.start, self.start + self.n)


@dataclass(frozen=True)
class Space:
    """The variables of a problem. A solution is one float vector, whatever their kinds."""

    names: tuple[str, ...]
    variables: tuple[Variable, ...]
    by_name: bool  # whether the user's function takes a dict
    orders: tuple[Order, ...] = ()

    @classmethod
    def box(cls, lower: Any, upper: Any) -> "Space":
        """Real variables between two bounds; a scalar bound holds for all of them."""
        bounds = [np.asarray(bound, dtype=object) for bound in (lower, upper)]
        sizes = {bound.size for bound in bounds if bound.ndim}
        if len(sizes) > 1 or any(bound.ndim > 1 for bound in bounds):
            raise ValueError(
                f"lower and upper need one value per variable, got the shapes "
                f"{bounds[0].shape} and {bounds[1].shape}."
            )
        pairs = zip(*np.broadcast_arrays(*np.atleast_1d(*bounds)), strict=True)
        return cls.of([Real(low, high) for low, high in pairs])

    @classmethod
    def of(cls, declared: Mapping[str, Declared] | Sequence[Declared] | Permutation) -> "Space":
        """Variables by name, or by position."""
        declared = [declared] if isinstance(declared, Permutation) else declared
        by_name = isinstance(declared, Mapping)
        names, variables, orders = list[str](), list[Variable](), list[Order]()
        pairs: Any = declared.items() if isinstance(declared, Mapping) else enumerate(declared, 1)
        for key, variable in pairs:
            name = str(key) if by_name else f"x{key}"
            if isinstance(variable, Permutation):
                orders.append(Order(name, len(names), variable.n))
                names += [f"{name}[{place}]" for place in range(variable.n)]
                variables += [Integer(0, variable.n - 1)] * variable.n
            else:
                names.append(name)
                variables.append(variable)
        return cls(tuple(names), tuple(variables), by_name, tuple(orders))

    def __post_init__(self) -> None:
        if not self.variables:
            raise ValueError("A problem needs at least one variable.")
        for index, (name, variable) in enumerate(zip(self.names, self.variables, strict=True)):
            check_variable(f"Variable {name} (index {index})", variable)

    def __hash__(self) -> int:
        return hash(self.names)  # choices need not be hashable

    @cached_property
    def lower(self) -> np.ndarray:
        return _frozen([variable.lower for variable in self.variables])

    @cached_property
    def upper(self) -> np.ndarray:
        return _frozen([variable.upper for variable in self.variables])

    @cached_property
    def discrete(self) -> np.ndarray:
        return np.array([not isinstance(variable, Real) for variable in self.variables])

    @cached_property
    def categorical(self) -> np.ndarray:
        return np.array([isinstance(variable, Categorical) for variable in self.variables])

    @cached_property
    def ordered(self) -> np.ndarray:
        """Which variables are places of a permutation."""
        mask = np.zeros(len(self.names), bool)
        for order in self.orders:
            mask[order.places] = True
        return mask

    @cached_property
    def singles(self) -> list[tuple[int, str, Variable]]:
        """The other variables, with their indices and names."""
        return [
            (i, self.names[i], self.variables[i]) for i in np.flatnonzero(~self.ordered).tolist()
        ]

    def refuse_orders(self, user: str) -> None:
        for order in self.orders:
            raise ValueError(
                f"{user} cannot vary the permutation {order.name!r}. Use Auto, or a genetic "
                "algorithm such as NSGA2."
            )

    def require_orders(self, x: np.ndarray, label: Callable[[int], str]) -> None:
        """Refuse rows in which a permutation lacks a number."""
        for order in self.orders:
            wrong = (np.sort(x[:, order.places]) != np.arange(order.n)).any(axis=1)
            for row in np.flatnonzero(wrong)[:1]:
                raise ValueError(
                    f"{label(row)} has {order.name} = "
                    f"{x[row, order.places].astype(int).tolist()!s:.80}; it must hold each number "
                    f"from 0 to {order.n - 1} once."
                )

    @cached_property
    def n_real(self) -> int:
        """The real variables that are not fixed."""
        return int((~self.discrete & (self.lower < self.upper)).sum())

    @cached_property
    def digest(self) -> str:
        """A short fingerprint of the variables' bounds and kinds."""
        table = np.array([self.lower, self.upper, self.discrete], dtype="<f8") + 0.0
        return hashlib.sha256(table.tobytes()).hexdigest()[:16]

    def bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """The bounds in the working precision, rounded inwards so that none is overstepped."""
        dtype = jnp.result_type(float)
        lower, upper = self.lower.astype(dtype), self.upper.astype(dtype)
        inner_lower = np.where(lower < self.lower, np.nextafter(lower, np.inf), lower)
        inner_upper = np.where(upper > self.upper, np.nextafter(upper, -np.inf), upper)
        fits = inner_lower <= inner_upper
        return np.where(fits, inner_lower, lower), np.where(fits, inner_upper, upper)

    @cached_property
    def logarithmic(self) -> np.ndarray:
        return np.array([isinstance(v, Real) and bool(v.log) for v in self.variables])

    def genes(self) -> Any:
        """The operators' view of the variables, in the working precision: see `Genes`."""
        table = self._table()
        table[:2, self.logarithmic] = np.log(table[:2, self.logarithmic])
        return table

    def to_genes(self, x: Array) -> Array:
        """Variables as the operators vary them: a log-scaled one as its logarithm."""
        if not self.logarithmic.any():
            return x
        return repaired(jnp.where(self.logarithmic, jnp.log(x), x), self.genes())

    def from_genes(self, genes: Array) -> Array:
        """The inverse of `to_genes`."""
        if not self.logarithmic.any():
            return genes
        return self.repair(jnp.where(self.logarithmic, jnp.exp(genes), genes))

    def to_unit(self, x: Array, clip: bool = True) -> Array:
        """Variables as shares of their genes' ranges. Without `clip`, all may lie beyond them."""
        lower, upper, _ = self.genes()
        genes = self.to_genes(x)
        if not clip and self.logarithmic.any():
            beyond = self.logarithmic & (x > 0) & ((x < self.lower) | (x > self.upper))
            genes = jnp.where(beyond, jnp.log(jnp.where(beyond, x, 1)), genes)
        return (genes - lower) / np.where(upper > lower, upper - lower, 1)

    def from_unit(self, u: Array) -> Array:
        """The nearest solutions to these shares. A permutation is the order of its own."""
        lower, upper, _ = genes = self.genes()
        x = self.from_genes(repaired(jnp.where(u < 1, lower + u * (upper - lower), upper), genes))
        for order in self.orders:
            x = x.at[..., order.places].set(jnp.argsort(u[..., order.places]).astype(x.dtype))
        return x

    def probes(self, n: int) -> np.ndarray:
        """Some solutions to try a function on, always the same. The first two are corners."""
        u = np.random.default_rng(0).random((n, len(self.names)))
        u[:2] = [[0], [1]]
        x = self.lower + u * (self.upper - self.lower)
        for order in self.orders:
            x[:, order.places] = u[:, order.places].argsort()
        return np.clip(np.where(self.discrete, np.round(x), x), *self.bounds()).astype(
            jnp.result_type(float)
        )

    def stretch(self, x: Array) -> Array:
        """The derivative of `from_unit` at these solutions; 0 for a whole variable."""
        lower, upper, _ = self.genes()
        return jnp.where(self.logarithmic, x, 1) * np.where(self.discrete, 0, upper - lower)

    def _table(self) -> Any:
        lower, upper = self.bounds()
        kind = self.discrete * Kind.INTEGER
        kind[self.categorical] = Kind.CATEGORICAL
        margin = (0.5 * self.discrete).astype(lower.dtype)
        # From 2²³ on, float32 has no halves. An end must still lead back to within its bound.
        low = np.where(lower - margin + margin < lower, lower, lower - margin)
        high = np.where(upper + margin - margin > upper, upper, upper + margin)
        return np.array([low, high, kind], lower.dtype)

    def require_precision(self) -> None:
        """Refuse bounds that the working precision cannot hold."""
        limits = jnp.finfo(jnp.result_type(float))
        largest = np.maximum(np.abs(self.lower), np.abs(self.upper))
        inexact = self.discrete & (largest > 2.0 ** (limits.nmant + (limits.bits == 32)))
        lost = self.logarithmic & (self.lower < float(limits.tiny))
        for i in np.flatnonzero(inexact | lost | (largest > float(limits.max) / 4))[:1]:
            remedy = ", or turn on jax_enable_x64" * (limits.bits == 32)
            raise ValueError(
                f"Variable {self.names[i]} (index {i}) has the bounds {self.variables[i].lower!r} "
                f"and {self.variables[i].upper!r}, too large or too small to be exact in "
                f"{limits.dtype}. Rescale it{remedy}."
            )

    def repair(self, x: Float[Array, "*n n_var"]) -> Float[Array, "*n n_var"]:
        """The nearest points of the space: whole where they must be, and within bounds."""
        return repaired(x, self._table())

    def traced_argument(self, x: Array) -> Any:
        """What a JAX function receives. A label cannot be traced, so it gets the label's index."""
        if not self.by_name:
            return x.astype(int) if self.ordered.all() else x
        values = {order.name: x[..., order.places].astype(int) for order in self.orders}
        for i, name, variable in self.singles:
            value = x[..., i] if isinstance(variable, Real) else x[..., i].astype(int)
            if isinstance(variable, Categorical) and is_numeric(variable.choices):
                value = _traced_choices(variable.choices)[value]
            values[name] = value
        return values

    def columns(self, x: np.ndarray) -> dict[str, np.ndarray]:
        """Rows of variables as named columns of floats, ints and choices."""
        columns = {}
        for name, variable, column in zip(self.names, self.variables, x.T, strict=True):
            if not isinstance(variable, Real):
                column = column.astype(int)
            if isinstance(variable, Categorical):
                choices = variable.choices
                alike = is_numeric(choices) and len(set(map(type, choices))) == 1
                table = np.array(choices) if alike else np.fromiter(choices, object)
                column = table[column]
            columns[name] = column
        return columns

    def batch_argument(self, x: np.ndarray) -> Any:
        """What a batched black box receives for these rows."""
        if not self.by_name:
            return x.astype(int) if self.orders and self.ordered.all() else x
        columns = self.columns(x)
        orders = {order.name: x[:, order.places].astype(int) for order in self.orders}
        return orders | {name: columns[name] for _, name, _ in self.singles}

    def plain_arguments(self, x: np.ndarray) -> Any:
        """What a black box receives for each row. A design holds its very choices."""
        if not self.by_name:
            return self.batch_argument(x)
        columns: dict[str, Any] = {o.name: x[:, o.places].astype(int) for o in self.orders}
        for (_, name, variable), values in zip(
            self.singles, x.T[~self.ordered].tolist(), strict=True
        ):
            columns[name] = values if isinstance(variable, Real) else list(map(int, values))
            if isinstance(variable, Categorical):
                columns[name] = [variable.choices[index] for index in columns[name]]
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def mapped(self, other: "Space", x: np.ndarray) -> Any:
        """Rows of the `other` space for `encode`: by name where both have names, and by choice."""
        if other == self:
            return x
        if not (self.by_name and other.by_name):
            if len(other.names) != len(self.names):
                return x
            other = replace(other, names=self.names)
        columns = other.columns(np.asarray(x, float))
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def is_named_in(self, solutions: Any) -> bool:
        """Whether they are a data frame, or dicts, with a variable's name among the labels."""
        own = {*self.names, *(order.name for order in self.orders)}
        labels = labels_of(solutions)
        # x0, x1, ... share most names with x1, x2, ..., and mean other variables by them.
        return not own.isdisjoint(labels) and (self.by_name or "x0" not in labels)

    def contains(self, x: np.ndarray) -> np.ndarray:
        """Which values are within their bounds. One that went through float32 and back still is."""
        slack = np.finfo(np.float32).eps * np.abs(x).clip(max=np.finfo(np.float32).max)
        return (x >= self.lower - slack) & (x <= self.upper + slack)

    def encode(self, solutions: Any, what: str = "Start solution", bounded: bool = True) -> Any:
        """The user's solutions as rows, checked: an array, dicts by name, or a data frame."""
        if self.is_named_in(solutions) or (self.by_name and labels_of(solutions)):
            rows = enumerate(records_of(solutions))
            solutions = [self.encode_row(f"{what} in row {i}", row) for i, row in rows]
        x = np.asarray(solutions, dtype=float)
        if x.ndim != 2 or x.shape[1] != len(self.names):
            raise ValueError(f"{what}s need the shape (rows, {len(self.names)}), got {x.shape}.")
        self.require_valid(x, lambda row: f"{what} in row {row}", bounded)
        return x

    def require_valid(self, x: np.ndarray, label: Callable[[int], str], bounded: bool) -> None:
        """Refuse a value that its variable cannot take; if not `bounded`, with any bounds."""
        fits = self.contains(x)
        if not bounded:
            fits |= np.isfinite(x) & ~self.categorical & (~self.logarithmic | (x > 0))
        for row, column in np.argwhere(~fits | (self.discrete & (x != np.round(x))))[:1]:
            kind = "a whole number" if self.discrete[column] else "a number"
            raise ValueError(
                f"{label(row)} has {self.names[column]} = {x[row, column]:g}; "
                f"it must be {kind} from {self.lower[column]:g} to {self.upper[column]:g}."
            )
        self.require_orders(x, label)

    def encode_row(self, label: str, row: Mapping[str, Any]) -> list[float]:
        """One design by name as numbers. `label` names it in an error."""
        values, row = [], dict(row)
        for order in (order for order in self.orders if order.name in row):
            if np.shape(row[order.name]) != (order.n,):
                raise ValueError(f"{label} needs {order.n} numbers for {order.name}.")
            row.update(zip(self.names[order.places], row[order.name], strict=True))
        for name, variable in zip(self.names, self.variables, strict=True):
            if name not in row:
                raise ValueError(f"{label} has no value for {name}.")
            value, choices = row[name], getattr(variable, "choices", None)
            try:
                values.append(float(value if choices is None else choices.index(value)))
            except (TypeError, ValueError):
                allowed = "a number" if choices is None else f"one of {list(choices)}"
                raise ValueError(f"{label} has {name} = {value!r}; it must be {allowed}.") from None
        return values


def is_numeric(choices: Sequence[Any]) -> bool:
    return all(isinstance(choice, Number) for choice in choices)


def _traced_choices(choices: Sequence[Any]) -> Array:
    """Whole numbers stay whole, unless they do not fit."""
    fit = all(abs(choice) <= jnp.iinfo(jnp.result_type(int)).max for choice in choices)
    return jnp.asarray(choices) if fit else jnp.asarray([float(choice) for choice in choices])


def _frozen(values: Sequence[float]) -> np.ndarray:
    array = np.array(values, dtype=float)
    array.flags.writeable = False
    return array
