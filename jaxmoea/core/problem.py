"""An optimisation problem: variables, objectives and constraints."""

import copy
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike

from jaxmoea.core.errors import whole_number
from jaxmoea.core.evaluation import Functions, evaluate_black_box, evaluate_sharded, evaluate_traced
from jaxmoea.core.population import Population
from jaxmoea.core.variables import Space, Variable


class Problem:
    """What to optimise.

    Args:
        objectives: Takes one solution and returns its objectives. To get everything from one
            call it may return a dict: "f" (objectives), "g" (constraints), "h" (equalities).
            Leave it out to evaluate solutions yourself, through `ask` and `tell`.
        lower, upper: The bounds of real variables. The functions then receive a vector.
        variables: In place of bounds, a dict of `Real`, `Integer`, `Binary` and `Categorical`;
            the functions then receive a dict. With a list they receive a vector.
        constraints: Returns values that are at most 0 for a feasible solution.
        equalities: Returns values that are within `tolerance` of 0 for a feasible solution.
        maximize: One flag for all objectives, or one for each.
        n_obj: The number of objectives. It is found by tracing, or from a black box's first
            evaluation; algorithms with reference directions need a black box's beforehand.
        black_box: The functions are plain Python or NumPy, and JAX does not trace them.
        batched: The functions take rows of solutions and return one row for each.
        executor: Evaluates a black box's solutions concurrently.
        shard: Divides each population's evaluation among the local devices.
        name, objective_names: Labels for results, tables and plots.
        front: Returns about n points of the true Pareto front. Only metrics use it.

    Problems built from the same functions and values are equal, and share compiled code.
    """

    def __init__(
        self,
        objectives: Callable[[Any], Any] | None = None,
        lower: Any = None,
        upper: Any = None,
        *,
        variables: Mapping[str, Variable] | Sequence[Variable] | None = None,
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
    ) -> None:
        if (variables is None) == (lower is None and upper is None):
            raise TypeError("Give either the bounds lower= and upper=, or variables=.")
        if executor is not None and not black_box:
            raise ValueError("An executor evaluates black boxes only; add black_box=True.")
        if shard and black_box:
            raise ValueError("shard=True needs a JAX function; give a black box an executor=.")
        if not tolerance >= 0:
            raise ValueError(f"tolerance must be at least 0, got {tolerance}.")
        self.space = Space.box(lower, upper) if variables is None else Space.of(variables)
        self.functions = Functions(objectives, constraints, equalities, tolerance, batched)
        self.black_box = black_box or objectives is None
        self.executor = executor
        self.shard = shard
        self.name = name or "problem"
        self._front = front
        self._maximize = _flags(maximize)
        self._objective_names = None if objective_names is None else tuple(objective_names)
        self._n_obj = _stated_count(n_obj, self._maximize, self._objective_names)
        self._n_constr: int | None = None
        self._identity = (self.space, self.functions, self.black_box, shard, self._maximize)
        if not self.black_box:
            jax.eval_shape(
                self.evaluate, jax.ShapeDtypeStruct((1, self.n_var), jnp.result_type(float))
            )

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

    def evaluate(self, x: ArrayLike | Sequence[Sequence[float]]) -> Population:
        """Objectives (in the user's signs) and constraints of each row of `x`.

        An equality appears among the constraints as |h| - tolerance, after the inequalities.
        """
        if self.functions.objectives is None:
            raise ValueError("This problem has no function; run it through ask and tell.")
        rows = jnp.asarray(x, dtype=float)
        if rows.ndim != 2 or rows.shape[1] != self.n_var:
            raise ValueError(f"x must have the shape (rows, {self.n_var}), got {rows.shape}.")
        f: Any
        g: Any
        if self.black_box:
            known = (self._n_obj, self._n_constr)
            f, g = evaluate_black_box(self.functions, self.space, x, self.executor, known)
        else:
            evaluate = evaluate_sharded if self.shard else evaluate_traced
            f, g = evaluate(self.functions, self.space, rows)
        return self.population(rows, f, g)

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
