"""Test problems by name, most with their true fronts."""

import inspect
from collections.abc import Callable
from typing import Any

from jaxmoea.problems import (
    classic,
    combinatorial,
    constrained,
    dascmop,
    dtlz,
    engineering,
    ma_wang,
    real_world,
    shifting,
    uf,
    wfg,
    zdt,
)
from jaxmoea.problems.shifting import shifted
from jaxmoea.support.errors import suggestion, unknown
from jaxmoea.trials.problem import Problem

__all__ = ["PROBLEMS", "get_problem", "shifted"]

_FACTORIES: tuple[Callable[..., Problem], ...] = (
    *(classic.sch, classic.fon, classic.pol, classic.kur),
    *(zdt.zdt1, zdt.zdt2, zdt.zdt3, zdt.zdt4, zdt.zdt6),
    *(dtlz.dtlz1, dtlz.dtlz2, dtlz.dtlz3, dtlz.dtlz4, dtlz.dtlz5, dtlz.dtlz6, dtlz.dtlz7),
    *(wfg.wfg1, wfg.wfg2, wfg.wfg3, wfg.wfg4, wfg.wfg5, wfg.wfg6, wfg.wfg7, wfg.wfg8, wfg.wfg9),
    *(constrained.constr, constrained.srn, constrained.tnk, constrained.osy, constrained.bnh),
    *(engineering.water, engineering.welded_beam, engineering.car_side),
    *(getattr(real_world, f"re{number}") for number in real_world.NUMBERS),
    *(getattr(ma_wang, f"mw{number}") for number in range(1, 15)),
    *(getattr(dascmop, f"dascmop{number}") for number in range(1, 10)),
    *(getattr(uf, f"uf{number}") for number in range(1, 11)),
    *(combinatorial.tsp, combinatorial.flow_shop, combinatorial.knapsack),
)
PROBLEMS = {factory.__name__: factory for factory in _FACTORIES}


def get_problem(name: str, *, shifted: bool = False, **options: Any) -> Problem:
    """The test problem of that name, such as `get_problem("dtlz2", n_obj=5)`.

    With `shifted`, its optima are moved away from the origin, the bounds and the box's centre.
    Asking twice gives equal problems, which share their compiled code.
    """
    factory = PROBLEMS.get(str(name).lower())
    if factory is None:
        raise unknown("problem", name, PROBLEMS)
    valid = [*inspect.signature(factory).parameters, "shifted"]
    for option in options:
        if option not in valid:
            raise TypeError(suggestion(f"{factory.__name__} option", option, valid))
    if not isinstance(shifted, bool):
        raise TypeError(f"shifted must be True or False, got {shifted!r}.")
    problem = factory(**options)
    return (shifting.shifted(problem) if shifted else problem).as_constant()
