"""Who gets the next generation, descent or evolution: more goes to the one that gains faster."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float, Int

from jaxmoea.core.population import Population
from jaxmoea.kernels.progress import gain_since
from jaxmoea.kernels.scalarizing import Point

# In generations. The fewer the variables, the less a gradient tells that evolution would not find.
_DESCENT = (20, 60)  # two for each variable, within these
_BALANCE, _LEAST_REST = 1500, (10, 150)  # evolution gets at least the first over the variables
_LONGEST_REST = 1000
_HANDICAP = 2


class Turn(NamedTuple):
    """A stretch of generations of one kind."""

    descending: Bool[Array, ""]
    age: Int[Array, ""]  # its generations so far
    rest: Int[Array, ""]  # the length of evolution's turn
    pace: Float[Array, ""]  # the gain per generation of the turn before
    f: Float[Array, "n n_obj"]  # of the members when it began
    violation: Float[Array, " n"]

    @classmethod
    def first(cls, members: Population) -> "Turn":
        """The survey counts as evolution's turn, which ends when its proposals have been tried."""
        length, pace = jnp.int32(members.f.shape[1] + 1), jnp.zeros((), members.f.dtype)
        return cls(jnp.bool_(False), jnp.int32(0), length, pace, members.f, members.violation)

    def is_over(self, n_real: int) -> Array:
        return self.age >= jnp.where(self.descending, np.clip(2 * n_real, *_DESCENT), self.rest)

    def following(self, members: Population, origin: Point, units: Point, n_real: int) -> "Turn":
        """The other kind's turn. Descent also reaps what evolution found, so it must gain more."""
        pace = gain_since(self.f, self.violation, members, origin, units) / self.age
        longer = jnp.where(self.descending, pace <= 0, _HANDICAP * pace >= self.pace)
        rest = jnp.where(longer, 4 * self.rest, jnp.where(self.descending, 2, 1) * self.rest // 2)
        least = np.clip(_BALANCE // n_real, *_LEAST_REST)
        rest = jnp.clip(rest, least, _LONGEST_REST).astype(jnp.int32)
        return Turn(~self.descending, jnp.int32(0), rest, pace, members.f, members.violation)
