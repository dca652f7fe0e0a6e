"""Evolution for the global search, and descent along the function's gradient for the local.

1. Survey (`survey.py`). One generation for each objective takes gradients on a Latin hypercube, and
   integrates them along each variable. Where the objectives agree on a variable's best value, the
   next generation tries it.
2. Descent (`kernels/descent.py`), for up to 60 generations. Each walker starts from a member and
   minimises a smooth maximum of the range-normalised objectives (Lin et al., ICML 2024), counted
   from its own anchor, so concave fronts are covered too. Steps are Adam's, with a rate that
   follows success; after an overshoot, the momentum starts anew. Constraints enter as an augmented
   Lagrangian, and equalities and input constraints by projection. Whole variables stay as they are,
   and a slope that is not finite counts as 0.
3. Evolution, which alternates with descent (`turns.py`). Its turn grows fourfold whenever it gains
   at least half as fast as descent, and else halves.

Above 1,000 variables, the first sample takes distances of every size from the box's centre, and the
first steps shrink with the root of the number of variables.
"""

from dataclasses import replace
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float

from jaxmoea.algorithms.auto import Auto, AutoBase, Experience, default_expansion
from jaxmoea.algorithms.gradient.slopes import Slopes
from jaxmoea.algorithms.gradient.survey import Survey
from jaxmoea.algorithms.gradient.turns import Turn
from jaxmoea.core.options import size
from jaxmoea.core.population import Population
from jaxmoea.core.state import State
from jaxmoea.kernels.descent import (
    VERY_MANY,
    Frame,
    Walkers,
    at_rest,
    fitted_frame,
    merit_slopes,
    setting_out,
    stepped,
)
from jaxmoea.kernels.random import Key, for_branches, subkeys, uniform
from jaxmoea.kernels.rows import take_rows
from jaxmoea.operators.variation.projection import (
    along_equalities,
    can_project,
    project_onto_equalities,
)
from jaxmoea.operators.variation.rules import along_rules, conform, typical_sizes
from jaxmoea.operators.variation.sampling import latin_hypercube

_POOL = 10**7  # variables' values that the result is picked from, at most


class Descent(NamedTuple):
    survey: Survey
    walkers: Walkers
    turn: Turn
    constraint_units: Float[Array, " n_constr"]
    slopes: Slopes


class Progress(NamedTuple):
    evolution: Experience
    descent: Descent | None  # if the function has a gradient


class Gradient(AutoBase):
    """`Auto`, taking turns with descent along the gradient: for many real variables.

    Every generation costs `pop_size` evaluations: as many children, or a `gradient_cost`-th as many
    solutions with their gradients. The kind that gains faster gets more of the generations. Without
    a gradient, as for a black box or in `ask` and `tell`, it is `Auto`; so it is with
    `avoid_duplicates`, a repair or a permutation. A warning then says why.

    Its time is linear in the variables, after several seconds of compilation.

    Args:
        gradient_cost: The evaluations that a solution counts for together with its gradient.
            The default is about what one backward pass takes.
        expansion_generations, normalize, pick: As for `Auto`.
    """

    gradient_cost: int = size(3)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.gradient_cost > self.pop_size:
            raise ValueError(
                f"A generation of pop_size={self.pop_size} evaluations cannot pay for one gradient "
                f"of {self.gradient_cost}. Raise pop_size to at least that."
            )
        if self.expansion_generations is None:
            fitting = max(_POOL // (self.pop_size * self.problem.n_var), 10)
            self.settle(expansion_generations=min(default_expansion(self.pop_size), fitting))

    @property
    def evolution(self) -> Auto:
        kept = self.expansion_generations or 10  # memory is checked before the default is settled
        return Auto(
            self.problem,
            pop_size=self.pop_size,
            expansion_generations=kept,
            normalize=self.normalize,
            pick=self.pick,
        )

    @property
    def n_walkers(self) -> int:
        return self.pop_size // self.gradient_cost

    @property
    def memory_needed(self) -> float:
        return self.evolution.memory_needed + self.bytes_for(5 * self.n_walkers)

    def start(self, key: Key, population: Population) -> tuple[Population, Progress]:
        members, experience = self.evolution.start(key, population)
        if not self.problem.is_differentiable:
            return members, Progress(experience, None)
        points = latin_hypercube(subkeys(key)[0], self.n_walkers, self.problem.n_var)
        # The walkers only hold their places, until the survey is over.
        rows, survey = members.padding(self.n_walkers), Survey(points, 0 * points)
        walkers = Walkers(rows.x, rows.x, rows.x, rows.f[:, :1], rows.f, rows.g, rows.f, rows.g)
        units = typical_sizes(members.g)
        descent = Descent(survey, walkers, Turn.first(members), units, Slopes.none())
        return members, Progress(experience, descent)

    def vary(self, key: Key, state: State) -> Array:
        return self.evolution.vary(key, _inner(state))

    def survive(self, key: Key, state: State, offspring: Population) -> tuple[Population, Progress]:
        members, experience = self.evolution.survive(key, _inner(state), offspring)
        return members, state.memory._replace(evolution=experience)

    def evolve(self, state: State) -> tuple[Population, Progress, Population]:
        if state.memory.descent is None:
            return super().evolve(state)
        before, descent = state.memory
        vary_key, survival_key = map(for_branches, self.keys(state))
        space, n_obj = self.problem.space, self.problem.n_obj
        by_gradient = descent.turn.descending | (state.generation < n_obj)

        def bred() -> tuple[Population, Descent]:
            def proposed() -> Array:
                u = descent.survey.applied(space.to_unit(state.population.x))
                return project_onto_equalities(
                    self.problem, jnp.where(space.discrete, state.population.x, space.from_unit(u))
                )

            x = lax.cond(state.generation == n_obj, proposed, lambda: self.vary(vary_key(), state))
            return self.evaluate(conform(vary_key(), self.problem, x)), descent

        offspring, descent = lax.cond(
            by_gradient, lambda: self._gradient_generation(vary_key(), state), bred
        )
        distinct = ~by_gradient | (np.arange(self.pop_size) < self.n_walkers)
        members, experience = self.evolution.survive(
            survival_key(), _inner(state), offspring.masked(distinct)
        )
        # The recipes are not to be judged by the walkers.
        credit = jnp.where(by_gradient, before.standing.credit, experience.standing.credit)
        after = experience.standing._replace(credit=credit)
        turn = descent.turn._replace(age=descent.turn.age + 1)

        def next_turn() -> Descent:
            frame = Frame(after.origin, after.units, descent.constraint_units)
            (anchor_key, rate_key), k = subkeys(survival_key()), self.n_walkers
            draws = latin_hypercube(anchor_key, k, n_obj - 1), uniform(rate_key, (k,))
            return descent._replace(
                walkers=setting_out(members, space.to_unit(members.x), frame, *draws),
                turn=turn.following(members, after.origin, after.units, space.n_real),
            )

        resting = turn.descending & at_rest(descent.walkers)
        descent = lax.cond(
            turn.is_over(space.n_real) | resting, next_turn, lambda: descent._replace(turn=turn)
        )
        return members, Progress(experience._replace(standing=after), descent), offspring

    def pool(self, state: State) -> Population:
        """The expanded set, among padding: what the result is picked from."""
        return self.evolution.pool(_inner(state))

    def solutions(self, state: State) -> Population:
        return self.evolution.solutions(_inner(state))

    def diagnostics(self, state: State) -> dict[str, Array]:
        """`Auto`'s, and whether the next generation is one of descent."""
        descent = state.memory.descent
        descending = jnp.int32(0 if descent is None else descent.turn.descending)
        return self.evolution.diagnostics(_inner(state)) | {"descending": descending}

    @property
    def _needs_shared_evolve(self) -> bool:
        return bool(self._obstacle)

    @property
    def _obstacle(self) -> str:
        if self.problem.space.orders:
            return f"{self.problem.space.orders[0].name} is a permutation"
        if self.problem.repair is not None:
            return "repair= would undo its steps, unlike input_constraints="
        return "avoid_duplicates is on" * self.avoid_duplicates

    @property
    def _rows_evaluated(self) -> tuple[int, ...]:
        return self.pop_size, self.n_walkers

    def _complaint(self, state: State) -> str:
        descent = state.memory.descent
        if cause := self._obstacle or (self.problem.why_no_gradient if descent is None else ""):
            return f"Gradient could not descend, and ran as Auto: {cause}."
        return "" if descent is None or int(state.generation) == 0 else descent.slopes.complaint()

    def _sample(self, key: Key, n: int, taken: Array) -> Array:
        """Among very many variables, all uniform points lie equally far from the box's centre.

        A network with such weights is saturated. So the sample then takes distances of every size.
        """
        space = self.problem.space
        if space.n_real <= VERY_MANY or self.problem.rules is not None:
            return self.evolution._sample(key, n, taken)
        u = uniform(key, (n, space.n_var))
        radii = np.geomspace(VERY_MANY / space.n_real, 1, n, dtype=u.dtype)[:, None]
        return space.from_unit(jnp.where(space.discrete, u, 0.5 + radii * (u - 0.5)))

    def _remembered(self, state: State) -> Population:
        return self.evolution._remembered(_inner(state))

    def _gradient_generation(self, key: Key, state: State) -> tuple[Population, Descent]:
        """A generation of the survey, which has one for each objective, or of descent."""
        (experience, descent), problem = state.memory, self.problem
        origin, units = experience.standing.origin, experience.standing.units
        surveying, walkers = ~descent.turn.descending, descent.walkers
        x = problem.space.from_unit(jnp.where(surveying, descent.survey.points, walkers.u))
        if can_project(problem):
            x = jnp.where(surveying, x, project_onto_equalities(problem, x))
        x = conform(key, problem, x)
        if can_project(problem) or problem.rules is not None:
            walkers = walkers._replace(u=problem.space.to_unit(x))
        (f, g), pullback = jax.vjp(lambda x: ((rows := self.evaluate(x)).f, rows.g), x)
        rows = Population.of(x, f, g)
        frame = Frame(origin, units, descent.constraint_units)
        frame = fitted_frame(frame, f, rows.violation)
        by_f, by_g = merit_slopes(walkers, frame, f, g)
        alone = (jnp.arange(problem.n_obj) == state.generation) / units
        weights = jnp.where(surveying, alone, by_f), jnp.where(surveying, 0, by_g)
        gradient = pullback(weights)[0] * problem.space.stretch(x)
        descent = descent._replace(slopes=descent.slopes.after(rows, gradient, problem.space))
        gradient = jnp.where(jnp.isfinite(gradient), gradient, 0)

        def surveyed() -> Descent:
            return descent._replace(survey=descent.survey.with_objective(gradient))

        def descended() -> Descent:
            along = along_rules(problem, x, along_equalities(problem, x, gradient))
            return descent._replace(walkers=stepped(walkers, frame, f, g, along))

        # Each is repeated for as many evaluations as it counts for.
        repeated = take_rows(rows, np.arange(self.pop_size) % len(rows))
        return repeated, lax.cond(surveying, surveyed, descended)


def _inner(state: State) -> State:
    return replace(state, memory=state.memory.evolution)
