"""Values that a user hands in, matched to the problem by their names where they have them."""

from typing import Any

import jax
import numpy as np

from jaxmoea.core.encoding import encode
from jaxmoea.core.evaluations import Evaluations
from jaxmoea.core.labels import BOOKKEEPING, by_name, labels_of, records_of
from jaxmoea.core.problem import Problem
from jaxmoea.core.rules import BREAKS_RULES
from jaxmoea.support.errors import warn_user


def read_values(problem: Problem, f: Any, g: Any = None, what: str = "f") -> tuple[Any, Any, Any]:
    """x, f and g. A table of objectives may hold the other two as well; they are None if absent."""
    if not labels_of(f):
        return None, f, g if g is None else problem.functions.constraints_by_name("g", g)
    has, functions = labels_of(f).__contains__, problem.functions
    objectives, constraints = problem.value_names(has)
    x = f if all(map(has, problem.variable_names)) else None
    own_labels = {*objectives, *constraints}.issuperset(labels_of(f))
    # The default names count only where the other labels cannot be objectives too.
    if not any(map(has, objectives)) or not (
        functions.objective_names or own_labels or x is not None
    ):
        x, objectives, constraints = None, [], []
    if g is None and any(map(has, constraints)):
        g = by_name(what, f, list(filter(has, constraints)))
    elif g is not None:
        g = functions.constraints_by_name("g" if what == "f" else what, g)
    return x, by_name(what, f, objectives), g


def read_designs(problem: Problem, x: Any, as_evidence: bool) -> tuple[Any, Any]:
    """Told designs as rows; and which of them can be in a result, unless all can."""
    if x is None or isinstance(x, jax.core.Tracer):
        return x, None
    x = encode(problem.space, x, "Design", bounded=not as_evidence)
    broken = problem.breaks_rules(x)
    allowed = problem.space.contains(x).all(axis=1) & ~broken
    for row in np.flatnonzero(broken)[:1]:
        warn_user(f"The design in row {row} {BREAKS_RULES}, and so stays out of the result.")
    return x, None if allowed.all() else allowed


def split_table(problem: Problem, table: Any) -> Evaluations | None:
    """The evaluations in a data frame; None unless it has all objectives and constraints."""
    has = labels_of(table).__contains__
    f, g = problem.value_names(has)
    g = list(filter(has, g)) if problem.functions.objectives is None else g
    unmeasured = problem.functions.objectives is not None and problem.widths.g not in (None, len(g))
    if not f or not all(map(has, (*f, *g))) or unmeasured:
        return None
    own = {*problem.space.headings, *f, *g}
    if has("status") and "status" not in own:
        table = table[~table["status"].isin(("pending", "cancelled"))]
    x = encode(problem.space, table, bounded=False)
    others = [name for name in labels_of(table) if name not in (*own, *BOOKKEEPING)]
    others = [name for name in others if not str(name).startswith("Unnamed: ")]
    extras = dict(enumerate(records_of(table[others]))) if others else {}
    reasons = table["failure"] if has("failure") and "failure" not in own else ()
    failures = {i: text for i, text in enumerate(reasons) if isinstance(text, str) and text}
    return Evaluations(
        x, np.asarray(table[f], float), np.asarray(table[g], float), extras, failures
    )
