"""Which algorithms to run when the user names none. It goes by a problem's form, cost and budget.

A costly problem's search has stages: Gaussian processes, then evolution with local models in a
small population and in a large one, and last plain evolution. Where a stage ends does not depend on
the budget, so a longer run begins with all the evaluations of a shorter one.

A small budget shrinks the first sample to half of it, and a batch or a population to a quarter.
Many outputs shorten the first stage, so that a design takes no longer to find than to evaluate, and
under a second. Above 60,000 variables the population shrinks to keep a run under 2 GB, down to 12
members.
"""

import math

from jaxmoea.algorithms.auto import Auto, covariance
from jaxmoea.algorithms.base import Algorithm
from jaxmoea.algorithms.gradient import Gradient
from jaxmoea.algorithms.surrogate import MOST_VARIABLES, Surrogate
from jaxmoea.core.functions import Widths
from jaxmoea.core.problem import Problem

CHOICES = {kind.__name__: kind for kind in (Auto, Gradient, Surrogate)}

COSTLY = 500  # evaluations that Gaussian processes get at most
MODELLED = 20_000  # evaluations that local models get, of a black box whose cost is not stated
_SMALL, _LARGE = 10, 100  # members: few reach the front sooner, and many fill it in
_GROWN_AT = 2500  # evaluations

# Our own seconds for a design, on a laptop. A model is used if the evaluation takes longer.
_LOCAL_SECONDS = 0.001
_GAUSSIAN_SECONDS = {COSTLY: 0.03, 250: 0.01, 125: 0.005}  # for each output, by the evaluations
_UNSTATED_SECONDS = 0.1  # what a black box is taken to cost at first
_MOST_SECONDS = 1.0  # that we spend on a design
_COMPILING = 5  # seconds, for Gaussian processes

_MANY = 50  # real variables, from which descent pays whatever the budget
_SOME, _FEW_EVALUATIONS = 10, 300  # with some, it pays up to so many evaluations for each
_MOST_NUMBERS, _LEAST_MEMBERS = 6 * 10**6, 12  # in a population, of which a run holds about fifty


def chosen_for(
    problem: Problem,
    max_evaluations: float | None,
    generations: int | None = None,
    by_generation: bool = False,
) -> Algorithm:
    """The first stage for a costly problem, `Gradient` for many variables, and else `Auto`.

    A small budget gets a small population, so that it lasts for enough generations.

    Args:
        by_generation: Whether the caller counts on generations of a population's size. Gaussian
            processes, whose generation is one design, then only get a budget that they can finish.
            Local models get 0.75 √budget members.
    """
    budget, seconds = math.inf if max_evaluations is None else max_evaluations, _seconds(problem)
    is_costly = problem.black_box and budget <= MODELLED if seconds is None else seconds > 0
    if is_costly and can_be_modelled(problem):
        is_stated_slow = (seconds or 0) >= max(_UNSTATED_SECONDS, _COMPILING / max(budget, 1))
        in_stages = not by_generation and (_takes_local_models(problem) or is_stated_slow)
        if (seconds is None or is_stated_slow) and (in_stages or is_small_budget(budget)):
            return _surrogate(problem, budget)
        if _takes_local_models(problem):
            fitting = 0.75 * math.sqrt(budget) if by_generation else min(_SMALL, budget / 4)
            members = int(max(min(fitting, _LARGE), 4))
            return _evolution(problem, members, models=True, budget=budget)
    real, pop_size = problem.space.n_real, int(max(min(1.5 * math.sqrt(budget), _LARGE, budget), 4))
    pays = real >= _MANY or (real >= _SOME and budget <= _FEW_EVALUATIONS * real)
    pop_size = min(pop_size, max(_MOST_NUMBERS // problem.n_var, _LEAST_MEMBERS))
    if pays and not problem.space.orders and problem.repair is None and problem.is_differentiable:
        return Gradient(problem, pop_size=pop_size)
    length = min(budget / pop_size - 1, math.inf if generations is None else generations)
    is_long = length > covariance.FIRST_GENERATION
    return Auto(problem, pop_size=pop_size, covariance=is_long and _takes_covariance(problem))


def stage_after(algorithm: Algorithm, known: int, widths: Widths) -> Algorithm:
    """The algorithm for the next designs, once so many are `known`. Mostly it is the same one."""
    problem, seconds = algorithm.problem, _seconds(algorithm.problem)
    if not uses_models(algorithm):
        return algorithm
    if isinstance(algorithm, Surrogate):
        if known + algorithm.batch <= _gaussian_evaluations(problem, widths):
            return algorithm
        if not _takes_local_models(problem):
            return _evolution(problem, _LARGE // 2, models=False)
    elif known < _GROWN_AT and seconds != 0:
        return algorithm
    if known >= MODELLED if seconds is None else seconds == 0:
        return _evolution(problem, _LARGE, models=False)
    if isinstance(algorithm, Auto) and algorithm.pop_size >= _LARGE:
        return algorithm
    return _evolution(problem, _SMALL if known < _GROWN_AT else _LARGE, models=True)


def uses_models(algorithm: Algorithm) -> bool:
    """Whether, if it was chosen, it is a stage that another may follow."""
    return isinstance(algorithm, Surrogate) or (isinstance(algorithm, Auto) and algorithm.models)


def can_be_modelled(problem: Problem) -> bool:
    return not problem.space.orders and problem.n_var <= MOST_VARIABLES


def is_small_budget(max_evaluations: object) -> bool:
    return isinstance(max_evaluations, int | float) and max_evaluations <= COSTLY


def keeps_table_values(algorithm: Algorithm, chosen: bool, max_evaluations: object) -> bool:
    """Whether start solutions in a table keep its values, which nothing ties to this function."""
    if not (chosen and uses_models(algorithm)):
        return algorithm._learns_from_all
    return is_small_budget(max_evaluations) or algorithm.problem.seconds_per_evaluation is not None


def would_gain_from_models(problem: Problem, budget: float | None, seconds: float) -> bool:
    """Whether stating that an evaluation takes so long would give Gaussian processes more time."""
    is_slow = seconds >= _MOST_SECONDS * (problem.parallel_calls or 1)
    if not (is_slow and problem.seconds_per_evaluation is None and can_be_modelled(problem)):
        return False
    stated = problem.copy_with(seconds_per_evaluation=seconds)
    now, then = (
        _gaussian_evaluations(own, problem.last_widths)
        * isinstance(chosen_for(own, budget), Surrogate)
        for own in (problem, stated)
    )
    return now < min(then, budget or math.inf)


def _seconds(problem: Problem) -> float | None:
    """What a design takes with all workers busy, if that is stated; 0 if no model is as quick."""
    if problem.seconds_per_evaluation is None:
        return None
    seconds = problem.seconds_per_evaluation / (problem.parallel_calls or 1)
    return seconds if seconds >= _LOCAL_SECONDS else 0


def _gaussian_evaluations(problem: Problem, widths: Widths) -> int:
    if not _takes_local_models(problem):
        return COSTLY
    stated = _seconds(problem)
    seconds = _UNSTATED_SECONDS if stated is None else min(stated, _MOST_SECONDS)
    models = (widths.f or 2) + (widths.g or 0)
    affordable = (n for n, each in _GAUSSIAN_SECONDS.items() if models * each <= seconds)
    return next(affordable, min(_GAUSSIAN_SECONDS))


def _takes_local_models(problem: Problem) -> bool:
    """They interpolate, which takes exact values, and variables with something between them."""
    return not (problem.functions.stochastic or problem.space.categorical.all())


def _takes_covariance(problem: Problem) -> bool:
    """With constraints, the scouts make better use of the children."""
    functions = problem.functions
    constrained = problem.widths.g or any(f is not None for f in functions.callables[1:])
    return not (constrained or functions.stochastic or covariance.obstacle(problem.space, _LARGE))


def _surrogate(problem: Problem, budget: float) -> Surrogate:
    most = int(min(budget, COSTLY))
    # With very many workers for the budget, the models would hardly get a turn.
    batch = min(problem.parallel_calls or 1, max(most // 4, 1))
    first = max(min(Surrogate(problem, batch=batch).pop_size, most // 2), 2)
    return Surrogate(problem, batch=batch, pop_size=first)


def _evolution(problem: Problem, members: int, models: bool, budget: float = math.inf) -> Auto:
    """A stage, with members enough to keep all workers busy until a generation's end."""
    workers = int(min(problem.parallel_calls or 1, _LARGE, max(budget / 4, 1)))
    lasts = members >= _LARGE and _takes_covariance(problem)
    pop_size = workers * math.ceil(members / workers)
    return Auto(problem, pop_size=pop_size, models=models, covariance=lasts)
