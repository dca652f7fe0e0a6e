"""An optimisation problem: variables, objectives and constraints."""

import contextlib
import copy
import functools
import secrets
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike

from jaxmoea.core import from_pymoo
from jaxmoea.core.black_box import BlackBox, describe_failure
from jaxmoea.core.errors import warn_user, whole_number
from jaxmoea.core.evaluation import (
    Functions,
    Values,
    evaluate_sharded,
    evaluate_traced,
    row_keys,
)
from jaxmoea.core.evaluation_log import Batch, EvaluationLog
from jaxmoea.core.identity import meaning_digest
from jaxmoea.core.population import Population
from jaxmoea.core.repair import Repair, is_traceable
from jaxmoea.core.space import Space
from jaxmoea.core.tracing import Traced, code_version, examine, guard_compilation, refresh
from jaxmoea.core.variables import Declared, Permutation
from jaxmoea.core.worker import Callables
from jaxmoea.kernels.random import seed_key


class Problem:
    """What to optimise.

    Args:
        objectives: Takes one solution and returns its objectives. To get everything from one
            call it may return a dict: "f" (objectives), "g" (constraints), "h" (equalities),
            and "extras" (a dict of further values, which results then hold by name).
            Leave it out to evaluate solutions yourself, through `ask` and `tell`.
        lower, upper: The bounds of real variables. The functions then receive a vector.
        variables: In place of bounds, a dict of `Real`, `Integer`, `Binary`, `Categorical` and
            `Permutation`; the functions then receive a dict. With a list they receive a vector.
        repair: Takes one new solution, like the objectives, and returns the one to evaluate and
            keep in its place. It is compiled if JAX can trace it, and else called as plain Python.
        constraints: Returns values that are at most 0 for a feasible solution.
        equalities: Returns values that are within `tolerance` of 0 for a feasible solution.
        maximize: One flag for all objectives, or one for each.
        n_obj: The number of objectives. It is found by tracing, or from a black box's first
            evaluation; algorithms with reference directions need a black box's beforehand.
        black_box: The functions are plain Python or NumPy, and JAX does not trace them.
        batched: The functions take rows of solutions and return one row for each.
        stochastic: The functions take a JAX random key too, which is new for each evaluation.
        workers: Evaluate a black box in so many processes. A design that kills one fails alone.
        timeout: The seconds after which a design's evaluation fails, and its process is ended.
        executor: In place of workers, an executor or a `multiprocessing` pool of your own.
        shard: Divides each population's evaluation among the local devices.
        name, objective_names: Labels for results, tables and plots.
        front: Returns about n points of the true Pareto front. Only metrics use it.

    A black box, and a problem without a function, keep float64 whatever JAX's setting is.
    Problems built from the same functions and values are equal. They share compiled code for as
    long as the functions compute the same; each run checks that.
    """

    def __init__(
        self,
        objectives: Callable[[Any], Any] | None = None,
        lower: Any = None,
        upper: Any = None,
        *,
        variables: Mapping[str, Declared] | Sequence[Declared] | Permutation | None = None,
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
    ) -> None:
        if (variables is None) == (lower is None and upper is None):
            raise TypeError("Give either the bounds lower= and upper=, or variables=.")
        if shard and black_box:
            raise ValueError("shard=True needs a JAX function; give a black box an executor=.")
        if not tolerance >= 0:
            raise ValueError(f"tolerance must be at least 0, got {tolerance}.")
        self.space = Space.box(lower, upper) if variables is None else Space.of(variables)
        self.functions = Functions(
            objectives, constraints, equalities, tolerance, batched, stochastic
        )
        self.black_box = black_box or objectives is None
        if repair is not None and not callable(repair):
            raise TypeError(f"repair must be one function of a solution, got {repair!r}.")
        self.repair = repair
        self.mends_on_host = repair is not None and (
            self.black_box or not is_traceable(repair, self.space)
        )
        self.executor = executor
        self.divide_work(workers, timeout)
        self.load_in_worker: Callable[[], Callables] | None = None  # in place of pickling
        self.returns_rows = False  # whether a batched black box has shown that it does
        self.shard = shard
        self.name = name or "problem"
        self._front = front
        self._maximize = _flags(maximize)
        self._objective_names = None if objective_names is None else tuple(objective_names)
        self._n_obj = _stated_count(n_obj, self._maximize, self._objective_names)
        self._n_constr: int | None = None
        self._identity = (self.space, self.functions, self.black_box, shard, self._maximize, repair)
        self.meaning = meaning_digest(self.space, self._maximize)
        self.code = ""  # a digest of what the functions compute; see `tracing.py`
        self.traced = Traced()
        self.extras_seen: dict[bytes, dict[str, Any]] = {}  # where they cannot be computed again
        self.constant = False  # the functions read nothing that could change
        self.warned_of_rounding = False
        with self.precision():
            self.space.require_precision()
        if self.black_box:
            refresh(self)
        else:
            examine(self)

    @classmethod
    def from_pymoo(cls, problem: Any, **options: Any) -> "Problem":
        """A pymoo problem as a black box, with its variables, bounds and constraints.

        `options` are further arguments of `Problem`, such as `workers`, `repair` or `front`. pymoo
        declares no permutations: pass `variables=Permutation(n)`.
        """
        return cls(**from_pymoo.arguments(problem, options.get("variables")) | options)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self.space)

    def __repr__(self) -> str:
        return f"Problem({self.name!r}, n_var={self.n_var}, n_obj={self._n_obj})"

    @property
    def lower(self) -> np.ndarray:
        return self.space.lower

    @property
    def upper(self) -> np.ndarray:
        return self.space.upper

    @property
    def n_var(self) -> int:
        return len(self.space.names)

    @property
    def n_obj(self) -> int:
        if self._n_obj is None:
            raise ValueError(
                "The number of objectives of a black box is not known before its first "
                "evaluation, and it is needed here. Pass n_obj= to Problem."
            )
        return self._n_obj

    @property
    def width(self) -> int:
        """The numbers in a population's row, as far as they are known."""
        return self.n_var + (self._n_obj or 2) + (self._n_constr or 0) + 1

    @property
    def maximize(self) -> tuple[bool, ...]:
        flags = self._maximize
        return flags if isinstance(flags, tuple) else (flags,) * self.n_obj

    @property
    def maximizes(self) -> bool:
        """Whether any objective is to be maximised."""
        return bool(np.any(self._maximize))

    @property
    def signs(self) -> np.ndarray:
        """-1 for each maximised objective and 1 for the others: `f * signs` is to be minimised."""
        return np.where(self.maximize, -1, 1).astype(np.int8)

    @property
    def variable_names(self) -> tuple[str, ...]:
        return self.space.names

    @property
    def objective_names(self) -> tuple[str, ...]:
        return self._objective_names or tuple(f"f{i + 1}" for i in range(self.n_obj))

    @property
    def has_front(self) -> bool:
        return self._front is not None

    def pareto_front(self, n: int = 500) -> np.ndarray:
        """About `n` evenly spaced points of the true front, ends included, in the user's signs."""
        if self._front is None:
            raise ValueError(f"{self.name} has no known Pareto front; pass front= to Problem.")
        return np.asarray(self._front(whole_number("n", n, 1)), dtype=float)

    def with_front(self, front: Callable[[int], np.ndarray]) -> "Problem":
        """An equal problem whose metrics are measured against another front."""
        problem = copy.copy(self)
        problem._front = front
        return problem

    def evaluate(self, x: ArrayLike | Sequence[Sequence[float]], key: Any = None) -> Population:
        """Objectives (in the user's signs) and constraints of each row of `x`.

        An equality appears among the constraints as |h| - tolerance, after the inequalities. A
        stochastic problem draws from `key`, or from a new one.
        """
        if self.functions.objectives is None:
            raise ValueError("This problem has no function; run it through ask and tell.")
        traced = any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(x))
        if traced and self.black_box:
            raise TypeError(
                "A black box cannot run inside jit or vmap. Call step without jit, or use "
                "minimize, or ask and tell."
            )
        rows: Any = np.array(x, dtype=float) if self.black_box else jnp.asarray(x, dtype=float)
        if rows.ndim != 2 or rows.shape[1] != self.n_var:
            raise ValueError(f"x must have the shape (rows, {self.n_var}), got {rows.shape}.")
        if self.functions.stochastic and key is None:
            if traced:
                raise TypeError("Under jit, a stochastic problem needs a key: evaluate(x, key).")
            key = seed_key(secrets.randbits(64))
        key = key if self.functions.stochastic else None
        if not self.black_box:
            return self.population(rows, *self.traced_values(rows, key)[:2])
        with BlackBox(self) as black_box:
            batch = black_box.evaluate(rows, key, EvaluationLog())
        if batch.failures:
            first = min(batch.failures)
            cause = describe_failure(self, rows[first], batch.failures[first])
            warn_user(f"{len(batch.failures)} evaluations failed, the first at {cause}")
        self.keep_extras(batch)
        with self.precision():
            return jax.tree.map(np.array, self.population(rows, batch.f, batch.g))

    # For the library's own use

    def divide_work(self, workers: int | None, timeout: float | None) -> None:
        """Set how a black box is evaluated."""
        given = {"executor": self.executor, "workers": workers, "timeout": timeout}
        names = [name for name, value in given.items() if value is not None]
        if names and not (self.black_box and self.functions.objectives):
            raise ValueError(f"{names[0]}= is for black boxes only; add black_box=True.")
        if self.executor is not None and len(names) > 1:
            raise ValueError(f"{names[1]}= needs our own processes; leave the executor out.")
        if self.executor is not None and not {"submit", "apply_async"} & set(dir(self.executor)):
            raise TypeError(f"executor takes an executor or a pool, got {self.executor!r}.")
        if timeout is not None and not (isinstance(timeout, int | float) and 0 < timeout < 1e9):
            raise ValueError(f"timeout must be a number of seconds above 0, got {timeout!r}.")
        self.workers = None if workers is None else whole_number("workers", workers, 1)
        self.timeout = timeout

    @property
    def parallel_calls(self) -> int | None:
        """How many calls of a black box run at once, if that is known."""
        executor = self.executor
        if executor is None:
            return self.workers or 1
        return getattr(executor, "_max_workers", None) or getattr(executor, "_processes", None)

    def precision(self, like: Any = None) -> contextlib.AbstractContextManager[Any]:
        """The context to compute in: 64-bit for a black box, unless the array `like` is not."""
        wide = self.black_box and (like is None or like.dtype == np.float64)
        return jax.enable_x64(True) if wide else contextlib.nullcontext()

    def values(self, x: Any, key: Any = None) -> Values:
        """All that a JAX function returns for these rows, by compiled code."""
        return _compiled_values(self, code_version(self), jnp.asarray(x, float), key)

    def keep_extras(self, batch: Batch) -> None:
        for row, extras in batch.extras.items():
            self.extras_seen[row_mark(batch.x[row], batch.f[row])] = extras

    @property
    def known_widths(self) -> tuple[int | None, int | None]:
        """The numbers of objectives and of constraints."""
        return self._n_obj, self._n_constr

    @property
    def logged(self) -> bool:
        """Whether a run must see each evaluation on the host."""
        noisy_extras = self.functions.stochastic and self.traced.has_extras
        return self.black_box or self.mends_on_host or noisy_extras

    def traced_values(self, x: Array, key: Any) -> Values:
        """`values`, as operations of the program that is being traced."""
        keys = None if key is None else row_keys(key, len(x))
        evaluate = evaluate_sharded if self.shard else evaluate_traced
        return evaluate(self.functions, self.space, x, keys)

    def population(self, x: Array, f: Any, g: Any = None) -> Population:
        """The population with these values, once their shapes are checked."""
        n = len(x)
        f = jnp.asarray(f, dtype=x.dtype)
        g = jnp.zeros((n, 0), x.dtype) if g is None else jnp.asarray(g, dtype=x.dtype)
        for what, values, width in (
            ("objectives", f, self._n_obj),
            ("constraints", g, self._n_constr),
        ):
            if values.ndim != 2 or len(values) != n or width not in (None, values.shape[1]):
                raise ValueError(
                    f"Expected {what} of shape ({n}, {'k' if width is None else width}), one row "
                    f"per solution, but received {values.shape}."
                )
        self.learn_sizes(f.shape[1], g.shape[1])
        return Population.of(x, f, g)

    def learn_sizes(self, n_obj: int, n_constr: int) -> None:
        """Fix the sizes that only an evaluation, or a stored one, can tell."""
        if n_obj == 0:
            raise ValueError("The function returned no objective.")
        self._n_obj, self._n_constr = n_obj, n_constr


@functools.partial(jax.jit, static_argnums=(0, 1))
def _compiled_values(problem: Problem, version: Any, x: Array, key: Any) -> Values:
    guard_compilation(problem)
    return problem.traced_values(x, key)


def row_mark(x: np.ndarray, f: np.ndarray) -> bytes:
    """Names an evaluation by its solution and its objectives."""
    return (np.concatenate([x, f]).astype(float) + 0.0).tobytes()


def _flags(maximize: Any) -> bool | tuple[bool, ...]:
    flags = np.asarray(False if maximize is None else maximize)
    if flags.ndim > 1 or flags.dtype.kind not in "biu" or not np.isin(flags, (0, 1)).all():
        raise TypeError(f"maximize takes True, False or a list of them, got {maximize!r}.")
    return tuple(map(bool, flags)) if flags.ndim else bool(flags)


def _stated_count(n_obj: int | None, maximize: object, names: object) -> int | None:
    stated = {} if n_obj is None else {"n_obj": whole_number("n_obj", n_obj, 1)}
    for option, value in (("maximize", maximize), ("objective_names", names)):
        if isinstance(value, tuple):
            stated[option] = len(value)
    if len(set(stated.values())) > 1:
        raise ValueError(f"These options disagree on the number of objectives: {stated}.")
    return next(iter(stated.values()), None)
