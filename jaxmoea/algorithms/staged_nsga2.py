"""NSGA-II whose rates fall in three stages."""

from typing import NamedTuple

from jaxtyping import Array

from jaxmoea.algorithms.nsga2 import NSGA2
from jaxmoea.core.options import parameter
from jaxmoea.core.state import State
from jaxmoea.operators.variation.schedules import piecewise_constant, progress


class Stages(NamedTuple):
    """When the early, middle and late stage start, as fractions of the run, and their rates."""

    start: tuple[float, ...]
    p_c: tuple[float, ...]
    p_m: tuple[float, ...]


class StagedNSGA2(NSGA2):
    """NSGA-II that lowers its crossover and mutation rates twice.

    A reconstruction of the first comparison of Wang, Xu and Guo, "Adaptive non-dominated sorting
    genetic algorithm": it holds the rates with which that algorithm starts each stage.

    It costs what NSGA-II does. Avoid it where late mutation matters, as on multimodal problems.

    Args:
        p_c, p_m: The rates of the early stage.
        stage_fraction: The share of the run that the early stage takes, and the late one too.
        middle_crossover, late_crossover: The later stages' crossover rates, as factors on `p_c`.
        middle_mutation, late_mutation: Their mutation rates, as factors on `p_m`.
    """

    p_c: float = parameter(1.0, high=1)
    stage_fraction: float = parameter(0.382, high=0.5)
    middle_crossover: float = parameter(0.75, high=1)
    late_crossover: float = parameter(0.5, high=1)
    middle_mutation: float = parameter(0.5, high=1)
    late_mutation: float = parameter(0.1, high=1)

    scheduled = True

    @property
    def stages(self) -> Stages:
        return Stages(
            start=(0.0, self.stage_fraction, 1 - self.stage_fraction),
            p_c=(self.p_c, self.p_c * self.middle_crossover, self.p_c * self.late_crossover),
            p_m=(self.p_m, self.p_m * self.middle_mutation, self.p_m * self.late_mutation),
        )

    def rates(self, state: State, parents: Array) -> dict[str, Array]:
        t = progress(state.generation, state.horizon)
        start, p_c, p_m = self.stages
        return {"p_c": piecewise_constant(t, start, p_c), "p_m": piecewise_constant(t, start, p_m)}
