"""Tracing a problem's JAX function, to learn its shapes and to notice when it has changed."""

import functools
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmoea.core.digests import trace_digest
from jaxmoea.core.functions import (
    Functions,
    Values,
    call_traced,
    evaluate_sharded,
    evaluate_traced,
    row_keys,
)
from jaxmoea.core.repair import Repair, apply_traced_repair
from jaxmoea.core.space import Space
from jaxmoea.kernels.random import typed

# How often code was compiled under each digest from a function that had changed meanwhile.
_spoiled: Counter[str] = Counter()
_differentiable: dict[str, bool] = {}  # by digest


class Trace(NamedTuple):
    """What a JAX function computes at some moment. Compiled code is kept under it."""

    digest: str = ""
    spoiled: int = 0


class Traced(NamedTuple):
    """What tracing has shown of a JAX function."""

    has_extras: bool = False
    has_equalities: bool = False
    calls_host: bool = False
    plain: bool = False  # calling it again changes nothing, and gives the same


@dataclass(frozen=True)
class JaxFunction:
    """The part of a problem that is compiled."""

    functions: Functions
    space: Space
    repair: Repair | None
    shard: bool
    constant: str | None = None  # its digest, if it reads nothing that could change

    def jaxpr(self, shapes: Any = False) -> Any:
        """Of one call, traced anew: for a function that it knows, JAX would use its cache."""
        functions, space = self.functions, self.space
        rows = (1,) * (functions.batched or self.shard)
        x = jax.ShapeDtypeStruct((*rows, len(space.names)), jnp.result_type(float))
        key = jax.ShapeDtypeStruct((2,), np.uint32) if functions.stochastic else None

        def call(x: Array, key: Any) -> Values:
            if self.repair is not None:
                x = apply_traced_repair(self.repair, space, jnp.atleast_2d(x)).reshape(x.shape)
            if self.shard:
                return self.values(x, key)
            key = None if key is None else typed(key)
            return call_traced(functions, space.traced_argument(x), key, rows)

        return jax.make_jaxpr(call, return_shape=shapes)(x, key)

    def trace(self) -> Trace:
        """What it computes now."""
        digest = self.constant or trace_digest(self.jaxpr())
        return Trace(digest, _spoiled[digest])

    def guard_compilation(self, trace: Trace) -> None:
        """While a run is compiled: if the function has changed, no later run may use that code."""
        if self.trace().digest != trace.digest:
            _spoiled[trace.digest] += 1

    def values(self, x: Array, key: Any = None) -> Values:
        """All that it returns for these rows, as operations of the program that is being traced."""
        keys = None if key is None else row_keys(key, len(x))
        evaluate = evaluate_sharded if self.shard else evaluate_traced
        return evaluate(self.functions, self.space, x, keys)

    def compiled_values(self, trace: Trace, x: Any, key: Any = None) -> Values:
        """`values`, by a program of its own."""
        return _compiled_values(self, trace, jnp.asarray(x, float), key)

    def has_gradient(self) -> bool:
        def total(x: Array) -> Array:
            values = evaluate_traced(self.functions, self.space, x)
            return values.f.sum() + values.g.sum()

        if (digest := self.trace().digest) not in _differentiable:
            x = jax.ShapeDtypeStruct((1, len(self.space.names)), jnp.result_type(float))
            try:
                jax.eval_shape(jax.grad(total), x)
                _differentiable[digest] = True
            except (ValueError, TypeError, NotImplementedError):  # a while loop, or a foreign call
                _differentiable[digest] = False
        return _differentiable[digest]

    def __hash__(self) -> int:
        return hash(self.space)  # the user's functions need not be hashable


def equations_in(jaxpr: Any) -> Iterator[Any]:
    """Its own, and those of its loops and calls."""
    for equation in jaxpr.eqns:
        yield equation
        for value in jax.tree.leaves(equation.params):
            inner = getattr(value, "jaxpr", value)
            if hasattr(inner, "eqns"):
                yield from equations_in(inner)


@functools.partial(jax.jit, static_argnums=(0, 1))
def _compiled_values(function: JaxFunction, trace: Trace, x: Array, key: Any) -> Values:
    function.guard_compilation(trace)
    return function.values(x, key)
