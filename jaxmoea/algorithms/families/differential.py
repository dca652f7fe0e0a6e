"""The variation that the differential evolution algorithms share."""

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from jaxmoea.core.algorithm import Algorithm
from jaxmoea.core.options import choice, parameter, size
from jaxmoea.core.state import State
from jaxmoea.kernels.platform import staged
from jaxmoea.kernels.random import Key
from jaxmoea.operators.variation.differential import REPAIRS, differential_trials, three_others


class DifferentialEvolution(Algorithm):
    """An algorithm that breeds by DE/rand/1/bin: child i is the trial of member i.

    Args:
        scale: The factor F on the difference of two members.
        cr: The probability that a gene comes from the mutant. One gene always does.
        repair: Where a gene beyond a bound goes: onto it ("clip"), or part of the way ("bounce").
    """

    pop_size: int = size(100, minimum=4)
    scale: float = parameter(0.5)
    cr: float = parameter(0.3, high=1)
    repair: str = choice("clip", REPAIRS)

    def vary(self, key: Key, state: State) -> Array:
        members_key, trial_key = jax.random.split(key)
        n, space = self.pop_size, self.problem.space
        members = staged(lambda: jnp.vstack([lax.iota(jnp.int32, n), three_others(members_key, n)]))
        return differential_trials(
            trial_key, state.population.x, members(), space, self.scale, self.cr, self.repair
        )
