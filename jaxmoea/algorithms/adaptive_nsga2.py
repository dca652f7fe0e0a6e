"""Adaptive NSGA-II."""

import jax.numpy as jnp
from jaxtyping import Array

from jaxmoea.algorithms.staged_nsga2 import StagedNSGA2
from jaxmoea.core.options import parameter
from jaxmoea.core.state import State
from jaxmoea.operators.variation.schedules import between, piecewise_linear, progress, ramp

_FEW_VARIABLES = 10  # below this, eq. (3) replaces eq. (2)


class AdaptiveNSGA2(StagedNSGA2):
    """NSGA-II whose rates follow the generation, the first front's size and the parents' ranks.

    Wang, Xu and Guo, "Adaptive non-dominated sorting genetic algorithm". The rates fall linearly
    from one stage's start to the next. Eq. (2) is a reconstruction, which `p_m`,
    `middle_mutation` and `late_mutation` change. A pair of parents uses the mean of their rates.

    That mean is a reconstruction too, and so is reading the factor 1 - β of eqs. (1) and (3) as
    multiplying. The paper also names 0.258 for `stage_fraction`. Below 10 variables, `p_m_max`
    holds until the late stage. With N non-dominated candidates, the mutation rate moves halfway to
    it. It costs what NSGA-II does, plus the extra mutations.

    Args:
        p_c: The crossover rate at the start, and of the last front throughout.
        eta_c, eta_m: The distribution indices at the end.
        eta_min: Both indices at the start, and of the last front throughout.
        p_m_max: The mutation rate of the last front, and of a population that has lost diversity.
        beta: How much of its starting rates the late stage keeps to the end.
        diversity_threshold: From this many times N non-dominated candidates on, all mutate at
            `p_m_max`.
    """

    eta_c: float = parameter(30.0)
    eta_m: float = parameter(30.0)
    eta_min: float = parameter(1.0)
    p_m_max: float = parameter(0.1, high=1)
    beta: float = parameter(0.4, high=1)
    diversity_threshold: float = parameter(1.5, low=1, high=2)

    def rates(self, state: State, parents: Array) -> dict[str, Array]:
        """Eqs. (5), (6), (9) and (10): linear in the rank, from the first front to the last."""
        t, rank = progress(state.generation, state.horizon), state.memory.rank
        first = self.first_front_rates(t, state.memory.non_dominated)
        last = {"p_c": self.p_c, "p_m": self.p_m_max, "eta_c": self.eta_min, "eta_m": self.eta_min}
        one, other = jnp.split(rank[parents].astype(float), 2)
        depth = (one + other) / (2 * jnp.maximum(rank.max(), 1))
        return {name: between(first[name], last[name], depth) for name in first}

    def first_front_rates(self, t: Array, non_dominated: Array) -> dict[str, Array]:
        """Eqs. (1) to (4), (7) and (8), after the fraction `t` of the run."""
        start, crossover, mutation = self.stages
        times = (*start, 1.0)
        p_c = piecewise_linear(t, times, (*crossover, self.beta * crossover[-1]))
        if self.problem.n_var >= _FEW_VARIABLES:
            p_m = piecewise_linear(t, times, (*mutation, self.beta * mutation[-1]))
        else:
            fall = (self.p_m_max - mutation[-1]) * (1 - self.beta) * (1 - ramp(t, start[-1], 1.0))
            p_m = jnp.where(t > start[-1], fall + self.beta * mutation[-1], self.p_m_max)
        p_m = jnp.where(non_dominated >= self.pop_size, (p_m + self.p_m_max) / 2, p_m)
        stagnant = non_dominated >= self.diversity_threshold * self.pop_size
        return {
            "p_c": p_c,
            "p_m": jnp.where(stagnant, self.p_m_max, p_m),
            "eta_c": between(self.eta_min, self.eta_c, t),
            "eta_m": between(self.eta_min, self.eta_m, t),
        }
