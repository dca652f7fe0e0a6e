"""What an algorithm is made of: the shared options, and the hooks with their defaults."""

import dataclasses
import math
from dataclasses import replace
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxmoea.algorithms.bookkeeping import members_and_archive
from jaxmoea.core.options import Options, choice, size
from jaxmoea.core.population import Population
from jaxmoea.core.problem import Problem
from jaxmoea.core.state import ENDLESS, Origin, Start, State
from jaxmoea.kernels.blocks import workspace
from jaxmoea.kernels.random import Key, subkeys
from jaxmoea.operators.survival.crowding import crowded_survival
from jaxmoea.operators.variation.duplicates import without_duplicates
from jaxmoea.operators.variation.rules import conform
from jaxmoea.operators.variation.sampling import sample
from jaxmoea.operators.variation.walk import sample_allowed
from jaxmoea.support.errors import whole_number
from jaxmoea.support.jax_settings import float_type, own_settings
from jaxmoea.support.limits import device_memory, require_memory


class Hooks(Options):
    """The part of `Algorithm` that a subclass replaces or builds on."""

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

    # What only the built-in algorithms replace

    def _sample(self, key: Key, n: int, taken: Array) -> Array:
        """The rest of the first population, beside the start solutions that are `taken`."""
        if self.problem.rules is not None and n:
            return sample_allowed(key, self.problem, n)
        return sample(key, self.problem.space, n)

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

    def _children(self, state: State) -> Array:
        def breed(key: Key) -> Array:
            return conform(key, self.problem, self.vary(key, state))

        key = self.keys(state)[0]
        if not self.avoid_duplicates:
            return breed(key)
        return without_duplicates(key, breed, self.n_offspring, members_and_archive(state))

    def _remembered(self, state: State) -> Population:
        """All the evaluated rows that a result could come from, among padding."""
        return state.population

    def _room(self, state: State) -> float:
        """How many more evaluations it can make."""
        return math.inf

    def _complaint(self, state: State) -> str:
        """What the user should know of a run that has ended in this state."""
        return ""

    @property
    def _avoids_known(self) -> bool:
        """Whether a run on the host skips the designs that it has evaluated."""
        return self.avoid_duplicates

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

    # What the loops share with the hooks

    @property
    def _runs_on_host(self) -> bool:
        """Whether `minimize` keeps it on the CPU, whatever the default device is."""
        return self.problem.black_box or self._learns_from_all

    def _noise_key(self, key: Key, generation: Any) -> Key | None:
        return subkeys(key, 3, generation)[2] if self.problem.functions.stochastic else None

    def _minimised(self, population: Population) -> Population:
        senses = self.problem.senses
        return replace(population, f=population.f * senses) if (senses < 0).any() else population
