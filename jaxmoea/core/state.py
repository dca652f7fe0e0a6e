"""Everything that a run carries from one generation to the next."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import jax
import numpy as np
from jaxtyping import Array, Float, Int

from jaxmoea.core.fingerprint import Fingerprint
from jaxmoea.core.functions import Widths
from jaxmoea.core.population import Population
from jaxmoea.core.tracing import Snapshot, Trace
from jaxmoea.kernels.random import Key

ENDLESS = 2**30  # the horizon of a run whose length is not known


class Origin(NamedTuple):
    """Whose state it is, so that another algorithm or problem can refuse it."""

    algorithm: str
    variables: str  # this and the next are digests: see `digests.py`
    meaning: str
    trace: Trace = Trace()  # names the snapshot of the functions that the run goes on with


class Notes(NamedTuple):
    """What the host knows of a state's values. It is no part of the pytree, so `jit` drops it."""

    fingerprint: Fingerprint | None = None  # of the function that gave them
    extras: dict[bytes, dict[str, Any]] | None = None  # by `row_mark`
    snapshot: Snapshot | None = None  # the one that `Origin.trace` names, which this keeps alive


def counted(count: Any) -> int:
    """A state's count on the host. This way takes a third of the time of JAX's own."""
    return np.asarray(count).item()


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
    start_evaluations: Int[Array, ""]  # less the children that any generation has lacked
    failures: Int[Array, ""]  # evaluations that gave NaN or raised
    origin: Origin
    asked: bool | None = False  # whether `tell` is due; older checkpoints do not say
    notes: Notes = field(default=Notes(), repr=False)

    @property
    def archive_size(self) -> int | None:
        return None if self.archive is None else len(self.archive)

    @property
    def widths(self) -> Widths:
        return Widths(self.offspring.f.shape[-1], self.offspring.g.shape[-1])

    @property
    def evaluations(self) -> int:
        """The solutions evaluated so far. Not for use under `jit`."""
        return counted(self.start_evaluations) + counted(self.generation) * len(self.offspring)


@dataclass(frozen=True)
class Start:
    """A run whose first population still waits for `tell`."""

    key: Key
    horizon: Int[Array, ""]
    x: Float[Array, "n n_var"]  # to be evaluated
    known: Population | None  # start solutions that came with their values
    archive_size: int | None
    origin: Origin
    notes: Notes = field(default=Notes(), repr=False)

    @property
    def widths(self) -> Widths | None:
        known = self.known
        return None if known is None else Widths(known.f.shape[-1], known.g.shape[-1])


def _register(kind: Any, *static: str) -> None:
    data = [name for name in kind.__dataclass_fields__ if name not in (*static, "notes")]
    jax.tree_util.register_dataclass(kind, data, static, drop_fields=["notes"])


_register(State, "origin", "asked")
_register(Start, "archive_size", "origin")
