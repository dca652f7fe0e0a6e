"""Going on with a state whose values may be of another function than the present one."""

from dataclasses import replace
from typing import Any

import jax
import numpy as np

from jaxmoea.algorithms.initial import moved_by_repair, values_hold
from jaxmoea.core.digests import comparable
from jaxmoea.core.evaluations import Evaluations
from jaxmoea.core.fingerprint import Fingerprint
from jaxmoea.core.population import Population
from jaxmoea.core.problem import Problem
from jaxmoea.core.rules import BREAKS_RULES
from jaxmoea.core.state import Start, State
from jaxmoea.core.tracing import Trace
from jaxmoea.support.errors import warn_user


def adopt_state(
    problem: Problem,
    state: State | Start,
    what: str,
    trace: Trace,
    fingerprint: Fingerprint,
    has_values: bool = True,
) -> Any:
    """The state as one of the present problem.

    A JAX function's values are checked, and refused if they differ. Those of plain Python cannot be
    checked for free, so they are kept with a warning.
    """
    earlier = state.notes.fingerprint
    if problem.rules is not None and state.origin.trace != trace:
        require_allowed(problem, _live_designs(state), what)
    if has_values:
        if state.origin.trace.digest != trace.digest and problem.jax_function is not None:
            _check_compiled_part(problem, state, what, trace)
        if problem.computes_constraints and state.widths and state.widths.g == 0:
            warn_user(
                f"{what} was made without the problem's constraints, and cannot go on with them. "
                "Start afresh with its result as initial=, which applies them to its values."
            )
        told_by_hand = problem.functions.objectives is None
        if earlier is not None or not told_by_hand:
            fingerprint = compare_fingerprints(fingerprint, earlier, what)
    notes = state.notes._replace(fingerprint=fingerprint)
    return replace(state, origin=state.origin._replace(trace=trace), notes=notes)


def require_allowed(problem: Problem, x: np.ndarray, what: str) -> None:
    if problem.breaks_rules(x).any():
        raise ValueError(
            f"{what} holds a design that {BREAKS_RULES}, which must have changed. Start afresh, "
            "perhaps with the old solutions as initial=."
        )


def _live_designs(state: State | Start) -> np.ndarray:
    """Those that could still be evaluated, or reach a result."""
    if isinstance(state, Start):
        return np.asarray(state.x)
    parts = jax.tree.leaves(state, is_leaf=lambda part: isinstance(part, Population))
    sets = [part for part in parts if isinstance(part, Population) and part is not state.offspring]
    waiting = np.asarray(state.offspring.x)[: len(state.offspring) * bool(state.asked)]
    return np.vstack([waiting, *(np.asarray(rows.x)[np.isfinite(rows.violation)] for rows in sets)])


def compare_fingerprints(now: Fingerprint, earlier: Fingerprint | None, what: str) -> Fingerprint:
    """Warn unless the function is the same, and return the fingerprint to go on with."""
    if not (change := now.change_since(earlier)):
        # The files that it has been seen to write stay out.
        return now if earlier is None else now._replace(files=earlier.files)
    vouched = now.version is not None and (earlier is None or earlier.version is None)
    remedy = (
        "" if now.version else " If not, pass version= to Problem to vouch for them from now on."
    )
    warn_user(
        f"The evaluations in {what} are kept, but {change}. If the function's values have "
        f"changed, start afresh.{remedy}"
    )
    return now._replace(mixed=not vouched)


def _check_compiled_part(problem: Problem, state: State | Start, what: str, trace: Trace) -> None:
    digest = state.origin.trace.digest
    # Across versions of JAX a step in the function may fall on the other side of a solution.
    certain = bool(digest) and comparable(digest, trace.digest)
    if problem.traced.plain and isinstance(state, State):
        x, f, g, violation = jax.device_get(jax.tree.leaves(state.population))
        valid = violation < np.inf
        fits = f.shape[1] == problem.n_obj
        f = f * problem.senses if fits else f
        rows = Evaluations(x, np.where(valid[:, None], f, np.nan), g)
        if not fits or not values_hold(problem, trace, rows, 0 if certain else 0.1):
            raise ValueError(
                f"{what} holds values that the function no longer gives: it, or something that it "
                "reads, has changed. Start afresh, perhaps with the old solutions as initial=, "
                "which evaluates them again."
            )
        if problem.host_repair is None and moved_by_repair(problem, x)[valid].any():
            warn_user(
                f"{what} holds solutions that repair= would change, and they are kept as they "
                "are. To mend them, start afresh with the old solutions as initial=."
            )
    elif certain and not problem.traced.calls_host:  # which its fingerprint covers
        warn_user(
            f"The function's code or constants have changed since {what} was made, and its "
            "evaluations are kept. If the function's values have changed, start afresh."
        )
