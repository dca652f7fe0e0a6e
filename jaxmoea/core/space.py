"""The search space that a problem's variables span."""

import hashlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxmoea.core.conditions import Condition, find_active, read_conditions
from jaxmoea.core.evaluations import distinct_rows
from jaxmoea.core.layout import Block, Layout, lay_out_bounds, lay_out_variables
from jaxmoea.core.scales import Logarithmic, Scale, Steps
from jaxmoea.core.variables import Binary, Permutation
from jaxmoea.kernels.genes import Kind, repaired
from jaxmoea.support.jax_settings import float_type


@dataclass(frozen=True, eq=False)
class Space(Layout):
    """The variables of a problem. A solution is one float vector, whatever their kinds.

    An inactive variable rests in the middle of its range. So designs that differ only in such
    variables are equal rows, and one that wakes starts from a moderate value.
    """

    @classmethod
    def box(cls, lower: Any, upper: Any) -> "Space":
        return cls(*lay_out_bounds(lower, upper))

    @classmethod
    def of(cls, declared: Any) -> "Space":
        return cls(*lay_out_variables(declared))

    def __post_init__(self) -> None:
        _ = self._bounds, self.conditions  # they check the variables

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Space) and self._identity == other._identity)

    def __hash__(self) -> int:
        return hash(self.digest)  # choices need not be hashable

    @cached_property
    def _identity(self) -> tuple[Any, ...]:
        blocks = [
            (b.name, type(v := b.variable), v.shape, v.scale, getattr(v, "choices", None))
            for b in self.blocks
        ]
        return self.digest, self.by_name, self.tree, self.conditions, blocks

    # The values

    @cached_property
    def _bounds(self) -> np.ndarray:
        bounds = np.concatenate([_checked_bounds(block) for block in self.blocks], axis=1)
        bounds.flags.writeable = False
        return bounds

    @property
    def lower(self) -> np.ndarray:
        return self._bounds[0]

    @property
    def upper(self) -> np.ndarray:
        return self._bounds[1]

    @cached_property
    def scales(self) -> dict[Scale, np.ndarray]:
        """The columns on each scale."""
        numbers: dict[Scale, int] = {}
        owner = self.spread(numbers.setdefault(b.variable.scale, len(numbers)) for b in self.blocks)
        return {scale: np.flatnonzero(owner == number) for scale, number in numbers.items()}

    def _by_scale(self, value: Callable[[Scale, np.ndarray], Any], dtype: Any) -> np.ndarray:
        values = np.empty(self.n_var, dtype)
        for scale, columns in self.scales.items():
            values[columns] = value(scale, columns)
        return values

    @cached_property
    def discrete(self) -> np.ndarray:
        return self._by_scale(lambda scale, _: scale.discrete, bool)

    @cached_property
    def categorical(self) -> np.ndarray:
        return self._by_scale(lambda scale, _: scale.gene == Kind.CATEGORICAL, bool)

    @cached_property
    def logarithmic(self) -> np.ndarray:
        return self._by_scale(lambda scale, _: isinstance(scale, Logarithmic), bool)

    @cached_property
    def counts(self) -> np.ndarray:
        """How many values each column can take."""
        return self._by_scale(lambda scale, at: scale.count(self.lower[at], self.upper[at]), float)

    @cached_property
    def n_designs(self) -> float:
        """How many there are at most."""
        return math.prod(self.counts.tolist())

    def designs_left(self, tried: np.ndarray) -> float:
        inside = tried[self.contains(tried).all(axis=1)]
        return self.n_designs - len(distinct_rows(inside))

    @cached_property
    def ordered(self) -> np.ndarray:
        """Which variables are places of a permutation."""
        return self.spread(isinstance(block.variable, Permutation) for block in self.blocks)

    @cached_property
    def binary(self) -> np.ndarray:
        return self.spread(isinstance(block.variable, Binary) for block in self.blocks)

    @cached_property
    def n_real(self) -> int:
        """The real variables that are not fixed."""
        return int((self.counts == math.inf).sum())

    @cached_property
    def conditions(self) -> tuple[Condition, ...]:
        return read_conditions(self)

    @cached_property
    def digest(self) -> str:
        """A short fingerprint of the variables' bounds and kinds."""
        table = np.array([self.lower, self.upper, self.discrete], dtype="<f8") + 0.0
        steps = [f"{s}{at.tolist()}" for s, at in self.scales.items() if isinstance(s, Steps)]
        return hashlib.sha256(table.tobytes() + "".join(steps).encode()).hexdigest()[:16]

    def bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """The bounds in the working precision, rounded inwards so that none is overstepped."""
        dtype = float_type()
        lower, upper = self.lower.astype(dtype), self.upper.astype(dtype)
        inner_lower = np.where(lower < self.lower, np.nextafter(lower, np.inf), lower)
        inner_upper = np.where(upper > self.upper, np.nextafter(upper, -np.inf), upper)
        fits = (inner_lower <= inner_upper) & ~self.discrete
        return np.where(fits, inner_lower, lower), np.where(fits, inner_upper, upper)

    def require_precision(self) -> None:
        """Refuse bounds that the working precision cannot hold."""
        limits = jnp.finfo(float_type())
        largest = np.maximum(np.abs(self.lower), np.abs(self.upper))
        resolution = self._by_scale(lambda scale, at: scale.resolution(largest[at]), float)
        inexact = resolution > 2.0 ** (limits.nmant + (limits.bits == 32))
        lost = self.logarithmic & (self.lower < float(limits.tiny))
        for i in np.flatnonzero(inexact | lost | (largest > float(limits.max) / 4))[:1].tolist():
            remedy = ", or turn on jax_enable_x64" * (limits.bits == 32)
            raise ValueError(
                f"Variable {self.name_at(i)} (index {i}) has values from {self.lower[i]:.17g} to "
                f"{self.upper[i]:.17g}, too large, too small or too close to be exact in "
                f"{limits.dtype}. Rescale it{remedy}."
            )

    def refuse_orders(self, user: str) -> None:
        for order in self.orders:
            raise ValueError(
                f"{user} cannot vary the permutation {order.name!r}. Use Auto, or a genetic "
                "algorithm such as NSGA2."
            )

    # The genes

    def genes(self) -> Any:
        """The operators' view of the variables, in the working precision: see `Genes`."""
        lower, upper = self.bounds()
        for scale, at in self.scales.items():
            lower[at], upper[at] = scale.ends(lower[at], upper[at])
        return _gene_table(lower, upper, self._by_scale(lambda scale, _: scale.gene, int))

    def to_genes(self, x: Array) -> Array:
        """Variables as the operators vary them, such as a log-scaled one as its logarithm."""
        if not self._converts:
            return x
        return repaired(self._convert(x, lambda scale, x: scale.to_gene(x, jnp)), self.genes())

    def from_genes(self, genes: Array) -> Array:
        """The inverse of `to_genes`."""
        if not self._converts:
            return self.rest_inactive(genes)
        return self.repair(self._convert(genes, lambda scale, gene: scale.from_gene(gene, jnp)))

    def to_unit(self, x: Array, clip: bool = True) -> Array:
        """Variables as shares of their genes' ranges. Without `clip`, all may lie beyond them."""
        lower, upper, _ = self.genes()
        genes = self.to_genes(x)
        if not clip and self._converts:
            beyond = ((x > 0) | ~self.logarithmic) & ((x < self.lower) | (x > self.upper))
            far = self._convert(jnp.where(beyond, x, 1), lambda scale, x: scale.to_gene(x, jnp))
            genes = jnp.where(beyond, far, genes)
        return (genes - lower) / np.where(upper > lower, upper - lower, 1)

    def from_unit(self, u: Array) -> Array:
        """The nearest solutions to these shares. A permutation is the order of its own."""
        lower, upper, _ = table = self.genes()
        genes = repaired(jnp.where(u < 1, lower + u * (upper - lower), upper), table)
        for order in self.orders:
            genes = genes.at[..., order.places].set(jnp.argsort(u[..., order.places]) * 1.0)
        return self.from_genes(genes)

    def stretch(self, x: Array) -> Array:
        """The derivative of `from_unit` at these solutions; 0 for a whole or inactive variable."""
        lower, upper, _ = self.genes()
        stretch = jnp.where(self.logarithmic, x, 1) * np.where(self.discrete, 0, upper - lower)
        return stretch * find_active(self.conditions, x, jnp) if self.conditions else stretch

    @cached_property
    def _converts(self) -> bool:
        return not all(scale.is_identity for scale in self.scales)

    @cached_property
    def stepped(self) -> np.ndarray:
        """Which variables are discrete, but not simply their genes."""
        return self._by_scale(lambda scale, _: scale.discrete and not scale.is_identity, bool)

    def _convert(self, x: Array, convert: Callable[[Scale, Array], Array]) -> Array:
        x = jnp.asarray(x)
        for scale, columns in self.scales.items():
            if not scale.is_identity:
                x = x.at[..., columns].set(convert(scale, x[..., columns]))
        return x

    # Its points

    def repair(self, x: Float[Array, "*n n_var"]) -> Float[Array, "*n n_var"]:
        """The nearest points of the space: within bounds, and whole or on their steps."""
        whole = self._by_scale(lambda scale, _: scale.gene * scale.is_identity, int)
        x = repaired(x, _gene_table(*self.bounds(), whole))
        if self.stepped.any():
            x = self._convert(x, lambda scale, x: scale.nearest(x, jnp))
        return self.rest_inactive(x)

    def rest_inactive(self, x: Any, xp: Any = jnp) -> Any:
        if not self.conditions:
            return x
        return xp.where(find_active(self.conditions, x, xp), x, self._resting.astype(x.dtype))

    @cached_property
    def _resting(self) -> np.ndarray:
        def middle(scale: Scale, at: np.ndarray) -> np.ndarray:
            gene = np.add(*scale.ends(self.lower[at], self.upper[at])) / 2
            return scale.from_gene(np.floor(gene) if scale.gene else gene, np)

        resting = self._by_scale(middle, float).clip(self.lower, self.upper)
        for order in self.orders:
            resting[order.places] = np.arange(order.n)
        return resting

    def nearest(self, x: np.ndarray) -> np.ndarray:
        """On the host, the nearest values on the variables' scales, whatever the bounds."""
        x = x.astype(float)
        for scale, columns in self.scales.items():
            if scale.discrete:
                x[..., columns] = scale.nearest(x[..., columns], np)
        return x

    def contains(self, x: np.ndarray) -> np.ndarray:
        """Which values a variable can take. One that went through float32 and back still counts."""
        slack = np.finfo(np.float32).eps * np.abs(x).clip(max=np.finfo(np.float32).max)
        inside = (x >= self.lower - slack) & (x <= self.upper + slack)
        if self.stepped.any():
            inside &= np.abs(self.nearest(x) - x) <= 2 * slack
        return inside | ~find_active(self.conditions, x, np) if self.conditions else inside

    def probes(self, n: int) -> np.ndarray:
        """Some solutions to try a function on, always the same. The first two are corners."""
        u = np.random.default_rng(0).random((n, self.n_var))
        u[:2] = [[0], [1]]
        x = self.lower + u * (self.upper - self.lower)
        for order in self.orders:
            x[:, order.places] = u[:, order.places].argsort()
        x = self.rest_inactive(np.clip(self.nearest(x), *self.bounds()), np)
        return x.astype(float_type())


def _gene_table(lower: np.ndarray, upper: np.ndarray, kind: np.ndarray) -> Any:
    margin = (0.5 * (kind != Kind.REAL)).astype(lower.dtype)
    # From 2²³ on, float32 has no halves. An end must still lead back to within its bound.
    low = np.where(lower - margin + margin < lower, lower, lower - margin)
    high = np.where(upper + margin - margin > upper, upper, upper + margin)
    return np.array([low, high, kind], lower.dtype)


def _checked_bounds(block: Block) -> np.ndarray:
    """A row of lower bounds and one of upper. With steps, the upper is the last that fits."""
    variable, bounds = block.variable, np.empty((2, *block.variable.shape))

    def refuse(index: int, fault: str) -> ValueError:
        column = block.start + index
        return ValueError(f"Variable {block.name_at(column)} (index {column}) {fault}.")

    for row, (side, bound) in enumerate(zip(("lower", "upper"), variable.bounds, strict=True)):
        given = np.asarray(bound)
        if given.dtype.kind not in "biuf":
            given = np.asarray(bound, object)
        bounds[row] = np.vectorize(_as_number, [float])(given) if given.dtype == object else given
        for i in np.flatnonzero(~np.isfinite(bounds[row]))[:1].tolist():
            shown = np.broadcast_to(given, variable.shape).item(i)
            raise refuse(i, f"has the {side} bound {shown!r}; give a finite number")
    lower, upper = bounds = bounds.reshape(2, -1)
    if fault := variable.fault(lower):
        raise refuse(0, fault)
    for i in np.flatnonzero(lower > upper)[:1].tolist():
        raise refuse(
            i, f"has its lower bound {lower[i]:.12g} above its upper bound {upper[i]:.12g}"
        )
    if isinstance(scale := variable.scale, Steps):
        upper[:] = scale.from_gene(np.floor(scale.to_gene(upper, np) + 1e-6), np)
    return bounds


def _as_number(bound: Any) -> float:
    try:
        return math.nan if isinstance(bound, str) else float(bound)
    except (TypeError, ValueError, OverflowError):
        return math.nan
