"""The parts for an algorithm of one's own.

All are pure functions for `jit`, `vmap` and `scan`. Objectives are minimised, and a solution is a
row. The modules below this package are internal.
"""

from jaxmoea.operators.directions.das_dennis import reference_directions
from jaxmoea.operators.selection.tournament import crowded_tournament, tournament
from jaxmoea.operators.survival.crowding import crowded_survival
from jaxmoea.operators.survival.niching import niching_survival
from jaxmoea.operators.variation.crossover import sbx
from jaxmoea.operators.variation.differential import differential_evolution
from jaxmoea.operators.variation.mutation import polynomial_mutation

__all__ = [
    "crowded_survival",
    "crowded_tournament",
    "differential_evolution",
    "niching_survival",
    "polynomial_mutation",
    "reference_directions",
    "sbx",
    "tournament",
]
