"""Between trials and an algorithm: it proposes any number of designs, and learns in any order.

A proposed trial has a generation and a place: which child of that generation it is. Places beyond
a generation's size belong to further rounds of breeding from the same state, each with its own key.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxmoea.algorithms.base import Algorithm, without_filling
from jaxmoea.core.evaluations import Evaluations
from jaxmoea.core.population import Population
from jaxmoea.core.state import Start, State
from jaxmoea.trials.evaluator import Noise
from jaxmoea.trials.table import UNASKED, Trials

# Rounds without a new design, after which children give way to random designs, and those to repeats.
_ROUNDS = 10


class Learner:
    """For an algorithm that learns a generation at a time.

    Args:
        unlearned: The trials that `state` does not know of.
        in_step: Whether each generation is finished before the next is asked for. Then the run is
            the one that `ask` and `tell` give.
    """

    def __init__(
        self,
        algorithm: Algorithm,
        trials: Trials,
        state: State | Start,
        unlearned: np.ndarray,
        in_step: bool,
    ) -> None:
        self.algorithm, self.trials, self.in_step = algorithm, trials, in_step
        self._unlearned, self._seen, self._rehearsed = unlearned, trials.count, 0
        self._skips_known = not in_step and (
            algorithm._avoids_pending or algorithm.avoid_duplicates
        )
        self._move_to(state, int(state.generation) if isinstance(state, State) else -1)

    def _move_to(self, state: State | Start, generation: int) -> None:
        self.state, self.generation = state, generation
        self._round: tuple[Any, np.ndarray] = None, np.empty(0)

    @property
    def unlearned(self) -> np.ndarray:
        if self._seen < (count := self.trials.count):
            self._unlearned = np.concatenate([self._unlearned, np.arange(self._seen, count)])
            self._seen = count
        return self._unlearned

    def progress(self) -> tuple[int, np.ndarray]:
        """How many trials it has seen, and which of those the state does not know of."""
        unlearned = self.unlearned
        return self._seen, unlearned

    @property
    def needed(self) -> int:
        """How many trials make the next generation."""
        return len(self.state.x) if isinstance(self.state, Start) else self.algorithm.n_offspring

    @property
    def room(self) -> float:
        """How many more designs it can propose."""
        return np.inf

    # Proposing

    def propose(self, n: int) -> tuple[np.ndarray, np.ndarray]:
        """Up to `n` designs and their places; fewer only if the others would all be pending."""
        with self.algorithm.problem.precision():
            if not self._skips_known:
                return self._take(n, self._children, None, np.inf)
            chosen: dict[bytes, tuple[np.ndarray, int]] = {}
            for source, known in self._stages():

                def is_new(x: np.ndarray, place: int, known: Any = known) -> bool:
                    mark = (x + 0.0).tobytes()
                    if mark in chosen or len(known(self.trials.with_design(x))):
                        return False
                    chosen[mark] = x, place
                    return True

                after = max((place for _, place in chosen.values()), default=-1)
                self._take(n - len(chosen), source, is_new, _ROUNDS, after)
        x, places = zip(*chosen.values(), strict=True) if chosen else ((), ())
        return np.reshape(x, (-1, self.trials.n_var)), np.array(places, int)

    def ask(self, n: int) -> np.ndarray:
        """Up to `n` new pending trials."""
        x, places = self.propose(n)
        return self.trials.ask(x, self.generation + 1, places) if len(x) else places

    def noise(self, trials: np.ndarray) -> Iterator[tuple[np.ndarray, Noise | None]]:
        """These trials in groups, each with its keys for a stochastic function."""
        if not self.algorithm.problem.functions.stochastic:
            yield trials, None
            return
        generations, places = self.trials.origins(trials)
        for generation in np.unique(generations).tolist():
            size = self._round_size(generation)
            for turn in np.unique(places[generations == generation] // size).tolist():
                group = (generations == generation) & (places // size == turn)
                key = self.algorithm._noise_key(self._key(turn), generation)
                yield trials[group], Noise(key, size, places[group] % size)

    def _stages(self) -> list[tuple[Callable[[int], np.ndarray], Any]]:
        """Where designs come from, in turn, and which trials each must differ from."""
        every, pending = self.trials.not_cancelled, self.trials.pending
        return [(self._children, every), (self._sample, every), (self._children, pending)]

    def _take(
        self, n: int, source: Any, is_new: Any, fruitless: float, after: int = -1
    ) -> tuple[np.ndarray, np.ndarray]:
        """The next `n` designs that pass `is_new`, giving up after so many `fruitless` rounds."""
        size, taken = self._round_size(self.generation + 1), []
        used, covered = self._places_in_use(size)
        used = np.append(used, after) if after >= 0 else used
        for turn in itertools.count(used.max(initial=0) // size):
            if n == 0 or fruitless == 0:
                break
            x, before = source(turn), n
            # The children that no unfinished trial stands in for come first.
            slots = np.argsort(covered[: len(x)], kind="stable")
            slots = slots[~np.isin(turn * size + slots, used)] if len(used) else slots
            while n and len(slots):
                places, designs = turn * size + slots[:n], self._repair(x[slots[:n]])
                slots = slots[n:]
                if is_new is not None:
                    new = [is_new(*pair) for pair in zip(designs, places.tolist(), strict=True)]
                    places, designs = places[new], designs[new]
                taken.append((designs, places))
                n -= len(places)
            fruitless -= n == before
        if len(taken) == 1:
            return taken[0]
        nothing = np.empty((0, self.trials.n_var)), np.empty(0, int)
        return tuple(map(np.concatenate, zip(nothing, *taken, strict=True)))  # type: ignore[return-value]

    def _places_in_use(self, size: int) -> tuple[np.ndarray, np.ndarray]:
        """Those of the coming generation, and how many trials stand in for each child."""
        if len(self.unlearned) == 0:
            return self.unlearned, np.zeros(size, int)
        generations, places = self.trials.origins(self.unlearned)
        live = self.trials.origins(self.trials.not_cancelled(self.unlearned))[1]
        covered = np.bincount(live[live >= 0] % size, minlength=size)
        return places[generations == self.generation + 1], covered

    def _round_size(self, generation: int) -> int:
        if generation > 0:
            return self.algorithm.n_offspring
        return max(self.algorithm.n_start, self.needed if isinstance(self.state, Start) else 0)

    def _key(self, turn: int) -> Any:
        return self.state.key if turn == 0 else jax.random.fold_in(self.state.key, turn)

    def _children(self, turn: int) -> np.ndarray:
        state = self.state
        if isinstance(state, Start):
            return np.asarray(state.x) if turn == 0 else self._sample(turn)
        if self._round[0] != turn:
            salted = state if turn == 0 else replace(state, key=self._key(turn))
            self._round = turn, np.asarray(self.algorithm._propose(salted))
        return self._round[1]

    def _sample(self, turn: int) -> np.ndarray:
        key = jax.random.key_data(jax.random.fold_in(self._key(turn), self.generation + 1))
        state, size = self.state, self._round_size(self.generation + 1)
        start = self.algorithm._first(
            np.asarray(key)[:2],
            int(state.horizon),
            None,
            state.archive_size,
            state.origin.trace,
            False,
        )
        return np.asarray(start.x)[:size]

    def _repair(self, x: np.ndarray) -> np.ndarray:
        return np.asarray(self.algorithm._repair_on_host(x), float)

    # Learning

    def next_generation(self) -> np.ndarray:
        """The trials that are to make it, the missing ones newly asked for."""
        present = self.trials.not_cancelled(self.unlearned)
        if len(present) == 0:
            return self.ask(int(min(self.needed, self.room)))
        self.ask(int(min(max(self.needed - len(present), 0), self.room)))
        present = self.trials.not_cancelled(self.unlearned)
        return present[np.lexsort(self.trials.origins(present)[::-1])][: self.needed]

    def due(self) -> np.ndarray | None:
        """Finished trials that are enough to learn from, if there are any."""
        finished = self._usable()
        return finished[: self.needed] if len(finished) >= self.needed else None

    def learn(self, trials: np.ndarray) -> None:
        with self.algorithm.problem.precision():
            state = self._state_after(self.state, trials)
        whole = len(self.unlearned) == len(trials)
        self._unlearned = trials[:0] if whole else np.setdiff1d(self.unlearned, trials)
        self._move_to(state, self._generation_after(state, len(trials)))

    def learn_all_due(self) -> bool:
        """Say whether there was anything."""
        finished, before = self._usable(), self.state
        if isinstance(self.state, Start) and len(finished) >= self.needed:
            self.learn(finished)
        elif whole := self._whole_steps(len(finished)):
            self.learn(finished[:whole])
        return self.state is not before

    def skip_to(self, generation: int) -> None:
        """Go on from a later generation, so that no key is used twice."""
        state = self.state
        assert isinstance(state, State)
        counts = np.int32([generation, state.evaluations - generation * len(state.offspring)])
        now, before = jax.device_put(list(counts))
        self._move_to(replace(state, generation=now, start_evaluations=before), generation)

    def state_so_far(self) -> State | Start:
        """The state with every finished trial in it, even if they make no whole generation."""
        finished = self._usable()
        if len(finished) == 0 and (self.needed or isinstance(self.state, State)):
            return self.state
        with self.algorithm.problem.precision():
            return self._provisional(finished)

    def rehearsals(self, evaluations: float) -> list[Callable[[], Any]]:
        """Calls that compile what a run of so many evaluations will need next, and change nothing."""
        if (
            not isinstance(start := self.state, Start)
            or self.trials.widths is None
            or self._rehearsed
        ):
            return []
        self._rehearsed = 1
        n_start, n = self.needed, self.algorithm.n_offspring

        def after_beginning(part: Callable[[State], Any]) -> Callable[[], Any]:
            return lambda: part(self._begin(start, self._made_up(n_start)))

        return [
            after_beginning(self.algorithm._propose),
            after_beginning(
                lambda state: self.algorithm._select(state, *self._arrays(self._made_up(n)))
            ),
        ]

    def _usable(self) -> np.ndarray:
        """A population has no use for the user's designs outside the bounds, or with a gap."""
        finished = self.trials.finished(self.unlearned)
        own = finished[self.trials.origins(finished)[0] == UNASKED]
        outside = ~self.algorithm.problem.space.contains(self.trials.designs(finished)).all(axis=1)
        useless = np.union1d(finished[outside], own[~self.trials.rows(own).complete])
        if len(useless) == 0:
            return finished
        self._unlearned = np.setdiff1d(self.unlearned, useless)
        return np.setdiff1d(finished, useless)

    def _whole_steps(self, n: int) -> int:
        return 0 if isinstance(self.state, Start) else n - n % self.needed

    def _generation_after(self, state: State, learned: int) -> int:
        return self.generation + 1 if learned == self.needed else int(state.generation)

    def _provisional(self, finished: np.ndarray) -> State:
        return self._state_after(self.state, finished)

    def _state_after(self, state: State | Start, trials: np.ndarray) -> State:
        if isinstance(state, Start):
            return self._begin(state, self.trials.rows(trials))
        n = self.algorithm.n_offspring
        for first in range(0, len(trials), n):
            rows = self.trials.rows(self._in_their_places(trials[first : first + n]))
            if len(rows.x) == n:
                state = self.algorithm._select(state, *self._arrays(rows))
            else:
                state = self.algorithm._absorb(state, self._population(rows))
        return state

    def _in_their_places(self, trials: np.ndarray) -> np.ndarray:
        """Some algorithms compare child i with member i. A trial whose place is taken gets a free one."""
        places, n = self.trials.origins(trials)[1], self.algorithm.n_offspring
        if len(trials) < n or (places == np.arange(n)).all():
            return trials
        slots, claims = np.unique(np.where(places < 0, n, places % n), return_index=True)
        order = np.full(n + 1, -1)
        order[slots] = claims
        order = order[:n]
        order[order < 0] = np.setdiff1d(np.arange(n), order)
        return trials[order]

    def _begin(self, start: Start, rows: Evaluations) -> State:
        """A first population that is not whole is filled up with failures."""
        if lacking := max(len(start.x) - len(rows.x), 0):
            x, f, g = (np.repeat(part[-1:], lacking, axis=0) for part in rows[:3])  # type: ignore[index]
            rows = rows.join(Evaluations(x, f * np.nan, g * np.nan))
        state = self.algorithm._begin(start, self._population(rows) if len(rows.x) else None)
        return without_filling(state, lacking) if lacking else state

    def _arrays(self, rows: Evaluations) -> list[np.ndarray]:
        dtype = jnp.result_type(float)
        return [np.asarray(part, dtype) for part in (rows.x, rows.f, rows.g)]

    def _population(self, rows: Evaluations) -> Population:
        x, f, g = self._arrays(rows)
        return Population(*jax.device_put([x, f, g, rows.violation.astype(x.dtype)]))

    def _made_up(self, n: int) -> Evaluations:
        widths: Any = self.trials.widths
        x = self.algorithm.problem.space.probes(max(n, 2))[:n]
        return Evaluations(x, *(np.random.default_rng(0).random((n, width)) for width in widths))
