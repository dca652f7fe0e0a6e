"""Everything that a run carries from one generation to the next."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import jax
from jaxtyping import Array, Float, Int

from jaxmoea.core.population import Population
from jaxmoea.kernels.random import Key

ENDLESS = 2**30  # the horizon of a run whose length is not known


class Origin(NamedTuple):
    """Whose state it is, so that another algorithm or problem can refuse it."""

    algorithm: str
    variables: str  # this and the next two are the digests of `identity.py`
    meaning: str
    code: str


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class State:
    """An immutable pytree whose shapes and dtypes never change.

    Inside a state every objective is minimised: those to be maximised are negated.
    """

    key: Key  # each generation's random numbers follow from it and the generation's number
    generation: Int[Array, ""]
    horizon: Int[Array, ""]  # the run's total number of generations, for schedules
    population: Population
    offspring: Population  # the latest children; between `ask` and `tell`, only x is new
    memory: Any  # what the algorithm keeps besides its population
    archive: Population | None  # the best found so far, if that was asked for
    start_evaluations: Int[Array, ""]
    failures: Int[Array, ""]  # evaluations that gave NaN or raised
    origin: Origin = field(metadata={"static": True})

    @property
    def archive_size(self) -> int | None:
        return None if self.archive is None else len(self.archive)

    @property
    def evaluations(self) -> int:
        """The solutions evaluated so far. Not for use under `jit`."""
        return int(self.start_evaluations) + int(self.generation) * len(self.offspring)


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Start:
    """A run whose first population still waits for `tell`."""

    key: Key
    horizon: Int[Array, ""]
    x: Float[Array, "n n_var"]  # to be evaluated
    known: Population | None  # start solutions that came with their values
    archive_size: int | None = field(metadata={"static": True})
    origin: Origin = field(metadata={"static": True})
