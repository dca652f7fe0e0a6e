"""Which algorithm to run when the user names none. It goes by a problem's form, and the budget."""

import math

from jaxmoea.algorithms.auto import Auto
from jaxmoea.algorithms.base import Algorithm
from jaxmoea.algorithms.gradient import Gradient
from jaxmoea.algorithms.surrogate import MOST_VARIABLES, Surrogate
from jaxmoea.core.problem import Problem

CHOICES = {kind.__name__: kind for kind in (Auto, Gradient, Surrogate)}

COSTLY = 500  # evaluations of a black box, up to which Gaussian processes are worth their own time
_MODELLED = 20_000  # likewise for local models
_MANY = 50  # real variables, from which descent pays whatever the budget
_SOME, _FEW_EVALUATIONS = 10, 300  # with some, it pays up to so many evaluations for each
_MOST_NUMBERS, _LEAST_MEMBERS = 6 * 10**6, 12  # in a population, of which a run holds about fifty


def chosen_for(problem: Problem, max_evaluations: int | None) -> Algorithm:
    """`Surrogate` for few evaluations of a black box, `Gradient` for many variables, else `Auto`.

    A small budget gets a small population, so that it lasts for enough generations.
    """
    budget = math.inf if max_evaluations is None else max_evaluations
    plain = not problem.space.orders
    can_be_modelled = plain and problem.black_box and problem.n_var <= MOST_VARIABLES
    if can_be_modelled and is_small_budget(budget):
        # With very many workers for the budget, the models would hardly get a turn.
        batch = min(problem.parallel_calls or 1, max(int(budget) // 4, 1))
        algorithm = Surrogate(problem, batch=batch)
        first = max(min(algorithm.pop_size, int(budget) // 2), 2)
        return Surrogate(problem, batch=batch, pop_size=first + (int(budget) - first) % batch)
    real = problem.space.n_real
    if can_be_modelled and budget <= _MODELLED and real and not problem.functions.stochastic:
        # Half the usual size, since a model is renewed only between generations.
        return Auto(problem, pop_size=int(min(0.75 * math.sqrt(budget), 100)), models=True)
    pop_size = int(max(min(1.5 * math.sqrt(budget), 100, budget), 4))
    pays = real >= _MANY or (real >= _SOME and budget <= _FEW_EVALUATIONS * real)
    descends = plain and pays and problem.repair is None and problem.is_differentiable
    pop_size = min(pop_size, max(_MOST_NUMBERS // problem.n_var, _LEAST_MEMBERS))
    return (Gradient if descends else Auto)(problem, pop_size=pop_size)


def is_small_budget(max_evaluations: object) -> bool:
    return isinstance(max_evaluations, int | float) and max_evaluations <= COSTLY
