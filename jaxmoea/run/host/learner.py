"""Between trials and an algorithm: it proposes any number of designs, and learns in any order.

A proposed trial has a generation and a place: which child of that generation it is. Places beyond
a generation's size belong to further rounds of breeding from the same state, each with its own key.
"""

import itertools
from collections.abc import Callable, Iterator
from typing import Any

import jax
import numpy as np

from jaxmoea.algorithms.base import Algorithm
from jaxmoea.algorithms.binding import repair_on_host
from jaxmoea.algorithms.bookkeeping import without_filling
from jaxmoea.core.evaluations import Evaluations
from jaxmoea.core.population import Population
from jaxmoea.core.state import Start, State
from jaxmoea.support.jax_settings import float_type
from jaxmoea.trials.evaluator import Noise
from jaxmoea.trials.table import Trials

Source = Callable[[int], np.ndarray]  # from a round's number to its designs
Proposals = tuple[np.ndarray, np.ndarray]  # designs and their places

_FRUITLESS_ROUNDS = 10  # without a new design; then the next source is tried


class Learner:
    """What all algorithms share: the first sample, and the places.

    Args:
        unlearned: The trials that `state` does not know of.
        in_step: Whether each generation is finished before the next is asked for. Then the run is
            the one that `ask` and `tell` give, but that `avoid_duplicates` knows every trial.
    """

    generation: int  # the state's; -1 while the first population is open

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
        self._run_key, self._trace = state.key, state.origin.trace
        with algorithm.problem.precision():
            self._dtype = float_type()
            self._snapshot = algorithm.problem.snapshot_of(self._trace)  # to keep it alive
        self.move_to(state)

    # What a subclass supplies

    @property
    def state(self) -> State | Start:
        raise NotImplementedError

    def _hold(self, state: State) -> None:
        raise NotImplementedError

    def _breed(self, key: Any) -> np.ndarray:
        """A generation's children, from the state's own key if this one is None."""
        raise NotImplementedError

    def _advance(self, trials: np.ndarray) -> None:
        """Learn these trials, which are `_whole_steps`."""
        raise NotImplementedError

    def _whole_steps(self, n: int) -> int:
        """How many of `n` finished trials can be learned now."""
        raise NotImplementedError

    def _provisional(self, state: State, trials: np.ndarray) -> State:
        """A state for a result, with any number of further trials."""
        raise NotImplementedError

    def _usable(self) -> np.ndarray:
        return self.trials.finished(self.unlearned)

    def rehearsals(self, evaluations: float) -> list[Callable[[], Any]]:
        """Calls that compile what a run of so many evaluations needs next, and change nothing."""
        raise NotImplementedError

    @property
    def room(self) -> float:
        """How many more designs it can propose."""
        return np.inf

    # Where it stands

    def move_to(self, state: State | Start) -> None:
        self.start, self._round = state if isinstance(state, Start) else None, (-1, np.empty(0))
        self.generation = -1 if isinstance(state, Start) else int(state.generation)
        if isinstance(state, State):
            with self.algorithm.problem.precision():
                self._hold(state)

    def skip_to(self, generation: int) -> None:
        """Go on from a later generation, so that no key is used twice."""
        state = self.state
        assert isinstance(state, State)
        self.move_to(self.algorithm._begun_at(state, generation, state.evaluations))

    @property
    def unlearned(self) -> np.ndarray:
        if self._seen < (count := self.trials.count):
            new, self._seen = np.arange(self._seen, count), count
            self._unlearned = np.append(self._unlearned, new) if len(self._unlearned) else new
        return self._unlearned

    def progress(self) -> tuple[int, np.ndarray]:
        """How many trials it has seen, and which of those the state does not know of."""
        unlearned = self.unlearned
        return self._seen, unlearned

    @property
    def needed(self) -> int:
        """How many trials make the next generation."""
        return self.algorithm.n_offspring if self.start is None else len(self.start.x)

    # Proposing

    @property
    def _skips_known(self) -> bool:
        algorithm = self.algorithm
        return algorithm._avoids_known or (algorithm._avoids_pending and not self.in_step)

    def propose(self, n: int) -> Proposals:
        """Up to `n` designs; fewer only if the others would all be pending."""
        if self.in_step and self.start is None and not (len(self.unlearned) or self._skips_known):
            x = self._repair(self._breed(None)[:n])
            return x, np.arange(len(x))
        with self.algorithm.problem.precision():
            if not self._skips_known:
                return self._take(n, self._children)
            proposals = self._take(0, self._children)
            for source, rivals in self._sources():
                more = self._take(n - len(proposals[0]), source, rivals, proposals)
                proposals = _join_proposals([proposals, more])
        return proposals

    def ask(self, n: int) -> np.ndarray:
        """Up to `n` new pending trials."""
        x, places = self.propose(n)
        return self.trials.ask(x, self.generation + 1, places) if len(x) else places

    def next_generation(self) -> np.ndarray:
        """The trials that are to make it, the missing ones newly asked for."""
        if len(self.unlearned) == 0:
            return self.ask(self.needed)
        self.ask(max(self.needed - len(self.unlearned), 0))
        order = np.lexsort(self.trials.origins(self.unlearned)[::-1])
        return self.unlearned[order[: self.needed]]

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

    def _sources(self) -> list[tuple[Source, Any]]:
        """New children; failing those, new random designs; and last, repeats of finished ones."""
        every, pending = self.trials.not_cancelled, self.trials.pending
        repeats = None if self.in_step else pending  # a generation in step must be whole
        return [(self._children, every), (self._sample, every), (self._children, repeats)]

    def _take(
        self, n: int, source: Source, rivals: Any = None, earlier: Proposals | None = None
    ) -> Proposals:
        """The next `n` designs. With `rivals`, none that these trials or the `earlier` have."""
        size = self._round_size(self.generation + 1)
        taken = [(np.empty((0, self.trials.n_var)), np.empty(0, int))]
        used, covered = self._places_in_use(size)
        used = used if earlier is None else np.append(used, earlier[1])
        marks = {(x + 0.0).tobytes() for x in (() if earlier is None else earlier[0])}

        def is_new(x: np.ndarray) -> bool:
            repeated = (mark := (x + 0.0).tobytes()) in marks
            marks.add(mark)
            return not repeated and not len(rivals(self.trials.with_design(x)))

        turns, fruitless = itertools.count(int(used.max(initial=0)) // size), 0
        while n and fruitless < _FRUITLESS_ROUNDS:
            x, before = source(turn := next(turns)), n
            # The children that no unlearned trial stands in for come first.
            slots = np.argsort(covered[: len(x)], kind="stable")
            slots = slots[~np.isin(turn * size + slots, used[used >= turn * size])]
            while n and len(slots):
                designs, places, slots = self._repair(x[slots[:n]]), slots[:n], slots[n:]
                new = slice(None) if rivals is None else list(map(is_new, designs))
                taken.append((designs[new], turn * size + places[new]))
                n -= len(taken[-1][1])
            fruitless += n == before
        return _join_proposals(taken)

    def _places_in_use(self, size: int) -> tuple[np.ndarray, np.ndarray]:
        """Those of the coming generation, and how many trials stand in for each child."""
        generations, places = self.trials.origins(self.unlearned)
        live = self.trials.origins(self.trials.not_cancelled(self.unlearned))[1]
        covered = np.bincount(live[live >= 0] % size, minlength=size)
        return places[generations == self.generation + 1], covered

    def _round_size(self, generation: int) -> int:
        if generation > 0:
            return self.algorithm.n_offspring
        return max(self.algorithm.n_start, 0 if self.start is None else len(self.start.x))

    def _key(self, *numbers: int) -> Any:
        """The run's own for the first round, and another for any other numbers."""
        if numbers == (0,):
            return self._run_key
        words: Any = np.asarray(jax.random.key_data(self._run_key))
        words = np.random.SeedSequence([*words.tolist(), *numbers]).generate_state(len(words))
        return jax.random.wrap_key_data(words, impl=jax.random.key_impl(self._run_key))

    def _children(self, turn: int) -> np.ndarray:
        if self.start is not None:
            return np.asarray(self.start.x) if turn == 0 else self._sample(turn)
        if self._round[0] != turn:
            self._round = turn, self._breed(self._key(turn) if turn else None)
        return self._round[1]

    def _sample(self, turn: int) -> np.ndarray:
        state, generation = self.state, self.generation + 1
        words: Any = np.asarray(jax.random.key_data(self._key(turn, generation + 1)))
        facts = int(state.horizon), None, state.archive_size, state.origin.trace
        start = self.algorithm._first(words[:2], *facts, evaluate=False)
        return np.asarray(start.x)[: self._round_size(generation)]

    def _repair(self, x: np.ndarray) -> np.ndarray:
        if self.algorithm.problem.host_repair is None:
            return x.astype(float, copy=False)
        with self.algorithm.problem.precision():
            return np.asarray(repair_on_host(self.algorithm.problem, self._trace, x), float)

    # Learning

    def due(self) -> np.ndarray | None:
        """Finished trials that make one step, if there are enough."""
        finished, n = self._usable(), self.needed
        if self.start is None:
            return finished[:n] if self._whole_steps(len(finished)) else None
        # Failures tend to come first, and say nothing while the first sample may still succeed.
        too_early = self.trials.widths is None and len(self.trials.pending(self.unlearned[:n]))
        return finished[:n] if len(finished) >= n and not too_early else None

    def learn(self, trials: np.ndarray) -> None:
        if self.start is None:
            self._advance(trials)
        else:
            with self.algorithm.problem.precision():
                self._begin_with(trials)
        unlearned = self.unlearned
        whole = len(unlearned) == len(trials)
        self._unlearned = trials[:0] if whole else np.setdiff1d(unlearned, trials)
        self._round = -1, self._round[1]

    def learn_all_due(self) -> bool:
        """Say whether there was anything."""
        finished = self._usable()
        if self.start is None:
            finished = finished[: self._whole_steps(len(finished))]
        if due := len(finished) >= (1 if self.start is None else self.needed):
            self.learn(finished)
        return due

    def state_so_far(self) -> State | Start:
        """The state with every finished trial in it, even if they make no whole generation."""
        finished, state = self._usable(), self.state
        if len(finished) == 0 and self.needed:
            return state
        with self.algorithm.problem.precision():
            if isinstance(state, Start):
                return self._first_state(state, self.trials.rows(finished))
            return self._provisional(state, finished)

    def _begin_with(self, trials: np.ndarray) -> None:
        assert self.start is not None
        self.move_to(self._first_state(self.start, self.trials.rows(trials)))

    def _first_state(self, start: Start, rows: Evaluations) -> State:
        """A first population that is not whole is filled up with failures."""
        if lacking := max(len(start.x) - len(rows.x), 0):
            x, f, g = (np.repeat(part[-1:], lacking, axis=0) for part in (rows.x, rows.f, rows.g))
            rows = rows.join(Evaluations(x, f * np.nan, g * np.nan))
        state = self.algorithm._begin(start, self._population(rows) if len(rows.x) else None)
        return without_filling(state, lacking) if lacking else state

    def _arrays(self, rows: Evaluations) -> tuple[Any, Any, Any]:
        x, f, g = (np.asarray(part, self._dtype) for part in (rows.x, rows.f, rows.g))
        return x, f, g

    def _population(self, rows: Evaluations) -> Population:
        x, f, g = self._arrays(rows)
        violation = Evaluations(x, f, g).violation
        return Population(*jax.device_put([x, f, g, violation.astype(x.dtype)]))

    def _dummy_rows(self, n: int) -> Evaluations:
        """For rehearsals."""
        widths: Any = self.trials.widths
        x = self.algorithm.problem.space.probes(max(n, 2))[:n]
        f, g = (np.random.default_rng(0).random((n, width)) for width in widths)
        return Evaluations(x, f, g)


def _join_proposals(parts: list[Proposals]) -> Proposals:
    designs, places = zip(*parts, strict=True)
    return np.concatenate(designs), np.concatenate(places)
