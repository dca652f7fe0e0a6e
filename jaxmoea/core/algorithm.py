"""What all algorithms share: `init`, `step`, `ask` and `tell`, built on a few hooks."""

import contextlib
import dataclasses
import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxmoea.core.earlier_work import start_solutions
from jaxmoea.core.errors import whole_number
from jaxmoea.core.limits import device_memory, require_memory
from jaxmoea.core.options import Options, choice, size
from jaxmoea.core.population import Population
from jaxmoea.core.problem import Problem
from jaxmoea.core.repair import mended_on_host, mended_traced
from jaxmoea.core.state import ENDLESS, Origin, Start, State
from jaxmoea.core.tracing import code_version, guard_compilation, refresh
from jaxmoea.kernels.blocks import BLOCK
from jaxmoea.kernels.dispatch import kernels_in_use
from jaxmoea.kernels.random import Key, is_typed, subkeys, typed
from jaxmoea.kernels.violation import count_failures
from jaxmoea.operators.survival.crowding import crowded_archive, crowded_survival
from jaxmoea.operators.variation.duplicates import without_duplicates
from jaxmoea.operators.variation.sampling import sample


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
    # Whether it models every evaluation: it then gets all start solutions, and the host steps it.
    _learns_from_all: ClassVar[bool] = False
    _takes_orders: ClassVar[bool] = True
    _blocks: ClassVar[float] = 0.5  # of pairs of rows, that the plain kernels hold at once

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.problem, Problem):
            raise TypeError(f"Expected a Problem, got {self.problem!r}; see get_problem.")
        if not self._takes_orders:
            self.problem.space.refuse_orders(type(self).__name__)
        self.require_memory()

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
        pairs = min(rows**2, BLOCK) * self._blocks if kernels_in_use() == "plain" else 0
        return self.bytes_for(rows) + jnp.result_type(float).itemsize * pairs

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
        if not self.problem.functions.stochastic:
            return None
        return subkeys(state.key, 3, 0 if isinstance(state, Start) else state.generation + 1)[2]

    def evaluate(self, x: Array, key: Key | None = None) -> Population:
        """The evaluated rows of `x`, with every objective to be minimised."""
        return self._minimised(self.problem.evaluate(x, key))

    def bytes_for(self, rows: int) -> float:
        """About the memory that so many rows take: in two states, as candidates, and to rank."""
        word = 8 if self.problem.black_box else jnp.result_type(float).itemsize
        return word * float(rows) * (3 * self.problem.width + 15)

    def require_memory(self, archive: int = 0) -> None:
        """Refuse a size that cannot fit."""
        needed = self.memory_needed + self.bytes_for(archive)
        what = f"{type(self).__name__} with pop_size={self.pop_size}"
        what += f" and archive={archive}" if archive else ""
        require_memory(needed, what, "Choose a smaller size.", device_memory())

    @property
    def origin(self) -> Origin:
        """The mark on this algorithm's states."""
        problem = self.problem
        return Origin(type(self).__name__, problem.space.digest, problem.meaning, problem.code)

    @property
    def _version(self) -> Any:
        return code_version(self.problem)

    def check(self, state: State) -> None:
        """Refuse a state that this algorithm cannot continue."""
        if not isinstance(state, State):
            raise TypeError(f"Expected a state, such as result.state; got {type(state).__name__}.")
        if state.origin[:2] != self.origin[:2] or len(state.offspring) != self.n_offspring:
            raise ValueError(
                f"This state belongs to {state.origin.algorithm} with {len(state.offspring)} "
                f"children a generation, or to other variables; {self.origin.algorithm} with "
                f"{self.n_offspring} cannot continue it. Pass its solutions as initial= instead."
            )
        self._require_meaning(state)

    def _require_meaning(self, state: State | Start) -> None:
        if state.origin.meaning != self.problem.meaning:
            raise ValueError(
                "This state comes from a problem whose variables have other names, kinds or "
                "choices, or whose objectives have other senses. Pass its result as initial=."
            )

    # What users call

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
        state = self.first_solutions(key, generations, initial, archive)
        waits = isinstance(state, Start) and self.problem.functions.objectives is not None
        return self.step(state) if waits else state

    def first_solutions(
        self, key: Key, generations: int | None, initial: Any, archive: int | None
    ) -> Any:
        """`init`, but a first population that the host must evaluate is left waiting."""
        if np.ndim(key) == 0 and not is_typed(key):
            raise TypeError(f"init takes a random key: jax.random.key({key!r}).")
        if archive is not None:
            archive = whole_number("archive", archive, 1)
            self.require_memory(archive)
        refresh(self.problem)
        # Within the user's own jit or vmap, the precision is theirs to choose.
        traced = isinstance(key, jax.core.Tracer)
        with contextlib.nullcontext() if traced else self.problem.precision():
            given, known = None, None
            if initial is not None:
                given, known = start_solutions(self.problem, initial, self._learns_from_all)
            first = self._draw(key, self.horizon(generations), given, known, archive)
            if isinstance(first, Start):
                return replace(first, x=self._mended_on_host(first.x))
            return first

    def step(self, state: State) -> State:
        """One generation."""
        on_host = self.problem.black_box or self.problem.mends_on_host
        if not on_host and isinstance(state, State):
            self._require_meaning(state)
            return self._apply(self._step, state)
        x, state = self.ask(state)
        offspring = self.problem.evaluate(x, self.evaluation_key(state))
        return self.tell(state, offspring.f, offspring.g)

    def ask(self, state: State | Start) -> tuple[Any, Any]:
        """The solutions to evaluate next, and the state to hand to `tell`.

        For a black box or a problem without a function they are a NumPy array of float64.
        """
        self._require_meaning(state)
        with self.problem.precision(_pending(state)):
            if not isinstance(state, Start):
                asked = self._apply(self._ask, state)
                state = _waiting_for(asked, self._mended_on_host(asked.offspring.x))
        x = _pending(state)
        on_host = self.problem.black_box and not isinstance(x, jax.core.Tracer)
        return np.array(x) if on_host else x, state

    def tell(self, state: State | Start, f: Any, g: Any = None) -> State:
        """The next state, from the values of the solutions that `ask` gave, in their order.

        `f` is in the user's signs, and `g` is at most 0 where feasible. NaN marks a failure.
        """
        self._require_meaning(state)
        with self.problem.precision(_pending(state)):
            offspring = self.problem.population(_pending(state), f, g)
            if isinstance(state, Start):
                return self._begin(state, offspring)
            return self._apply(lambda state: self._tell(state, offspring), state)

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

    # The compiled parts

    @functools.partial(jax.jit, static_argnames="archive")
    def _draw(
        self, key: Key, horizon: Array, given: Any, known: Any, archive: int | None
    ) -> Start | State:
        """The state of generation 0, unless a black box has yet to evaluate its solutions."""
        key = typed(key)
        missing = self.n_start - sum(len(rows) for rows in (given, known) if rows is not None)
        given = jnp.zeros((0, self.problem.n_var)) if given is None else given
        taken = given if known is None else jnp.concatenate([given, known.x])
        x = jnp.concatenate([given, self._sample(subkeys(key)[0], max(missing, 0), taken)])
        x = self._mended(x)
        start = Start(key, horizon, x, known, archive, self.origin)
        if len(x) == 0:
            return self._begin(start, None)
        if self.problem.logged:
            return start
        guard_compilation(self.problem)
        return self._begin(start, self.problem.evaluate(x, self.evaluation_key(start)))

    @jax.jit
    def _begin(self, start: Start, fresh: Population | None) -> State:
        parts = [part for part in (start.known, fresh) if part is not None]
        everyone = self._minimised(functools.reduce(Population.join, parts))
        first = everyone
        if len(first) > self.n_start and not self._learns_from_all:
            first = crowded_survival(everyone, self.n_start)[0]
        population, memory = self.start(subkeys(start.key)[1], first)
        archive = start.archive_size
        return State(
            key=start.key,
            generation=jnp.int32(0),
            horizon=start.horizon,
            population=population,
            offspring=first.padding(self.n_offspring),
            memory=memory,
            archive=crowded_archive(first.padding(archive), everyone) if archive else None,
            start_evaluations=jnp.int32(len(start.x)),
            failures=jnp.int32(0) if fresh is None else count_failures(fresh.violation, 0),
            origin=start.origin,
        )

    @jax.jit
    def _step(self, state: State) -> State:
        guard_compilation(self.problem)
        # Only the shared `evolve` looks for duplicates, mends children and knows permutations.
        shared = (
            self.avoid_duplicates or self.problem.repair is not None or self.problem.space.orders
        )
        evolve = Algorithm.evolve if shared else type(self).evolve
        return _advanced(state, *evolve(self, state))

    @jax.jit
    def _ask(self, state: State) -> State:
        return _waiting_for(state, self._children(state))

    @jax.jit
    def _tell(self, state: State, offspring: Population) -> State:
        offspring = self._minimised(offspring)
        return _advanced(state, *self.survive(self.keys(state)[1], state, offspring), offspring)

    def _apply(self, part: Callable[[State], State], state: State) -> State:
        """Call one of the compiled parts of a generation."""
        return part(state)

    def _sample(self, key: Key, n: int, taken: Array) -> Array:
        """The rest of the first population, beside the start solutions that are `taken`."""
        return sample(key, self.problem.space, n)

    def _require_room(self, evaluations: int) -> None:
        """Refuse a run with more evaluations than the state can hold."""

    def _is_exhausted(self, state: State) -> bool:
        """Whether no further generation is possible."""
        return False

    def _children(self, state: State) -> Array:
        def bred(key: Key) -> Array:
            return self._mended(self.vary(key, state))

        key = self.keys(state)[0]
        if not self.avoid_duplicates:
            return bred(key)
        seen = state.population if state.archive is None else state.population.join(state.archive)
        return without_duplicates(key, bred, self.n_offspring, seen)

    def _mended(self, x: Array) -> Array:
        problem = self.problem
        if problem.repair is None or problem.mends_on_host:
            return x
        return mended_traced(problem.repair, problem.space, x)

    def _mended_on_host(self, x: Array) -> Array:
        problem = self.problem
        if problem.repair is None or not problem.mends_on_host:
            return x
        return mended_on_host(problem.repair, problem.space, x, problem.black_box)

    def _minimised(self, population: Population) -> Population:
        if not self.problem.maximizes:
            return population
        return replace(population, f=population.f * self.problem.signs)


def _pending(state: State | Start) -> Array:
    return state.x if isinstance(state, Start) else state.offspring.x


def _waiting_for(state: State, x: Array) -> State:
    return replace(state, offspring=replace(state.offspring, x=x))


def _advanced(state: State, population: Population, memory: Any, offspring: Population) -> State:
    return replace(
        state,
        generation=state.generation + 1,
        population=population,
        offspring=offspring,
        memory=memory,
        archive=None if state.archive is None else crowded_archive(state.archive, offspring),
        failures=count_failures(offspring.violation, state.failures),
    )
