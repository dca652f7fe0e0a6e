"""The variation that the differential evolution algorithms share."""

from typing import ClassVar

from jaxtyping import Array

from jaxmoea.algorithms.base import Algorithm
from jaxmoea.core.options import choice, parameter, size
from jaxmoea.core.state import State
from jaxmoea.kernels.random import Key
from jaxmoea.operators.variation.differential import CROSSOVERS, REPAIRS, differential_evolution


class DifferentialEvolution(Algorithm):
    """An algorithm that breeds by DE/rand/1/bin: child i is the trial of member i.

    Args:
        scale: The factor F on the difference of two members.
        cr: The probability that a gene comes from the mutant.
        repair: Where a gene beyond a bound goes: onto it ("clip"), or part of the way ("bounce").
        crossover: "binomial" also takes one random gene for sure, and "unforced" does not.
            "whole_vector" draws once for all genes.
    """

    pop_size: int = size(100, minimum=4)
    scale: float = parameter(0.5)
    cr: float = parameter(0.3, high=1)
    repair: str = choice("clip", REPAIRS)
    crossover: str = choice("binomial", CROSSOVERS)

    _takes_orders: ClassVar[bool] = False

    def vary(self, key: Key, state: State) -> Array:
        return differential_evolution(
            key,
            self.problem,
            state.population.x,
            scale=self.scale,
            cr=self.cr,
            repair=self.repair,
            crossover=self.crossover,
        )
