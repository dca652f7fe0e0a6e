"""A problem's JAX function, and what it computed at one moment, in the form that is compiled."""

import functools
import weakref
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import jax
import numpy as np
from jaxtyping import Array

from jaxmoea.core.digests import trace_digest
from jaxmoea.core.functions import (
    Functions,
    Values,
    call_traced,
    evaluate_rows,
    evaluate_sharded,
    row_keys,
)
from jaxmoea.core.repair import Repair, repair_row
from jaxmoea.core.replay import Replay
from jaxmoea.core.rules import Rules
from jaxmoea.core.space import Space
from jaxmoea.support.jax_settings import (
    callers_device,
    fetch_to_host,
    float_type,
    has_moved_to_host,
)

# By a batched function's operations: the numbers of rows that no algorithm announced, but used.
_unforeseen_rows: defaultdict[Any, set[int]] = defaultdict(set)


class Trace(NamedTuple):
    """Names what a problem's JAX functions computed at some moment."""

    digest: str = ""


class Traced(NamedTuple):
    """What tracing has shown of a JAX function."""

    has_extras: bool = False
    has_equalities: bool = False
    calls_host: bool = False
    plain: bool = False  # calling it again changes nothing, and gives the same
    can_raise: bool = False  # while it runs, as diffrax does at max_steps


@dataclass(frozen=True)
class JaxFunction:
    """Objectives and constraints that JAX evaluates."""

    functions: Functions
    space: Space
    shard: bool
    constant: str | None = None  # its digest, if it reads nothing that could change

    def call(self, x: Array, words: Any = None) -> Values:
        """One call: of one solution, or of rows if it is batched. `words` are a key's."""
        key = None if words is None else jax.random.wrap_key_data(words, impl="threefry2x32")
        return call_traced(self.functions, self.space, x, key)

    def arguments(self, rows: int = 1) -> tuple[Any, Any]:
        """The shapes of a call's."""
        shape = (*(rows,) * self.functions.batched, self.space.n_var)
        words = jax.ShapeDtypeStruct((2,), np.uint32) if self.functions.stochastic else None
        return jax.ShapeDtypeStruct(shape, float_type()), words

    def rows_per_call(self, rows: int) -> int:
        share = -(-rows // jax.local_device_count()) if self.shard else rows
        return share if self.functions.batched else 1

    def values(
        self, x: Array, key: Any = None, call: Callable[..., Values] | None = None
    ) -> Values:
        """All that it returns for these rows, through `call` if that stands in for its own."""
        words = None if key is None else jax.random.key_data(row_keys(key, len(x)))
        if call is None and self.functions.batched and self.space.has_labels:
            # Only a traced index can be compared with its label.
            call = Replay.record(self.call, *self.arguments(self.rows_per_call(len(x))))[0]
        evaluate = functools.partial(evaluate_rows, call or self.call, self.functions.batched)
        return evaluate_sharded(evaluate, x, words) if self.shard else evaluate(x, words)

    def __hash__(self) -> int:
        return hash(self.space)  # the user's functions need not be hashable


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Program:
    """A problem's JAX functions as a pytree, whose leaves are the numbers that they read."""

    calls: dict[int, Replay]  # by the rows in one call; none for a function that is constant
    repair: Replay | None
    rules: Replay | None
    allowed: Array | None = None  # some designs that meet the rules
    witness: Callable[[np.ndarray], None] | None = field(default=None, metadata={"static": True})

    @property
    def replays(self) -> list[Replay]:
        return [part for part in (*self.calls.values(), self.repair, self.rules) if part]

    def call_for(self, rows: int) -> Replay | None:
        """Without one, the function's data are compiled in. No later program gets that code."""
        if self.calls and rows not in self.calls:
            _unforeseen_rows[self.calls[1].code].add(rows)
        return self.calls.get(rows)


class Snapshot:
    """What a problem's JAX functions compute now. Its programs stay so, whatever changes later."""

    def __init__(
        self,
        space: Space,
        function: JaxFunction | None,
        repair: Repair | None,
        rules: Rules | None,
        derivatives: dict[str, str],
    ) -> None:
        self._function, self._calls = function, dict[int, Replay]()
        self._repair = self._rules = self.allowed = None
        self._on_host: dict[tuple[int, ...], Any] = {}  # copies of the replays, by `sizes`
        self._record = functools.partial(Replay.record, derivatives=derivatives)
        row, digests = jax.ShapeDtypeStruct((space.n_var,), float_type()), []

        def record(call: Callable[..., Any], *arguments: Any) -> Replay:
            replay, digest = self._record(call, *arguments)
            digests.append(digest)
            return replay

        if function is not None and function.constant:
            digests.append(function.constant)
        elif function is not None:
            with callers_device():  # where its data are needed
                self._calls[1] = record(function.call, *function.arguments())
        if repair is not None:
            self._repair = record(functools.partial(repair_row, repair, space), row)
        if rules is not None:
            self._rules = record(functools.partial(rules.call, space), row)
        self.trace = Trace(trace_digest(*digests) if len(digests) > 1 else "".join(digests))
        self.rules_digest = digests[-1] if rules else ""
        program = Program(self._calls, self._repair, self._rules)
        self.reads_tracers = any(replay.reads_tracers for replay in program.replays)

    def __reduce__(self) -> Any:
        """Traces cannot be pickled. A state that has lost its snapshot gets a new one."""
        return type(None), ()

    def sizes(self, rows: Iterable[int]) -> tuple[int, ...]:
        """The rows in each call, when so many solutions are evaluated at a time."""
        if self._function is None or not self._calls:
            return ()
        sizes = set(map(self._function.rows_per_call, rows))
        return tuple(sorted({1, *sizes, *_unforeseen_rows.get(self._calls[1].code, ())} - {0}))

    def program(self, rows: Iterable[int]) -> Program:
        for size in (sizes := self.sizes(rows)):
            if self._function is not None and size not in self._calls:
                arguments = self._function.arguments(size)
                with callers_device():
                    self._calls[size] = self._record(self._function.call, *arguments)[0]
        calls = {size: self._calls[size] for size in sizes}
        parts = calls, self._repair, self._rules
        if has_moved_to_host():
            if sizes not in self._on_host:
                self._on_host[sizes] = jax.tree.map(fetch_to_host, parts)
            parts = self._on_host[sizes]
        return Program(*parts, self.allowed)


class Snapshots:
    """A problem's latest snapshot, and those that a run still holds. A copy starts empty."""

    __slots__ = ("_by_trace", "_latest", "derivatives")

    def __init__(self) -> None:
        self._by_trace = weakref.WeakValueDictionary[Any, Snapshot]()
        self._latest: dict[Any, Snapshot] = {}  # in each `_setting`
        self.derivatives: dict[str, str] = {}  # see `Replay.record`

    def __reduce__(self) -> Any:
        return Snapshots, ()

    def find(self, trace: Trace | None) -> Snapshot | None:
        setting = _setting()
        return self._latest.get(setting) if trace is None else self._by_trace.get((trace, setting))

    def keep(self, snapshot: Snapshot, trace: Trace) -> None:
        if not snapshot.reads_tracers:
            self._by_trace[trace, _setting()] = self._latest[_setting()] = snapshot


def _setting() -> tuple[bool, Any]:
    """What a trace's types depend on: the precision and the mesh."""
    return jax.enable_x64.value, jax.sharding.get_abstract_mesh()
