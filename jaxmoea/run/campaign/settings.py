"""What a campaign's journal says of its problem, its algorithm and its budget."""

import dataclasses
import json
import math
from typing import Any

import numpy as np

from jaxmoea.algorithms import ALGORITHMS, get_algorithm, name_of
from jaxmoea.algorithms.base import Algorithm
from jaxmoea.algorithms.choice import COSTLY, MODELLED, chosen_for, stage_after
from jaxmoea.algorithms.expand_and_spread import ExpandAndSpread
from jaxmoea.algorithms.initial import values_hold
from jaxmoea.core.fingerprint import Fingerprint
from jaxmoea.core.problem import Problem
from jaxmoea.run.resuming import compare_fingerprints
from jaxmoea.run.stopping import checked_seed
from jaxmoea.support.errors import warn_user, whole_number
from jaxmoea.support.reach import Reach
from jaxmoea.trials.journal import Journal
from jaxmoea.trials.table import UNASKED, Trials

FORMAT_VERSION = 1
_SECONDS_BY_HAND = 3600.0


def check_problem(problem: Problem, journal: Journal | None) -> None:
    """Refuse a stored campaign whose numbers would mean something else. Its bounds may differ."""
    names = (*problem.variable_names, *(problem.functions.objective_names or ()))
    if "trial" in (*names, *problem.constraint_names):
        raise ValueError('A campaign numbers its designs in the column "trial". Rename that one.')
    events = () if journal is None else journal.read()
    stored = next((event.get("settings", {}) for event in events if "format" not in event), None)
    if journal is None or stored is None:
        return
    if stored.get("campaign", 0) != FORMAT_VERSION:
        cause = (
            "has a newer format. Upgrade jaxmoea" if "campaign" in stored else "is no campaign's"
        )
        raise ValueError(f"{journal.path} {cause}.")
    if stored["problem"] != (present := _identity(problem)):
        shown = {k: v for k, v in stored["problem"].items() if k != "meaning" and v != present[k]}
        other = f"{shown!s:.300}" if shown else "other kinds of variables, choices or senses"
        raise ValueError(
            f"{journal.path.parent} is a campaign of a problem with {other}. Open it with that "
            "problem. To go on with this one, start a campaign in another folder, and tell it the "
            "old one's rows without their column 'trial'."
        )


def open_settings(
    problem: Problem, trials: Trials, algorithm: Any, budget: Any, seed: Any, what: str
) -> None:
    """Store what is new or has changed, and warn if the values may be of another function."""
    stored, seed = trials.settings, checked_seed(seed)
    for stated, told in zip(problem.widths, trials.widths or (), strict=False):
        if stated not in (None, told):
            raise ValueError(
                f"{what} holds {trials.widths[0]} objectives and {trials.widths[1]} constraints, "  # type: ignore[index]
                "and this problem has other numbers. Open it with the problem that it came from."
            )
    budget = (
        stored.get("max_evaluations") if budget is None else whole_number("max_evaluations", budget)
    )
    settings = {
        "campaign": FORMAT_VERSION,
        "problem": _identity(problem),
        "max_evaluations": budget,
    }
    settings |= {"seed": stored.get("seed", seed), **_checked_function(problem, trials, what)}
    if algorithm is not None:
        algorithm = get_algorithm(algorithm, problem) if isinstance(algorithm, str) else algorithm
        if not isinstance(algorithm, Algorithm):
            raise TypeError(
                f"algorithm takes a name, or one such as NSGA2(problem); got {algorithm!r}."
            )
        if (algorithm.problem.space, algorithm.problem.meaning) != (problem.space, problem.meaning):
            raise ValueError("The algorithm was made for another problem. Make it for this one.")
        if budget is None and getattr(algorithm, "algorithm", algorithm).scheduled:
            raise ValueError(f"{name_of(algorithm)} follows a schedule. Pass max_evaluations=.")
        settings["algorithm"] = describe(algorithm)
    elif "algorithm" not in stored:
        chosen = chosen_for(_as_costly(problem, budget), COSTLY if budget is None else budget)
        settings["algorithm"] = describe(chosen) | {"chosen": True}
    settings = json.loads(json.dumps(settings))
    if changed := {k: v for k, v in settings.items() if k not in stored or stored[k] != v}:
        trials.update_settings(**changed)


def budget_left(trials: Trials) -> float:
    """How many more designs may be asked for."""
    if (budget := trials.settings["max_evaluations"]) is None:
        return math.inf
    return budget - int((trials.origins(trials.not_cancelled(trials.numbers))[0] != UNASKED).sum())


def advance_stage(problem: Problem, trials: Trials, n: int) -> None:
    """An algorithm that the campaign chose gives way to the next, if `n` more designs need that."""
    if n <= 0 or not (described := trials.settings["algorithm"]).get("chosen"):
        return
    old = algorithm_of(_as_costly(problem, trials.settings["max_evaluations"]), described)
    known = len(trials.not_cancelled(trials.numbers)) + max(n - old.n_offspring, 0)
    if (new := stage_after(old, known, trials.widths or problem.widths)) is not old:
        trials.update_settings(algorithm=describe(new) | {"chosen": True})


def _as_costly(problem: Problem, budget: int | None) -> Problem:
    """What is evaluated by hand is slow, unless the problem or a large budget says otherwise."""
    if problem.seconds_per_evaluation is not None or not problem.black_box:
        return problem
    is_slow = budget is None or budget <= MODELLED
    return problem.copy_with(seconds_per_evaluation=_SECONDS_BY_HAND) if is_slow else problem


def describe(algorithm: Algorithm) -> dict[str, Any]:
    """As JSON values, from which `algorithm_of` makes a built-in one again."""

    def plain(value: Any) -> Any:
        if isinstance(value, Algorithm):
            return describe(value)
        numbers = (
            np.asarray(value)
            if isinstance(value, list | tuple) or hasattr(value, "dtype")
            else None
        )
        if numbers is not None and numbers.dtype.kind in "biuf":
            return numbers.tolist()
        return value if isinstance(value, str | int | float | None) else Reach(value).digest

    names = [f.name for f in dataclasses.fields(algorithm) if f.init and f.name != "problem"]
    wraps = type(algorithm) is ExpandAndSpread
    name = ExpandAndSpread.__name__ if wraps else name_of(algorithm)
    return {
        "name": name,
        "options": {option: plain(getattr(algorithm, option)) for option in names},
    }


def algorithm_of(problem: Problem, described: dict[str, Any]) -> Algorithm:
    name, options = described["name"], described["options"]
    if name == ExpandAndSpread.__name__:
        return ExpandAndSpread(
            **options | {"algorithm": algorithm_of(problem, options["algorithm"])}
        )
    if name not in ALGORITHMS:
        raise ValueError(f"This campaign uses your own {name}. To ask, open it with algorithm=.")
    return get_algorithm(name, problem, **options)


def _identity(problem: Problem) -> dict[str, Any]:
    functions = problem.functions
    names = (problem.variable_names, functions.objective_names, functions.constraint_names)
    named = zip(("variables", "objectives", "constraints"), names, strict=True)
    return {"meaning": problem.meaning} | {kind: [*map(str, own or ())] for kind, own in named}


def _checked_function(problem: Problem, trials: Trials, what: str) -> dict[str, Any]:
    """Without a function, the values are the user's, and only `version=` can speak against them."""
    by_hand, stored = problem.functions.objectives is None, trials.settings
    fingerprint = Fingerprint(problem.version) if by_hand else problem.fingerprint()
    trace, repair = problem.trace(), problem.repair and Reach(problem.repair).digest
    if len(finished := trials.finished(trials.numbers)):
        earlier = Fingerprint.from_json(stored["fingerprint"])
        # Values that were measured by hand stay as true as they were, if a function joins them.
        if earlier != Fingerprint() and fingerprint != Fingerprint():
            fingerprint = compare_fingerprints(fingerprint, earlier, what)
        elif earlier is not None and fingerprint == Fingerprint():
            fingerprint = earlier
        retraced = problem.jax_function is not None and stored["code"] not in ("", trace.digest)
        if retraced and not (
            problem.traced.plain and values_hold(problem, trace, trials.rows(finished))
        ):
            warn_user(f"The evaluations in {what} are kept, but the function has changed.")
            trace = trace._replace(digest=stored["code"])
        if by_hand and repair and repair != stored["repair"]:
            warn_user(f"repair= has changed, and the designs in {what} are kept as they are.")
    return {"fingerprint": fingerprint, "code": trace.digest, "repair": repair}
