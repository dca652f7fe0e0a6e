"""The fronts of a population under constrained domination, and survival by whole fronts."""

from collections.abc import Callable

from jaxtyping import Array, Bool, Int

from jaxmoea.core.population import Population
from jaxmoea.kernels.duplicates import distinct_rows
from jaxmoea.kernels.ranking import Fronts, sort_fronts
from jaxmoea.kernels.rows import take_rows
from jaxmoea.kernels.sorting import true_first


def fronts(population: Population, n: int) -> Fronts:
    """The fronts up to `n` rows: the feasible ones, then by violation, then failures."""
    return sort_fronts(population.f, population.violation, n=n)


def first_front(population: Population) -> Bool[Array, " n"]:
    """The valid rows that nothing dominates."""
    return fronts(population, 1).split & population.valid


def distinct_front(candidates: Population) -> Bool[Array, " n"]:
    """The first front, without the later copies of its objective values."""
    return distinct_rows(candidates.f, first_front(candidates), last=False)


def reduced_survival(
    candidates: Population,
    n: int,
    reduce: Callable[[Bool[Array, " size"], Int[Array, ""]], Bool[Array, " size"]],
) -> Population:
    """The best `n` candidates. `reduce(front, excess)` drops that many of the split front."""
    _, safe, split, excess = fronts(candidates, n)
    return take_rows(candidates, true_first(safe | reduce(split, excess))[:n])
