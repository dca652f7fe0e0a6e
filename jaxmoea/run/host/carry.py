"""A state between two calls from the host, held so that a generation costs the least time.

One call selects and breeds. Flat arrays spare the walk through the pytrees, and handing their
memory back to XLA spares copying them. Together that is three times as fast as `tell` and `ask`.
"""

import functools
from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxmoea.algorithms.base import Algorithm
from jaxmoea.algorithms.binding import bind, with_problem, with_trace
from jaxmoea.core.state import State
from jaxmoea.core.tracing import Trace


class Carry:
    """Does what the algorithm's `_propose` and `_select` do. No state that it gives out changes."""

    def __init__(self, algorithm: Algorithm, state: State) -> None:
        problem, self._trace = algorithm.problem, state.origin.trace
        bound = with_problem(algorithm, problem, bind(problem, self._trace))
        parameters, kind = jax.tree.flatten(bound)
        self._layout: Any
        leaves, self._layout = jax.tree.flatten(_with_key(with_trace(state, Trace()), None))
        self._leaves = [leaf if leaf.size else None for leaf in leaves]  # each array costs time
        self._empty = tuple(None if leaf.size else (leaf.shape, leaf.dtype) for leaf in leaves)
        self._parameters, self._words = jax.device_put((parameters, jax.random.key_data(state.key)))
        generator = str(jax.random.key_impl(state.key))
        self._turn = _program(kind, self._layout, self._empty, generator, state.widths)
        self._key, self._children, self._wide = state.key, None, jax.enable_x64.value
        self._shared: State | None = state
        x, f, g, _ = jax.tree.leaves(state.offspring)
        self._nothing = np.full((len(x), x.shape[1] + f.shape[1] + g.shape[1]), np.nan, x.dtype)

    @property
    def state(self) -> State:
        if self._shared is None:
            with jax.enable_x64(self._wide):
                state = self._layout.unflatten(_with_empty_leaves(self._leaves, self._empty))
            self._shared = _with_key(with_trace(state, self._trace), self._key)
        return self._shared

    def propose(self, key: Any = None) -> np.ndarray:
        """The next children, from the state's own key or from this one."""
        if key is not None:
            return np.asarray(self._call(jax.random.key_data(key), self._nothing))
        if self._children is None:
            self._children = self._call(self._words, self._nothing)
        return np.asarray(self._children)

    def select(self, x: np.ndarray, f: np.ndarray, g: np.ndarray) -> None:
        rows = np.concatenate([x, f, g], axis=1, dtype=self._nothing.dtype)
        self._children = self._call(self._words, rows)

    def _call(self, words: Any, rows: np.ndarray) -> Any:
        with jax.enable_x64(self._wide):
            if self._shared is not None:
                self._leaves, self._shared = jax.device_put(self._leaves, may_alias=False), None
            self._leaves, children = self._turn(self._parameters, words, self._leaves, rows)
        return children


def _with_empty_leaves(leaves: list[Any], empty: tuple[Any, ...]) -> list[Any]:
    pairs = zip(leaves, empty, strict=True)
    return [leaf if kind is None else jax.device_put(np.empty(*kind)) for leaf, kind in pairs]


def _with_key(state: State, key: Any) -> State:
    return replace(state, key=key)


@functools.lru_cache(maxsize=256)
def _program(kind: Any, layout: Any, empty: tuple[Any, ...], generator: str, widths: Any) -> Any:
    def turn(parameters: Any, words: Any, leaves: Any, rows: Any) -> Any:
        """Rows without designs only ask for children, so that breeding is compiled once."""
        algorithm, key = kind.unflatten(parameters), jax.random.wrap_key_data(words, impl=generator)
        algorithm.problem.note_widths(widths)

        def state_of(leaves: Any) -> State:
            return _with_key(layout.unflatten(_with_empty_leaves(leaves, empty)), key)

        def select(_: Any, leaves: Any) -> Any:
            state = state_of(leaves)
            ends = np.cumsum([state.offspring.x.shape[1], state.widths.f])
            state = algorithm._select(state, *jnp.split(rows, ends, axis=1))
            return [leaf if leaf.size else None for leaf in jax.tree.leaves(_with_key(state, None))]

        # In 64-bit mode, hooks that were written for 32 may widen a number of their memory.
        after = jax.eval_shape(select, 0, leaves)
        leaves = jax.tree.map(lambda old, new: old.astype(new.dtype), leaves, after)
        # A loop of one turn or none works in place, where a branch would copy every array.
        leaves = lax.fori_loop(0, (~jnp.isnan(rows[0, 0])).astype(int), select, leaves)
        return leaves, algorithm._propose(state_of(leaves))

    return jax.jit(turn, donate_argnums=2, keep_unused=True)
