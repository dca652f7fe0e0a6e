"""`Algorithm`, with what users call: `init`, `step`, `ask` and `tell`.

Its options and hooks are in `hooks.py`, and what the loops call is in `stepper.py`.
"""

import contextlib
from dataclasses import replace
from typing import Any

import jax.numpy as jnp
import numpy as np

from jaxmoea.algorithms.binding import entry_point, public_hook, repair_on_host
from jaxmoea.algorithms.bookkeeping import (
    is_traced,
    mark,
    pending_designs,
    require_state,
    without_mark,
)
from jaxmoea.algorithms.initial import read_initial
from jaxmoea.algorithms.stepper import Stepper
from jaxmoea.algorithms.told import read_designs, read_values
from jaxmoea.core.evaluations import Evaluations
from jaxmoea.core.state import Notes, Start, State
from jaxmoea.kernels.random import Key, is_typed
from jaxmoea.support.jax_settings import own_settings, with_own_settings


class Algorithm(Stepper):
    """An evolutionary algorithm as a pure function from state to state.

    A subclass supplies `start`, `vary` and `survive`. Its hooks see minimised objectives.

    Args:
        problem: What to optimise.
        pop_size: The number of members, N.
        avoid_duplicates: Breed a child again, a few times at most, if it equals a member or an
            earlier child. Worth it when evaluations are costly and variables are discrete.
    """

    def __init_subclass__(cls) -> None:
        """Users reach these hooks directly, under settings and on meshes of their own."""
        super().__init_subclass__()
        for name in vars(cls).keys() & {"__post_init__"}:
            setattr(cls, name, with_own_settings(vars(cls)[name]))
        for name in vars(cls).keys() & {"solutions", "diagnostics"}:
            setattr(cls, name, public_hook(vars(cls)[name]))

    @entry_point
    def init(
        self,
        key: Key,
        generations: int | None = None,
        *,
        initial: Any = None,
        archive: int | None = None,
    ) -> Any:
        """The `State` of generation 0.

        If the problem has no function, the state waits for its first population's values:
        continue with `ask` and `tell` as in any generation.

        Args:
            key: A JAX random key.
            generations: The run's length. Algorithms with a schedule need it.
            initial: Start solutions, any number of them: rows of variables, or evaluated ones as
                a result, a population, `(x, f)` or `(x, f, g)`.
            archive: Also keep up to this many of the best solutions ever evaluated.
        """
        if np.ndim(key) == 0 and not is_typed(key):
            raise TypeError(f"init takes a random key: jax.random.key({key!r}).")
        problem = self.problem
        fingerprint = problem.fingerprint()
        # Within the user's own jit or vmap, the precision is theirs to choose.
        with contextlib.nullcontext() if is_traced(key) else problem.precision():
            snapshot = problem.snapshot()
            trace = snapshot.trace
            if initial is not None:
                initial = read_initial(problem, initial, trace, fingerprint, self._learns_from_all)
            state = self._first(key, generations, initial, archive, trace, problem.compiles)
            if isinstance(state, Start) and len(state.x) == 0:
                state = self._begin(state, None)
            elif isinstance(state, Start):
                state = replace(state, x=repair_on_host(problem, trace, state.x))
        kept = None if snapshot.reads_tracers else snapshot
        state = replace(state, notes=Notes(fingerprint, initial.extras if initial else {}, kept))
        waits = isinstance(state, Start) and problem.functions.objectives is not None
        return self.step(state) if waits else state

    @entry_point
    def step(self, state: State) -> State:
        """One generation."""
        self._require_meaning(state)
        if self.problem.compiles and isinstance(state, State):
            return mark(state, self._step(without_mark(state)), asked=False)
        x, state = self.ask(state)
        problem = self.problem.with_widths(state.widths or self.problem.widths)
        rows, extras = problem.evaluate_with_extras(x, self.evaluation_key(state))
        if extras:  # a row's mark is its own, so the states of a run can share one table
            table = {} if state.notes.extras is None else state.notes.extras
            table.update(Evaluations(x, rows.f, rows.g, extras).extras_by_mark())  # type: ignore[arg-type]
            state = replace(state, notes=state.notes._replace(extras=table))
        return self.tell(state, rows.f, rows.g)

    @entry_point
    def ask(self, state: State | Start) -> tuple[Any, Any]:
        """The solutions to evaluate next, and the state to hand to `tell`.

        For a black box or a problem without a function they are a NumPy array of float64.
        """
        self._require_meaning(state)
        if isinstance(state, State):
            with self.problem.precision(pending_designs(state)):
                x = self._offer(without_mark(state))
            waiting = replace(state, offspring=replace(state.offspring, x=x))
            state = mark(state, waiting, asked=True)
        x = pending_designs(state)
        return np.array(x) if self.problem.black_box and not is_traced(x) else x, state

    @entry_point
    def tell(self, state: State | Start, f: Any, g: Any = None, *, x: Any = None) -> State:
        """The next state, from the values of the solutions that `ask` gave, in their order.

        `f` is in the user's signs, and `g` is at most 0 where feasible. NaN marks a failure.
        Columns that bear the problem's names are matched by name.

        With `x`, the values are of those designs instead, any number of them, and no `ask` is
        needed. A data frame `f` that holds the variables serves as `x` too.
        """
        self._require_meaning(state)
        problem, asked = self.problem, pending_designs(state)
        labelled, f, g = read_values(problem, f, g)
        x = labelled if x is None else x
        if x is None and isinstance(state, State) and state.asked is False:
            raise ValueError(
                "This state waits for no values: it has not been through ask, or has been told "
                "already. Pass the state that ask returned, or name the designs with x=."
            )
        with problem.precision(asked), own_settings(debug_nans=False):
            x, inside = read_designs(problem, x, self._learns_from_all)
            x = asked if x is None else jnp.asarray(x, asked.dtype)
            rows = problem.population(x, f, problem.with_own_constraints(x, g), state.widths)
            if inside is not None:  # only a model has a use for their values
                f = rows.f if self._learns_from_all else jnp.where(inside[:, None], rows.f, jnp.nan)
                rows = replace(rows, f=f).masked(inside)
            if isinstance(state, State):
                return mark(state, self._absorb(without_mark(state), rows), asked=False)
            if len(x) < len(asked):
                raise ValueError(
                    f"The first population needs {len(asked)} designs, got {len(x)}. A Campaign "
                    "takes any number at a time."
                )
            return replace(self._begin(state, rows), notes=state.notes)

    def check(self, state: State) -> None:
        """Refuse a state that this algorithm cannot continue."""
        require_state(state)
        if state.origin[:2] != self.origin[:2] or len(state.offspring) != self.n_offspring:
            raise ValueError(
                f"This state belongs to {state.origin.algorithm} with {len(state.offspring)} "
                f"children a generation, or to other variables; {self.origin.algorithm} with "
                f"{self.n_offspring} cannot continue it. Pass its solutions as initial= instead."
            )
        self._require_meaning(state)

    def _require_meaning(self, state: State | Start) -> None:
        if not isinstance(state, Start):
            require_state(state)
        if state.origin.meaning != self.problem.meaning:
            raise ValueError(
                "This state comes from a problem whose variables have other names, kinds or "
                "choices, or whose objectives have other senses. Pass its result as initial=."
            )
