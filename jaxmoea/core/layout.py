"""Where each declared variable lies in a flat row, and in what form the functions get them."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real as Number
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxmoea.core.variables import MOST_VARIABLES, Permutation, Real, Variable


class Block(NamedTuple):
    """One declared variable. An array is a single block, however large."""

    name: str  # empty for the vector between two bounds
    variable: Variable
    start: int
    n: int

    @property
    def places(self) -> slice:
        return slice(self.start, self.start + self.n)

    def part_of(self, x: Any) -> Any:
        """Its numbers in these rows, in its shape."""
        shape = self.variable.shape
        return x[..., self.places].reshape(*x.shape[:-1], *shape) if shape else x[..., self.start]

    def names(self) -> Iterator[str]:
        if not self.name:
            return (f"x{i + 1}" for i in range(self.n))
        axes = ([f"[{i}]" for i in range(side)] for side in self.variable.shape)
        return map("".join, itertools.product([self.name], *axes))

    def name_at(self, column: int) -> str:
        if not self.name:
            return f"x{column + 1}"
        index = np.unravel_index(column - self.start, self.variable.shape or (1,))
        return self.name + "".join(f"[{i}]" for i in index[: len(self.variable.shape)])


class Tree(NamedTuple):
    """The structure of bounds that are a pytree, or one array."""

    definition: Any
    constants: tuple[tuple[int, Any], ...] = ()  # leaves that are no numbers, with their places


@dataclass(frozen=True, eq=False)
class Layout:
    """The functions get a dict `by_name`, a `tree`, or else the flat vector."""

    blocks: tuple[Block, ...]
    by_name: bool = False
    tree: Tree | None = None

    @property
    def n_var(self) -> int:
        return self.blocks[-1].places.stop

    @property
    def is_vector(self) -> bool:
        return not self.by_name and self.tree is None

    @cached_property
    def names(self) -> tuple[str, ...]:
        """One for each column. They are only made for a table."""
        return tuple(itertools.chain.from_iterable(block.names() for block in self.blocks))

    @cached_property
    def headings(self) -> tuple[str, ...]:
        """All that may label a design's values: the columns' names, and those of whole arrays."""
        return (*self.names, *(b.name for b in self.blocks if b.name and b.variable.shape))

    @cached_property
    def orders(self) -> tuple[Block, ...]:
        return tuple(block for block in self.blocks if isinstance(block.variable, Permutation))

    @cached_property
    def has_labels(self) -> bool:
        """Whether a JAX function gets an index in a label's place."""
        return not self.is_vector and any(block.variable.labels for block in self.blocks)

    @cached_property
    def _keys(self) -> tuple[str, ...]:
        return tuple(block.name for block in self.blocks)

    def block_at(self, column: int) -> Block:
        return next(block for block in self.blocks if column < block.places.stop)

    def name_at(self, column: int) -> str:
        return self.block_at(column).name_at(column)

    def spread(self, values: Any) -> np.ndarray:
        """One value for each block, as one for each column."""
        return np.repeat(list(values), [block.n for block in self.blocks])

    def assemble(self, values: Sequence[Any]) -> Any:
        """The dict or the tree with these values of the blocks. In a dict, permutations lead."""
        if self.tree is None:
            design = dict(zip(self._keys, values, strict=True))
            return dict.fromkeys(o.name for o in self.orders) | design if self.orders else design
        leaves = list(values)
        for place, constant in self.tree.constants:
            leaves.insert(place, constant)
        return self.tree.definition.unflatten(leaves)

    def take_apart(self, design: Any) -> Mapping[str, Any] | None:
        """The values of a dict or a tree by their blocks' names; None if it has another form."""
        if self.tree is None:
            return design if isinstance(design, Mapping) else None
        try:
            leaves = self.tree.definition.flatten_up_to(design)
        except (TypeError, ValueError):
            return None
        constant = dict(self.tree.constants)
        leaves = [leaf for place, leaf in enumerate(leaves) if place not in constant]
        return {block.name: leaf for block, leaf in zip(self.blocks, leaves, strict=True)}


Parts = tuple[tuple[Block, ...], bool, Tree | None]  # a layout's fields


def lay_out_variables(declared: Any) -> Parts:
    """Variables by name, by position, or one alone."""
    if isinstance(declared, Mapping):
        return _blocks({str(name): variable for name, variable in declared.items()}), True, None
    if isinstance(declared, Variable) and not isinstance(declared, Permutation):
        if len(declared.shape) == 1 and isinstance(declared, Real):
            return _blocks({"": declared}), False, None
        return _blocks({"x": declared}), False, Tree(jax.tree.structure(0))
    declared = declared if np.iterable(declared) else [declared]
    return _blocks({f"x{i}": variable for i, variable in enumerate(declared, 1)}), False, None


def lay_out_bounds(lower: Any, upper: Any) -> Parts:
    """Real variables between arrays or pytrees. A number as one bound holds for all of them."""
    bounds = [lower, upper]
    for bound in bounds:  # before a range is written out
        _require_size(len(bound) if isinstance(bound, Sequence) else 0)
    if all(map(_is_array, bounds)):
        box = Real(lower, upper)
        return lay_out_variables(box if box.shape else Real(lower, upper, shape=1))
    whole = next(bound for bound in bounds if not _is_array(bound))
    definition: Any
    paths, definition = jax.tree.flatten_with_path(whole, is_leaf=_is_list_of_numbers)
    try:
        lows, highs = (
            [bound] * len(paths) if _is_number(bound) else definition.flatten_up_to(bound)
            for bound in bounds
        )
    except (TypeError, ValueError) as error:
        raise ValueError(f"lower and upper need the same structure: {error!s:.300}") from None
    variables, constants = {}, []
    for place, ((path, leaf), low, high) in enumerate(zip(paths, lows, highs, strict=True)):
        if isinstance(leaf, bool | str) or not _is_array(leaf):  # such as a network's activation
            constants.append((place, leaf))
        else:
            variables[_name_of(path)] = Real(low, high)
    if not variables:
        raise ValueError(f"The bounds hold no numbers or arrays: {whole!r:.80}.")
    if len(variables) + len(constants) < len(paths):
        raise ValueError("Two leaves of the bounds have the same path. Give them other keys.")
    return _blocks(variables), False, Tree(definition, tuple(constants))


def _blocks(variables: Mapping[str, Any]) -> tuple[Block, ...]:
    blocks, start = [], 0
    for name, variable in variables.items():
        if not isinstance(variable, Variable):
            raise TypeError(
                f"Variable {name} (index {start}) must be Real, Integer, Ordinal, Binary, "
                f"Categorical or Permutation, got {variable!r}."
            )
        blocks.append(Block(name, variable, start, math.prod(variable.shape)))
        start += blocks[-1].n
    if start == 0:
        raise ValueError("A problem needs at least one variable.")
    _require_size(start)
    return tuple(block for block in blocks if block.n)


def _require_size(n_var: int) -> None:
    if n_var > MOST_VARIABLES:
        raise ValueError(f"A problem takes at most {MOST_VARIABLES:,} variables, got {n_var:,}.")


def _name_of(path: Any) -> str:
    """Such as `layers[0].weight`."""
    keys = [(getattr(key, "idx", None), jax.tree_util.keystr((key,), simple=True)) for key in path]
    name = "".join(f".{text}" if index is None else f"[{index}]" for index, text in keys)
    return name[1:] if name.startswith(".") else f"x{name}"


def _is_number(value: Any) -> bool:
    return isinstance(value, Number) or getattr(value, "shape", None) == ()


def _is_list_of_numbers(value: Any) -> bool:
    return type(value) is list and bool(value) and all(isinstance(v, Number) for v in value)


def _is_array(bound: Any) -> bool:
    """An array, or lists of numbers. A list of arrays is a pytree. Bad values count as numbers."""
    if isinstance(bound, list | tuple):
        parts = (part for part in bound if not isinstance(part, Number))
        return all(_is_array(p) and not getattr(p, "shape", None) for p in parts)
    return isinstance(bound, Number | str | range | None) or hasattr(bound, "__array__")
