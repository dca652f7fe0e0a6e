"""`jm.Problem`: the description from `core/`, and what only the host can do with it."""

import dataclasses
import math
import secrets
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxmoea.core import problem as description
from jaxmoea.core.designs import batch_argument, plain_arguments
from jaxmoea.core.fingerprint import Fingerprint
from jaxmoea.core.functions import Functions
from jaxmoea.core.population import Population
from jaxmoea.core.tracing import JaxFunction
from jaxmoea.support.errors import warn_user
from jaxmoea.support.jax_settings import callers_modes
from jaxmoea.trials import from_pymoo
from jaxmoea.trials.calls import call_each
from jaxmoea.trials.evaluator import Evaluator, Noise, first_failure, require_widths, workers_for
from jaxmoea.trials.fingerprinting import take_fingerprint
from jaxmoea.trials.table import Trials


class Problem(description.Problem):
    """What to optimise.

    Args:
        objectives: Takes one solution and returns its objectives. To get everything from one
            call it may return a dict: "f" (objectives), "g" (constraints), "h" (equalities),
            and "extras" (a dict of further values, which results then hold by name).
            Leave it out to evaluate solutions yourself, in a `Campaign`.
        lower, upper: The bounds of real variables: vectors, arrays of any shape, or pytrees. The
            functions receive the same structure.
        variables: In place of bounds, a dict of `Real`, `Integer`, `Ordinal`, `Binary`,
            `Categorical` and `Permutation`; the functions then receive a dict. With a list they
            receive a vector.
        input_constraints, input_equalities: Cheap JAX functions of one solution, also for a black
            box. No solution is evaluated unless they are at most 0, and within `tolerance` of 0.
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
        seconds_per_evaluation: Roughly how long one design takes. The one call spends time on
            models in proportion, and none with 0.
        shard: Divides each population's evaluation among the local devices.
        version: Your word on a black box: earlier values are reused while this stays the same.
            Without it, they are reused only if all that the functions reach is shown to be.
        name, objective_names, constraint_names: Labels for results, tables and plots.
        front: Returns about n points of the true Pareto front. Only metrics use it.

    A problem never changes. A black box, and a problem without a function, keep float64 whatever
    JAX's setting is. Problems built from the same functions and values are equal. Each run traces
    the functions anew, and compiles only if their operations are new; the data may differ.
    """

    @classmethod
    def from_pymoo(cls, problem: Any, **options: Any) -> "Problem":
        """A pymoo problem as a black box, with its variables, bounds and constraints.

        `options` are further arguments of `Problem`, such as `workers`, `repair` or `front`. pymoo
        declares no permutations: pass `variables=Permutation(n)`.
        """
        return cls(**from_pymoo.arguments(problem, options.get("variables")) | options)

    def fingerprint(self) -> Fingerprint:
        return take_fingerprint(self)

    def with_own_constraints(self, x: Any, g: Any) -> Any:
        functions = self.functions
        if functions.constraints is None and functions.equalities is None:
            return g
        if functions.objectives is not None:
            if g is None:
                raise ValueError("The problem has constraints, and their values g are missing.")
            return g
        own = self._own_constraints(x)
        if g is None or np.ndim(g) != 2 or len(g) != len(x):
            return own if g is None else g
        if isinstance(own, jax.core.Tracer) or isinstance(g, jax.core.Tracer):
            return jnp.hstack([jnp.asarray(g, own.dtype), own])
        g = np.asarray(g, float)
        return g if _ends_with(g, own) else np.hstack([g, own])

    def _own_constraints(self, x: Any) -> Any:
        """The values of `constraints=` and `equalities=`, for a problem without a function."""
        _, constraints, equalities = self.functions.callables
        functions = dataclasses.replace(self.functions, objectives=_no_objectives(self.functions))
        if isinstance(x, jax.core.Tracer):
            fixed = jax.random.key(0) if functions.stochastic else None
            return JaxFunction(functions, self.space, shard=False).values(x, fixed).g
        x, batched = np.array(x, float), functions.batched
        arguments = [batch_argument(self.space, x)] if batched else plain_arguments(self.space, x)
        keys = [np.frombuffer(secrets.token_bytes(8), np.uint32) for _ in x]
        calls = (None, constraints, equalities), arguments, keys if functions.stochastic else None
        rows = []
        with callers_modes():
            answers = call_each(*calls, math.inf, False)[0]
        for _, outputs in answers:
            if isinstance(outputs, str):
                raise ValueError(f"The problem's constraints cannot be computed: {outputs}")
            shape = (len(x),) if batched else ()
            rows.append(functions.arrays(outputs | {"f": np.zeros(shape)}, shape, np)[1])
        return np.vstack(rows)

    def _call_black_box(self, x: np.ndarray, key: Any) -> tuple[Population, dict[int, Any]]:
        trials, places = Trials(self.n_var), np.arange(len(x))
        with workers_for(self) as workers:
            evaluator = Evaluator(self, trials, workers)
            if len(x):
                noise = None if key is None else Noise(key, len(x), places)
                evaluator.add(trials.ask(x, 0, places), noise)
            evaluator.finish()
        require_widths(self, trials)
        rows = trials.rows(trials.numbers)
        if rows.failures:
            cause = first_failure(self, trials)
            warn_user(f"{len(rows.failures)} evaluations failed, the first at {cause}")
        with self.precision():
            population = self.population(x, rows.f, rows.g)
        return jax.tree.map(np.array, population), dict(rows.extras)


def _no_objectives(functions: Functions) -> Any:
    def zeros(argument: Any, *_: Any) -> Any:
        return jnp.zeros(len(jax.tree.leaves(argument)[0]) if functions.batched else ())

    return zeros


def _ends_with(told: np.ndarray, own: np.ndarray) -> bool:
    """Whether the user has computed the same constraints, and told them last."""
    last = told[:, told.shape[1] - own.shape[1] :]
    if told.shape[1] < own.shape[1] or np.isnan(last).all():
        return told.shape[1] == own.shape[1]
    return bool((np.isclose(last, own, 1e-6, 1e-9) | np.isnan(last)).all())
