"""The side of a problem that compiled code sees."""

import contextlib
import copy
import weakref
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Self

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmoea.core.functions import Functions, Values, Widths
from jaxmoea.core.repair import Repair
from jaxmoea.core.rules import Rules
from jaxmoea.core.space import Space
from jaxmoea.core.tracing import JaxFunction, Program, Snapshot, Snapshots, Trace, Traced
from jaxmoea.kernels.meshes import on_any_mesh
from jaxmoea.support.jax_settings import callers_device, float_type, own_settings

# By the id of a black box's functions, the widths of its latest values. They only stand in where
# nothing else can tell, as for `n_obj`; no value is checked against them.
_last_widths: dict[int, Widths] = {}
_gradient_faults: dict[Any, str] = {}  # by a function's operations
_ROUNDING = 1e-12  # of an input constraint's size: by so much a user's design may miss it


@dataclass(frozen=True)
class _Frame:
    """The static part of a bound problem. Equal frames share compiled code."""

    key: tuple[Any, ...]
    problem: Any = field(compare=False)

    def __hash__(self) -> int:
        return hash(self.problem.space)  # the user's functions need not be hashable


class Compilable:
    """A pytree. As users hold it, it has no leaves, and equals one of the same functions.

    Once bound to a `Program`, it has the numbers that the functions read as its leaves, and shares
    compiled code with every problem whose functions have the same operations.
    """

    space: Space
    functions: Functions
    black_box: bool
    shard: bool
    repair: Repair | None
    host_repair: Repair | None  # the same, if it is not compiled
    rules: Rules | None
    jax_function: JaxFunction | None  # None for a black box
    traced: Traced
    widths: Widths  # as far as they are stated or traced
    program: Program | None
    _frame: _Frame
    _snapshots: Snapshots
    _maximize: bool | tuple[bool, ...]

    def __init_subclass__(cls) -> None:
        def flatten(problem: Any) -> tuple[tuple[Any], Any]:
            return (problem.program,), problem if problem.program is None else problem._frame

        def unflatten(frame: Any, children: Any) -> Any:
            if not isinstance(frame, _Frame):
                return frame
            return frame.problem.copy_with(program=children[0], _frame=frame)

        jax.tree_util.register_pytree_node(cls, flatten, unflatten)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Compilable) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self.space)

    def _identity(self) -> tuple[Any, ...]:
        functions = self.functions, self.repair, self.rules
        return self.space, self.black_box, self.shard, self._maximize, *functions

    @property
    def _is_own_class(self) -> bool:
        return type(self).__module__.startswith("jaxmoea.")

    def copy_with(self, **fields: Any) -> Self:
        """A copy that differs in these fields, and shares compiled code."""
        problem = copy.copy(self)
        vars(problem).update(fields)
        return problem

    def precision(self, like: Any = None) -> contextlib.AbstractContextManager[Any]:
        """The context to compute in. A black box's is the host, in 64 bits unless `like` is not."""
        if self.black_box and (like is None or like.dtype == np.float64):
            return own_settings(on_host=True, enable_x64=True)
        return own_settings()

    def note_widths(self, widths: Widths) -> None:
        if None in self.widths:
            if (key := id(self.functions)) not in _last_widths:
                weakref.finalize(self.functions, _last_widths.pop, key, None)
            _last_widths[key] = widths

    @property
    def last_widths(self) -> Widths:
        known = None not in self.widths
        return self.widths if known else _last_widths.get(id(self.functions), self.widths)

    # From functions to a program

    def snapshot(self) -> Snapshot:
        """What the JAX functions compute now."""
        repair = self.repair if self.host_repair is None else None
        snapshot = Snapshot(
            self.space, self.jax_function, repair, self.rules, self._snapshots.derivatives
        )
        self._snapshots.keep(snapshot, snapshot.trace)
        return snapshot

    def trace(self) -> Trace:
        """The name of a new snapshot."""
        with self.precision():
            return self.snapshot().trace

    def snapshot_of(self, trace: Trace | None) -> Snapshot:
        """That one, or for None the latest. One that is gone, or another's, is made anew."""
        if (snapshot := self._snapshots.find(trace)) is None:
            snapshot = self.snapshot()
            self._snapshots.keep(snapshot, trace or snapshot.trace)
        return snapshot

    def bind(self, snapshot: Snapshot, rows: Iterable[int] = ()) -> Self:
        """An equal problem that evaluates by the snapshot, so many `rows` at a time."""
        program, functions = snapshot.program(rows), self.functions
        reusable = self._is_own_class and all(part.code.reusable for part in program.replays)
        by_value = reusable and (self.jax_function is None or bool(program.calls))
        key = (
            *(type(self), self.space, self.black_box, self.shard, self._maximize, self.widths),
            *(self.traced, functions.batched, functions.stochastic, functions.tolerance),
            *(part is None for part in (functions.objectives, self.repair, self.host_repair)),
            None if by_value else (self._identity(), snapshot.trace),
        )
        return self.copy_with(program=program, _frame=_Frame(key, self))

    def keyed_on(self, *facts: Any) -> Self:
        """This bound problem, sharing code only with those that agree in these facts too."""
        return self.copy_with(_frame=_Frame((*self._frame.key, *facts), self._frame.problem))

    def _bound(self) -> Program:
        return self.program or self.snapshot_of(None).program(())

    # Evaluating

    def values(self, x: Array, key: Any = None) -> Values:
        """All that the JAX function returns for these rows."""
        function, program = self.jax_function, self.program
        assert function is not None
        if program is None:
            return function.values(x, key)
        if program.witness is not None:  # the sum makes the evaluation wait for it
            zero = jax.ShapeDtypeStruct((), bool)
            x = x + jax.pure_callback(program.witness, zero, jax.lax.stop_gradient(x))
        return function.values(x, key, program.call_for(function.rows_per_call(len(x))))

    def compiled_values(self, trace: Trace | None, x: Any, key: Any = None) -> Values:
        """`values`, by a program of its own."""
        with callers_device():
            bound = self if self.program else self.bind(self.snapshot_of(trace), [len(x)])
            return _values(bound, jnp.asarray(x, float), key)

    def repair_traced(self, x: Array) -> Array:
        """The rows after a repair that is compiled."""
        if self.repair is None or self.host_repair is not None:
            return x
        repair: Any = self._bound().repair
        return jax.vmap(repair)(x)

    def rule_values(self, x: Array) -> tuple[Array, Array]:
        """The input constraints and the input equalities of each row."""
        rules: Any = self._bound().rules
        return jax.vmap(rules)(x)

    def meets_rules(self, x: Array, slack: Array | float = 0.0) -> Array:
        g, h = self.rule_values(x)
        return (g <= slack).all(axis=1) & (jnp.abs(h) <= self.functions.tolerance).all(axis=1)

    def allows(self, x: np.ndarray) -> np.ndarray:
        """On the host, which rows are within the bounds and meet the rules."""
        inside: Any = self.space.contains(x).all(axis=1)
        return inside & ~self.breaks_rules(x)

    def breaks_rules(self, x: np.ndarray) -> np.ndarray:
        if self.rules is None or len(x) == 0:
            return np.zeros(len(x), bool)
        with self.precision(), jax.core.eval_context():
            # In few sizes, since each is compiled.
            size = 4 ** (((len(x) - 1).bit_length() + 1) // 2)
            rows = np.resize(x, (size, x.shape[1])).astype(float_type())
            met = _meets_rules(self.bind(self.snapshot_of(None)), rows)
        return ~np.asarray(met)[: len(x)]

    @property
    def why_no_gradient(self) -> str:
        """Why JAX cannot take the function's gradient; empty if it can."""
        function = self.jax_function
        if function is None:
            return "a black box has no gradient"
        if self.functions.stochastic:
            return "the function is stochastic"
        if not self.space.n_real:
            return "no variable is continuous"
        call = self._bound().calls.get(1)
        if (key := call.code if call else function.constant) not in _gradient_faults:

            def total(x: Array) -> Array:
                values = (call or function.call)(x, None)
                return values.f.sum() + values.g.sum()

            _gradient_faults[key] = gradient_fault(total, function.arguments()[0])
        return _gradient_faults[key]

    @property
    def is_differentiable(self) -> bool:
        return not self.why_no_gradient


def gradient_fault(function: Any, x: Any) -> str:
    try:
        jax.eval_shape(jax.grad(function), x)
    except (ValueError, TypeError, NotImplementedError) as error:  # a while loop, or a foreign call
        return f"JAX cannot differentiate the function ({str(error).split('. ')[0].strip():.200})"
    return ""


@on_any_mesh
@jax.jit
def _values(problem: Compilable, x: Array, key: Any) -> Values:
    return problem.values(x, key)


@jax.jit
def _meets_rules(problem: Compilable, x: Array) -> Array:
    g = jnp.abs(problem.rule_values(jnp.asarray(problem.space.probes(4)))[0])
    return problem.meets_rules(x, _ROUNDING * jnp.where(jnp.isfinite(g), g, 0).max(axis=0))
