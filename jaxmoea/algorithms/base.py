"""What all algorithms share: `init`, `step`, `ask` and `tell`, built on a few hooks."""

import contextlib
import dataclasses
import functools
import math
from dataclasses import replace
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxmoea.algorithms.binding import (
    announced,
    call_bound,
    compiled,
    entry_point,
    public_hook,
    repair_on_host,
    with_trace,
)
from jaxmoea.algorithms.bookkeeping import (
    count_failed,
    fill_up,
    is_traced,
    mark,
    next_generation,
    pending_designs,
    require_state,
    without_filling,
    without_mark,
)
from jaxmoea.algorithms.initial import StartSolutions, read_initial
from jaxmoea.algorithms.told import read_designs, read_values
from jaxmoea.core.evaluations import Evaluations
from jaxmoea.core.options import Options, choice, size
from jaxmoea.core.population import Population
from jaxmoea.core.problem import Problem
from jaxmoea.core.state import ENDLESS, Notes, Origin, Start, State
from jaxmoea.core.tracing import Trace
from jaxmoea.kernels.blocks import workspace
from jaxmoea.kernels.meshes import on_any_mesh
from jaxmoea.kernels.random import Key, is_typed, subkeys, typed
from jaxmoea.operators.survival.crowding import crowded_archive, crowded_survival
from jaxmoea.operators.variation.duplicates import without_duplicates, without_duplicates_on_host
from jaxmoea.operators.variation.rules import conform
from jaxmoea.operators.variation.sampling import sample
from jaxmoea.operators.variation.walk import sample_allowed
from jaxmoea.support.errors import whole_number
from jaxmoea.support.jax_settings import float_type, own_settings, with_own_settings
from jaxmoea.support.limits import device_memory, require_memory


class Algorithm(Options):
    """An evolutionary algorithm as a pure function from state to state.

    A subclass supplies `start`, `vary` and `survive`. Its hooks see minimised objectives.

    Args:
        problem: What to optimise.
        pop_size: The number of members, N.
        avoid_duplicates: Breed a child again, a few times at most, if it equals a member or an
            earlier child. Worth it when evaluations are costly and variables are discrete.
    """

    problem: Problem = dataclasses.field(kw_only=False)
    pop_size: int = size(100, minimum=2)
    avoid_duplicates: bool = choice(False, (False, True))

    scheduled: ClassVar[bool] = False  # whether it needs the run's length in advance
    _compiles_solutions: ClassVar[bool] = False  # whether `solutions` is best called without jit
    _learns_from_all: ClassVar[bool] = False  # whether it models every evaluation, as it comes
    _avoids_pending: ClassVar[bool] = False  # whether a campaign skips its known designs unasked
    _takes_orders: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.problem, Problem):
            raise TypeError(f"Expected a Problem, got {self.problem!r}; see get_problem.")
        if not self._takes_orders:
            self.problem.space.refuse_orders(type(self).__name__)
        self.require_memory()

    def __init_subclass__(cls) -> None:
        """Users reach these hooks directly, under settings and on meshes of their own."""
        super().__init_subclass__()
        for name in vars(cls).keys() & {"__post_init__"}:
            setattr(cls, name, with_own_settings(vars(cls)[name]))
        for name in vars(cls).keys() & {"solutions", "diagnostics"}:
            setattr(cls, name, public_hook(vars(cls)[name]))

    # What a subclass supplies

    @property
    def n_start(self) -> int:
        """The size of the first population."""
        return self.pop_size

    @property
    def n_offspring(self) -> int:
        """The evaluations in each generation."""
        return self.pop_size

    @property
    def memory_needed(self) -> float:
        """About how many bytes one run needs. Add to it whatever grows faster than N."""
        rows = max(self.n_start, self.pop_size + self.n_offspring)
        return self.bytes_for(rows) + float_type().itemsize * workspace(rows)

    def start(self, key: Key, population: Population) -> tuple[Population, Any]:
        """The population and the memory of generation 0, from `n_start` evaluated solutions."""
        return population, None

    def vary(self, key: Key, state: State) -> Float[Array, "n_offspring n_var"]:
        """The variables of the next children, within the bounds."""
        raise NotImplementedError

    def survive(self, key: Key, state: State, offspring: Population) -> tuple[Population, Any]:
        """The next population and memory. `state.generation` is still the parents'."""
        raise NotImplementedError

    def evolve(self, state: State) -> tuple[Population, Any, Population]:
        """The next population and memory, and the children. Steady-state algorithms replace it."""
        offspring = self.evaluate(self._children(state), self.evaluation_key(state))
        return *self.survive(self.keys(state)[1], state, offspring), offspring

    def solutions(self, state: State) -> Population:
        """The rows whose first front is the result."""
        return state.population

    def diagnostics(self, state: State) -> dict[str, Array]:
        """Quantities that a run can record by name."""
        return {}

    # What a subclass may use

    def keys(self, state: State) -> list[Key]:
        """This generation's two keys: for `vary` and for `survive`."""
        return subkeys(state.key, 2, state.generation + 1)

    def evaluation_key(self, state: State | Start) -> Key | None:
        """The key for a stochastic problem's next evaluations."""
        return self._noise_key(state.key, 0 if isinstance(state, Start) else state.generation + 1)

    def evaluate(self, x: Array, key: Key | None = None) -> Population:
        """The evaluated rows of `x`, with every objective to be minimised."""
        return self._minimised(self.problem.evaluate(x, key))

    def bytes_for(self, rows: int) -> float:
        """About the memory that so many rows take: in two states, as candidates, and to rank."""
        word = 8 if self.problem.black_box else float_type().itemsize
        return word * float(rows) * (3 * self.problem.width + 15)

    def require_memory(self, archive: int = 0) -> None:
        """Refuse a size that cannot fit."""
        with own_settings(self._runs_on_host):
            needed, available = self.memory_needed + self.bytes_for(archive), device_memory()
        what = f"{type(self).__name__} with pop_size={self.pop_size}"
        what += f" and archive={archive}" if archive else ""
        require_memory(needed, what, "Choose a smaller size.", available)

    @property
    def origin(self) -> Origin:
        """The mark on this algorithm's states."""
        problem = self.problem
        return Origin(type(self).__name__, problem.space.digest, problem.meaning)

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

    # What users call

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

    def horizon(self, generations: int | None) -> Any:
        """The checked length of a run."""
        if generations is None:
            if self.scheduled:
                raise ValueError(
                    f"{type(self).__name__} follows a schedule and must know the run's length. "
                    "Pass generations=."
                )
            return np.int32(ENDLESS)
        if isinstance(generations, jax.Array):
            return generations.astype(jnp.int32)
        return np.int32(min(whole_number("generations", generations), ENDLESS))

    # What the loops call. These neither check a state nor mark it.

    def _first(
        self,
        key: Key,
        generations: int | None,
        initial: StartSolutions | None,
        archive: int | None,
        trace: Trace,
        evaluate: bool,
    ) -> Any:
        """The first solutions: evaluated in a `State`, or waiting in a `Start`."""
        if archive is not None:
            archive = whole_number("archive", archive, 1)
            self.require_memory(archive)
        given, known = (None, None) if initial is None else initial[:2]
        horizon, origin = self.horizon(generations), self.origin

        def draw(bound: Algorithm) -> Start | State:
            return bound._draw(key, horizon, given, known, archive, origin, evaluate)

        rows = max(self.n_start - len(known or ()), 0 if given is None else len(given))
        return with_trace(call_bound(self, trace, draw, rows * evaluate), trace)

    @on_any_mesh
    @functools.partial(jax.jit, static_argnames=("archive", "origin", "evaluate"))
    def _draw(
        self,
        key: Key,
        horizon: Array,
        given: Any,
        known: Any,
        archive: int | None,
        origin: Origin,
        evaluate: bool,
    ) -> Start | State:
        key = typed(key)
        missing = self.n_start - sum(len(rows) for rows in (given, known) if rows is not None)
        given = jnp.zeros((0, self.problem.n_var)) if given is None else given
        taken = given if known is None else jnp.concatenate([given, known.x])
        x = jnp.concatenate([given, self._sample(subkeys(key)[0], max(missing, 0), taken)])
        x = conform(key, self.problem, x) if len(x) else x
        start = Start(key, horizon, x, known, archive, origin)
        if not evaluate:
            return start
        fresh = self.problem.evaluate(start.x, self.evaluation_key(start)) if len(x) else None
        return announced(self._begin(start, fresh))

    @compiled
    def _begin(self, start: Start, fresh: Population | None) -> State:
        parts = [part for part in (start.known, fresh) if part is not None]
        everyone = self._minimised(functools.reduce(Population.join, parts))
        population, memory = self._start_from(subkeys(start.key)[1], everyone)
        archive = start.archive_size
        return State(
            key=start.key,
            generation=jnp.int32(0),
            horizon=start.horizon,
            population=population,
            offspring=everyone.padding(self.n_offspring),
            memory=memory,
            archive=crowded_archive(everyone.padding(archive), everyone) if archive else None,
            start_evaluations=jnp.int32(0 if fresh is None else len(fresh)),
            failures=jnp.int32(0) if fresh is None else count_failed(fresh, 0),
            origin=start.origin,
        )

    def _start_from(self, key: Key, everyone: Population) -> tuple[Population, Any]:
        """`start` for any number of rows."""
        if len(everyone) > self.n_start and not self._learns_from_all:
            everyone = crowded_survival(everyone, self.n_start)[0]
        return self.start(key, everyone)

    def _begun_at(self, state: State, generation: int, evaluations: int) -> State:
        """A first state that goes on from a later generation, so that no key is used twice."""
        counts = (generation, evaluations - generation * self.n_offspring)
        now, before = (jax.device_put(np.int32(count)) for count in counts)
        return replace(state, generation=now, start_evaluations=before)

    @compiled
    def _step(self, state: State) -> State:
        evolve = Algorithm.evolve if self._needs_shared_evolve else type(self).evolve
        return next_generation(state, *evolve(self, state))

    @compiled
    def _propose(self, state: State) -> Array:
        """The first half of a generation."""
        return self._children(state)

    def _offer(self, state: State) -> Array:
        """`_propose`, and then a repair in plain Python, which may make duplicates anew."""
        problem, trace = self.problem, state.origin.trace
        x = repair_on_host(problem, trace, self._propose(state))
        if problem.host_repair is None or not self.avoid_duplicates:
            return x

        def breed(key: Key) -> Array:
            return repair_on_host(problem, trace, self._propose(replace(state, key=key)))

        return without_duplicates_on_host(state.key, breed, x, _seen(state))

    @compiled
    def _select(self, state: State, x: Array, f: Array, g: Array) -> State:
        """The second half."""
        offspring = self._minimised(Population.of(x, f, g))
        survivors = self.survive(self.keys(state)[1], state, offspring)
        return next_generation(state, *survivors, offspring)

    def _absorb(self, state: State, rows: Population) -> State:
        """`_select` for any number of rows. The last generation is filled up with failures."""
        n = self.n_offspring
        x, f, g = fill_up(rows.x, rows.f, rows.g, n)
        if len(rows) == n:
            return self._select(state, x, f, g)
        for first in range(0, len(x), n):
            state = self._select(state, *(part[first : first + n] for part in (x, f, g)))
        return without_filling(state, len(x) - len(rows))

    def _noise_key(self, key: Key, generation: Any) -> Key | None:
        return subkeys(key, 3, generation)[2] if self.problem.functions.stochastic else None

    def _remembered(self, state: State) -> Population:
        """All the evaluated rows that a result could come from, among padding."""
        return state.population

    def _room(self, state: State) -> float:
        """How many more evaluations it can make."""
        return math.inf

    def _sample(self, key: Key, n: int, taken: Array) -> Array:
        """The rest of the first population, beside the start solutions that are `taken`."""
        if self.problem.rules is not None and n:
            return sample_allowed(key, self.problem, n)
        return sample(key, self.problem.space, n)

    def _children(self, state: State) -> Array:
        def breed(key: Key) -> Array:
            return conform(key, self.problem, self.vary(key, state))

        key = self.keys(state)[0]
        if not self.avoid_duplicates:
            return breed(key)
        return without_duplicates(key, breed, self.n_offspring, _seen(state))

    @property
    def _avoids_known(self) -> bool:
        """Whether a run on the host skips the designs that it has evaluated."""
        return self.avoid_duplicates

    @property
    def _runs_on_host(self) -> bool:
        """Whether `minimize` keeps it on the CPU, whatever the default device is."""
        return self.problem.black_box or self._learns_from_all

    @property
    def _needs_shared_evolve(self) -> bool:
        """Only that looks for duplicates, conforms children and knows permutations."""
        problem = self.problem
        mends = problem.repair is not None or problem.rules is not None
        return self.avoid_duplicates or mends or bool(problem.space.orders)

    @property
    def _rows_evaluated(self) -> tuple[int, ...]:
        """At a time, in a generation. A batched function is traced for each."""
        return (self.n_offspring,)

    def _complaint(self, state: State) -> str:
        """What the user should know of a run that has ended in this state."""
        return ""

    def _minimised(self, population: Population) -> Population:
        senses = self.problem.senses
        return replace(population, f=population.f * senses) if (senses < 0).any() else population


def _seen(state: State) -> Population:
    return state.population if state.archive is None else state.population.join(state.archive)
