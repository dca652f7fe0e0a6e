"""An optimisation problem, as a value."""

import dataclasses
import math
import secrets
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from numbers import Real
from typing import Any, Self

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import ArrayLike

from jaxmoea.core.compilable import Compilable
from jaxmoea.core.diagnosis import examine
from jaxmoea.core.digests import meaning_digest
from jaxmoea.core.encoding import encode, is_structured, settle
from jaxmoea.core.fingerprint import Fingerprint
from jaxmoea.core.functions import MOST_OBJECTIVES, Functions, Widths, require_callables
from jaxmoea.core.labels import numbered
from jaxmoea.core.population import Population
from jaxmoea.core.repair import Repair, is_traceable
from jaxmoea.core.rules import Rules
from jaxmoea.core.space import Space
from jaxmoea.core.tracing import JaxFunction, Snapshots, Traced
from jaxmoea.kernels.random import seed_key
from jaxmoea.support.errors import whole_number
from jaxmoea.support.jax_settings import own_settings, with_own_settings

_MOST_WORKERS = 10_000


class Problem(Compilable):
    """Variables, functions and labels, none of which ever changes.

    It evaluates what JAX can compile. `jm.Problem`, in `trials/`, adds what the host must do, and
    describes the arguments.
    """

    executor: Any
    workers: int | None
    timeout: float | None
    seconds_per_evaluation: float | None
    load_in_worker: Callable[[], Any] | None  # makes the functions there, in place of pickling
    name: str
    version: str | None
    meaning: str  # a digest of what the numbers in a state stand for
    _front: Callable[[int], np.ndarray] | None

    @with_own_settings
    def __init__(
        self,
        objectives: Callable[[Any], Any] | None = None,
        lower: Any = None,
        upper: Any = None,
        *,
        variables: Any = None,
        constraints: Callable[[Any], Any] | None = None,
        equalities: Callable[[Any], Any] | None = None,
        tolerance: float = 1e-4,
        maximize: bool | Sequence[bool] | None = None,
        n_obj: int | None = None,
        black_box: bool = False,
        batched: bool = False,
        executor: Executor | None = None,
        shard: bool = False,
        name: str | None = None,
        objective_names: Sequence[str] | None = None,
        front: Callable[[int], np.ndarray] | None = None,
        stochastic: bool = False,
        workers: int | None = None,
        timeout: float | None = None,
        repair: Repair | None = None,
        version: Any = None,
        constraint_names: Sequence[str] | None = None,
        input_constraints: Callable[[Any], Any] | None = None,
        input_equalities: Callable[[Any], Any] | None = None,
        seconds_per_evaluation: float | None = None,
    ) -> None:
        if (variables is None) == (lower is None and upper is None):
            raise TypeError("Give either the bounds lower= and upper=, or variables=.")
        if shard and black_box:
            raise ValueError("shard=True needs a JAX function; give a black box an executor=.")
        if not tolerance >= 0:
            raise ValueError(f"tolerance must be at least 0, got {tolerance}.")
        require_callables({"repair": repair})
        if not isinstance(version, str | int | float | None):
            raise TypeError(f"version must be a text or a number, got {version!r}.")
        space = Space.box(lower, upper) if variables is None else Space.of(variables)
        functions = Functions(
            objectives,
            constraints,
            equalities,
            tolerance,
            batched,
            stochastic,
            _names("objective_names", objective_names),
            _names("constraint_names", constraint_names),
        )
        black_box = black_box or objectives is None
        compiled = repair is not None and not black_box and is_traceable(repair, space)
        has_rules = input_constraints is not None or input_equalities is not None
        flags = _flags(functions.objectives_by_name("maximize", maximize))
        named = functions.constraint_names
        vars(self).update(
            space=space,
            functions=functions,
            black_box=black_box,
            repair=repair,
            host_repair=None if compiled else repair,
            jax_function=None if black_box else JaxFunction(functions, space, shard),
            rules=Rules(input_constraints, input_equalities) if has_rules else None,
            program=None,
            _snapshots=Snapshots(),
            traced=Traced(),
            seconds_per_evaluation=_checked_seconds(seconds_per_evaluation),
            load_in_worker=None,
            shard=shard,
            name=name or "problem",
            version=None if version is None else str(version),
            widths=Widths(
                _stated_count(n_obj, flags, functions.objective_names),
                None if named is None else len(named),
            ),
            meaning=meaning_digest(space, flags),
            _front=front,
            _maximize=flags,
        )
        vars(self).update(self._checked_workers(executor, workers, timeout))
        with self.precision():
            space.require_precision()
            first = self.snapshot()  # faults in a function's form show here
        if not black_box:
            traced, *widths = examine(self, first)
            self.widths.require(*((1, width) for width in widths), rows=1)
            vars(self).update(traced=traced, widths=Widths(*widths))

    def __setattr__(self, name: str, value: Any) -> None:
        if name in Problem.__annotations__ | Compilable.__annotations__ or self._is_own_class:
            raise dataclasses.FrozenInstanceError(
                f"A Problem cannot be changed. For another {name}, make a new one."
            )
        vars(self)[name] = value  # a subclass's own

    def __delattr__(self, name: str) -> None:
        raise dataclasses.FrozenInstanceError("A Problem cannot be changed.")

    def __repr__(self) -> str:
        return f"Problem({self.name!r}, n_var={self.n_var}, n_obj={self.widths.f})"

    @property
    def lower(self) -> np.ndarray:
        return self.space.lower

    @property
    def upper(self) -> np.ndarray:
        return self.space.upper

    @property
    def n_var(self) -> int:
        return self.space.n_var

    @property
    def n_obj(self) -> int:
        if (n_obj := self.last_widths.f) is None:
            raise ValueError(
                "The number of objectives of a black box is not known before its first "
                "evaluation, and it is needed here. Pass n_obj= to Problem."
            )
        return n_obj

    @property
    def maximize(self) -> tuple[bool, ...]:
        flags = self._maximize
        return flags if isinstance(flags, tuple) else (flags,) * self.n_obj

    @property
    def signs(self) -> np.ndarray:
        """-1 for each maximised objective and 1 for the others: `f * signs` is to be minimised."""
        return np.where(self.maximize, -1, 1).astype(np.int8)

    @property
    def variable_names(self) -> tuple[str, ...]:
        return self.space.names

    @property
    def objective_names(self) -> tuple[str, ...]:
        return self.functions.objective_names or tuple(f"f{i + 1}" for i in range(self.n_obj))

    @property
    def constraint_names(self) -> tuple[str, ...]:
        numbers = range(1, 1 + (self.last_widths.g or 0))
        return self.functions.constraint_names or tuple(f"g{i}" for i in numbers)

    @property
    def has_front(self) -> bool:
        return self._front is not None

    def pareto_front(self, n: int = 500) -> np.ndarray:
        """About `n` evenly spaced points of the true front, ends included, in the user's signs."""
        if self._front is None:
            raise ValueError(f"{self.name} has no known Pareto front; pass front= to Problem.")
        points = self._front(whole_number("n", n, 1))
        return np.asarray(self.functions.objectives_by_name("The front", points), dtype=float)

    def evaluate(self, x: ArrayLike | Sequence[Sequence[float]], key: Any = None) -> Population:
        """Objectives (in the user's signs) and constraints of each row of `x`.

        An equality appears among the constraints as |h| - tolerance, after the inequalities. A
        stochastic problem draws from `key`, or from a new one.
        """
        with own_settings(self.black_box):
            return self.evaluate_with_extras(x, key)[0]

    # For the library's own use

    def evaluate_with_extras(self, x: Any, key: Any) -> tuple[Population, dict[int, Any]]:
        """The extras, by row, are those that could not be computed again."""
        self.require_function()
        traced = any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(x))
        if not traced and is_structured(self.space, x):
            x = encode(self.space, x, "x", bounded=False)
        if traced and self.black_box:
            raise TypeError(
                "A black box cannot run inside jit or vmap. Call step without jit, or use "
                "minimize, or ask and tell."
            )
        rows: Any = np.array(x, dtype=float) if self.black_box else jnp.asarray(x, dtype=float)
        if rows.ndim != 2 or rows.shape[1] != self.n_var:
            raise ValueError(f"x must have the shape (rows, {self.n_var}), got {rows.shape}.")
        rows = settle(self.space, rows) if self.black_box else self.space.rest_inactive(rows)
        if self.functions.stochastic and key is None:
            if traced:
                raise TypeError("Under jit, a stochastic problem needs a key: evaluate(x, key).")
            key = seed_key(secrets.randbits(64))
        key = key if self.functions.stochastic else None
        if self.jax_function is None:
            return self._call_black_box(rows, key)
        return self.population(rows, *self.values(rows, key)[:2]), {}

    def population(self, x: Any, f: Any, g: Any = None, widths: Widths | None = None) -> Population:
        """The population with these values, once their shapes are checked."""
        f = jnp.asarray(f, dtype=x.dtype)
        g = jnp.zeros((len(x), 0), x.dtype) if g is None else jnp.asarray(g, dtype=x.dtype)
        (widths or self.widths).require(f.shape, g.shape, rows=len(x))
        self.note_widths(Widths(f.shape[1], g.shape[1]))
        return Population.of(x, f, g)

    def value_names(self, has_column: Callable[[str], Any]) -> tuple[list[str], list[str]]:
        """A table's columns of objectives and of constraints: the stated ones, or else its own."""
        f = numbered("f", has_column) if self.widths.f is None else self.objective_names
        g = self.functions.constraint_names or numbered("g", has_column)
        return (list(f), list(g)) if {*f, *g}.isdisjoint(self.variable_names) else ([], [])

    def require_function(self) -> None:
        if self.functions.objectives is None:
            raise ValueError(
                "This problem has no function; run it as a Campaign, or through ask and tell."
            )

    def with_front(self, front: Callable[[int], np.ndarray]) -> Self:
        """An equal problem whose metrics are measured against another front."""
        return self.copy_with(_front=front)

    def with_widths(self, widths: Widths) -> Self:
        """An equal problem that knows its numbers of objectives and constraints."""
        return self if widths == self.widths else self.copy_with(widths=widths)

    def with_workers(self, workers: int | None, timeout: float | None) -> Self:
        """An equal black box that is evaluated in so many processes."""
        executor = None if workers else self.executor
        return self.copy_with(**self._checked_workers(executor, workers, timeout))

    def as_constant(self) -> Self:
        """An equal problem that is never traced for changes, since it reads nothing that could."""
        assert self.jax_function is not None
        function = dataclasses.replace(self.jax_function, constant=self.trace().digest)
        return self.copy_with(jax_function=function, _snapshots=Snapshots())

    @property
    def senses(self) -> np.ndarray:
        """`signs`, or one number for all objectives if that is how they were stated."""
        return np.where(self._maximize, -1, 1).astype(np.int8)

    @property
    def width(self) -> int:
        """The numbers in a population's row, as far as they are known."""
        return self.n_var + (self.widths.f or 2) + (self.widths.g or 0) + 1

    @property
    def computes_constraints(self) -> bool:
        """Whether it has no function, and yet `constraints=` or `equalities=`."""
        objectives, *others = self.functions.callables
        return objectives is None and any(function is not None for function in others)

    @property
    def merges_designs(self) -> bool:
        """Whether different points of the box may stand for one design, or for none."""
        return self.repair is not None or self.rules is not None or bool(self.space.conditions)

    @property
    def compiles(self) -> bool:
        """Whether a whole generation can run under `jit`."""
        return not self.black_box and self.host_repair is None

    @property
    def needs_host(self) -> bool:
        """Whether a run must see each evaluation, and so cannot be one compiled loop."""
        return not self.compiles or (self.functions.stochastic and self.traced.has_extras)

    @property
    def parallel_calls(self) -> int | None:
        """How many calls of a black box run at once, if that is known."""
        executor = self.executor
        if executor is None:
            return self.workers or 1
        return getattr(executor, "_max_workers", None) or getattr(executor, "_processes", None)

    # What `trials/` supplies

    def fingerprint(self) -> Fingerprint:
        """What the plain Python computes now."""
        raise NotImplementedError

    def with_own_constraints(self, x: Any, g: Any) -> Any:
        """The constraints that were told, and then those that the problem can compute itself."""
        raise NotImplementedError

    def _call_black_box(self, x: np.ndarray, key: Any) -> tuple[Population, dict[int, Any]]:
        raise NotImplementedError

    def _checked_workers(self, executor: Any, workers: Any, timeout: Any) -> dict[str, Any]:
        given = {"executor": executor, "workers": workers, "timeout": timeout}
        names = [name for name, value in given.items() if value is not None]
        if names and not (self.black_box and self.functions.objectives):
            raise ValueError(f"{names[0]}= is for black boxes only; add black_box=True.")
        if executor is not None and len(names) > 1:
            raise ValueError(f"{names[1]}= needs our own processes; leave the executor out.")
        if executor is not None and not {"submit", "apply_async"} & set(dir(executor)):
            raise TypeError(f"executor takes an executor or a pool, got {executor!r}.")
        if timeout is not None and not (isinstance(timeout, int | float) and 0 < timeout < 1e9):
            raise ValueError(f"timeout must be a number of seconds above 0, got {timeout!r}.")
        count = None if workers is None else whole_number("workers", workers, 1, _MOST_WORKERS)
        return given | {"workers": count}


def _names(option: str, names: Sequence[str] | None) -> tuple[str, ...] | None:
    # Programs may rely on objective_names="xy" for two objectives.
    if isinstance(names, str) and option == "constraint_names":
        raise TypeError(f"{option} takes a list of names, such as [{names!r}].")
    return None if names is None else tuple(names)


def _checked_seconds(seconds: Any) -> float | None:
    if seconds is None:
        return None
    if isinstance(seconds, bool) or not isinstance(seconds, Real):
        raise TypeError(f"seconds_per_evaluation takes a number, such as 60; got {seconds!r}.")
    if not 0 <= float(seconds) < math.inf:
        raise ValueError(f"seconds_per_evaluation must be finite and at least 0, got {seconds}.")
    return float(seconds)


def _flags(maximize: Any) -> bool | tuple[bool, ...]:
    flags = np.asarray(False if maximize is None else maximize)
    if flags.ndim > 1 or flags.dtype.kind not in "biu" or not np.isin(flags, (0, 1)).all():
        raise TypeError(f"maximize takes True, False or a list of them, got {maximize!r}.")
    return tuple(map(bool, flags)) if flags.ndim else bool(flags)


def _stated_count(n_obj: int | None, maximize: object, names: object) -> int | None:
    stated = {} if n_obj is None else {"n_obj": whole_number("n_obj", n_obj, 1, MOST_OBJECTIVES)}
    for option, value in (("maximize", maximize), ("objective_names", names)):
        if isinstance(value, tuple):
            stated[option] = len(value)
    if len(set(stated.values())) > 1:
        raise ValueError(f"These options disagree on the number of objectives: {stated}.")
    return next(iter(stated.values()), None)
