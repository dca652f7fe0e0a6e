"""Reading `initial=`. Earlier values are kept only as what they are under the present problem."""

import hashlib
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmoea.algorithms.told import read_values, split_table
from jaxmoea.core.designs import describe_design
from jaxmoea.core.encoding import designs_in_own_form, encode, translate
from jaxmoea.core.evaluations import Evaluations, distinct_rows
from jaxmoea.core.fingerprint import Fingerprint
from jaxmoea.core.population import Population
from jaxmoea.core.problem import Problem
from jaxmoea.core.repair import apply_host_repair
from jaxmoea.core.rules import BREAKS_RULES
from jaxmoea.core.tracing import Trace
from jaxmoea.support.errors import warn_user
from jaxmoea.support.jax_settings import float_type

_SAME_SHARE = {4: 1e-4, 8: 1e-9}  # of a value's size, by the bytes of a float: rounding differs


class StartSolutions(NamedTuple):
    x: Array  # the distinct ones that are still to be evaluated
    known: Population | None  # those with values, as the algorithm gets them
    earlier: Evaluations | None  # the same, as they were given
    digest: str  # tells whether a checkpoint began with them

    @property
    def extras(self) -> dict[bytes, dict[str, Any]]:
        """Those of the earlier evaluations, for a state's `Notes`."""
        if self.earlier is None or not self.earlier.extras:
            return {}
        return self.earlier.extras_by_mark() | self.earlier.average_repeats().extras_by_mark()


def read_initial(
    problem: Problem, initial: Any, trace: Trace, fingerprint: Fingerprint, everything: bool
) -> StartSolutions:
    """With `everything`, a result or a table gives each evaluation that it holds, as it is.

    Otherwise a design counts once, and random solutions take its copies' places: some operators
    could never leave a population of identical members.
    """
    is_mended = False  # by this very repair, which need not leave its own work alone
    if hasattr(initial, "evaluated_rows"):
        is_mended = (
            initial.problem.repair is problem.repair and initial.provenance[0] == trace.digest
        )
        x, earlier = _from_result(problem, initial, trace, fingerprint, everything)
    else:
        x, earlier = _from_values(problem, initial, trace, everything)
    x = distinct_rows(_within_bounds(problem, x))
    digest = hashlib.sha256(x.tobytes()).hexdigest()
    if not everything or earlier is None:
        for row in np.flatnonzero(problem.breaks_rules(x))[:1]:
            warn_user(
                f"The start solution {describe_design(problem.space, x[row])} {BREAKS_RULES}. "
                "Each that does is moved to where it meets them, and evaluated there."
            )
    if earlier is None:
        return StartSolutions(jnp.asarray(x), None, None, digest)
    earlier = earlier._replace(x=_within_bounds(problem, earlier.x, keep_outside=True))
    # Where a repair moves a design, its values are of another than the one to be kept.
    rows = earlier if everything else earlier.average_repeats()
    unmended = np.zeros(len(rows.x), bool) if is_mended else moved_by_repair(problem, rows.x)
    if not everything:
        unmended |= problem.breaks_rules(rows.x)
    known = None
    if everything:
        known = as_evidence(problem, rows, unmended)
    elif not unmended.all():
        known = problem.population(
            jnp.asarray(rows.x[~unmended]), rows.f[~unmended], rows.g[~unmended]
        )
    return StartSolutions(jnp.asarray(distinct_rows(rows.x[unmended])), known, earlier, digest)


def as_evidence(problem: Problem, rows: Evaluations, excluded: Any = False) -> Population:
    """Rows for a model. It learns from those outside the bounds or with a missing value too.

    They get an infinite violation, which keeps them out of a result, and infinity where a value is
    missing. So only a failure has a NaN.
    """
    dtype, complete = float_type(), rows.complete
    values = np.hstack([rows.f, rows.g])
    failed = np.isin(np.arange(len(values)), list(rows.failures)) | np.isnan(rows.f).all(axis=1)
    values = np.where(np.isnan(values) & ~failed[:, None], np.inf, values).astype(dtype)
    counts = complete & problem.allows(rows.x) & ~np.asarray(excluded)
    violation = np.where(counts, rows.violation.clip(max=jnp.finfo(dtype).max), np.inf)
    f, g = np.split(values, [rows.f.shape[1]], axis=1)
    return Population(*jax.device_put([rows.x.astype(dtype), f, g, violation.astype(dtype)]))


def values_hold(problem: Problem, trace: Trace, rows: Evaluations, exceptions: float = 0) -> bool:
    """Whether a JAX function gives these values at these solutions, but for a share of them."""
    valid = rows.complete & problem.allows(rows.x)
    if not valid.any():
        return True
    x = np.where(valid[:, None], rows.x, rows.x[valid.argmax()])
    now = jax.device_get(problem.compiled_values(trace, x))
    if (now.f.shape, now.g.shape) != (rows.f.shape, rows.g.shape):
        return False
    old, new = (np.hstack([v.f, v.g])[valid].astype(float) for v in (rows, now))
    size = np.abs(np.where(np.isfinite(old), old, 0)).max(axis=0)
    # An equality's value is small beside its terms, and so beside their rounding.
    slack = _SAME_SHARE[now.f.dtype.itemsize] * size
    slack[len(size) - now.h.shape[1] :] += problem.functions.tolerance
    with np.errstate(invalid="ignore"):
        same = ((old == new) | (np.abs(old - new) <= slack)).all(axis=1)
    return (~same).mean() <= exceptions


def moved_by_repair(problem: Problem, x: np.ndarray) -> np.ndarray:
    """Which of these solutions `repair=` would change by more than rounding."""
    space = problem.space
    if problem.repair is None:
        return np.zeros(len(x), bool)
    rows = jnp.asarray(x, float)
    if problem.host_repair is None:
        mended = problem.repair_traced(rows)
    else:
        mended = apply_host_repair(problem.repair, space, rows, problem.black_box)
    ranges = np.where(space.discrete, 0, space.upper - space.lower)
    slack = _SAME_SHARE[rows.dtype.itemsize] * ranges
    return (np.abs(np.asarray(mended) - np.asarray(rows)) > slack).any(axis=1)


def _from_values(
    problem: Problem, initial: Any, trace: Trace, everything: bool
) -> tuple[np.ndarray, Evaluations | None]:
    """Rows of variables; a table; or `(x, f)`, `(x, f, g)` and a population."""
    earlier, what = None, "initial="
    if isinstance(initial, Evaluations):
        earlier = initial
    elif hasattr(initial, "columns"):
        earlier = split_table(problem, initial) if everything else None
    elif designs_in_own_form(problem.space, initial) is not None:  # a tuple may be one design
        return encode(problem.space, initial), None
    elif all(hasattr(initial, name) for name in "xfg"):
        initial = (initial.x, initial.f, initial.g)
    is_pair = isinstance(initial, tuple) and len(initial) in (2, 3) and np.ndim(initial[1]) == 2
    if earlier is None and is_pair:
        _, f, g = read_values(problem, initial[1], [*initial, None][2], what)
        x = encode(problem.space, initial[0], bounded=not everything)
        earlier = Evaluations(x, f, np.zeros((len(x), 0)) if g is None else g)
    if earlier is None:
        return encode(problem.space, initial), None
    try:
        f, g = np.asarray(earlier.f, float), np.asarray(earlier.g, float)
        g = problem.with_own_constraints(earlier.x, g if g.size else None)
        earlier = earlier._replace(f=f, g=np.zeros((len(f), 0)) if g is None else np.asarray(g))
        problem.widths.require(earlier.f.shape, earlier.g.shape, rows=len(earlier.x))
    except ValueError as error:
        raise ValueError(
            f"The values in {what} do not fit the problem. {error} Or pass the solutions alone."
        ) from None
    if problem.traced.plain and not values_hold(problem, trace, earlier):
        warn_user(
            f"The values given with {what} are not what the function computes at those "
            "solutions, so they are evaluated again."
        )
        return earlier.x, None
    return earlier.x, earlier


def _from_result(
    problem: Problem, result: Any, trace: Trace, fingerprint: Fingerprint, everything: bool
) -> tuple[np.ndarray, Evaluations | None]:
    def in_this_space(x: np.ndarray) -> np.ndarray:
        rows = translate(problem.space, result.problem.space, x)
        return encode(problem.space, rows, bounded=not everything)

    front = result.evaluated_rows(everything=False)
    front = front._replace(x=in_this_space(front.x))
    if not _result_holds(problem, result, front, trace, fingerprint):
        return front.x, None
    rows = front
    if everything:
        rows = result.evaluated_rows(everything=True)
        rows = rows._replace(x=in_this_space(rows.x))
    if problem.functions.objectives is None:
        if result.problem.computes_constraints:  # they are computed anew
            own = result.problem.with_own_constraints(result.problem.space.probes(2), None)
            rows = rows._replace(g=rows.g[:, : max(rows.g.shape[1] - own.shape[1], 0)])
        rows = _from_values(problem, rows, trace, everything)[1]
    return np.concatenate([front.x, rows.x]), rows


def _result_holds(
    problem: Problem, result: Any, front: Evaluations, trace: Trace, fingerprint: Fingerprint
) -> bool:
    earlier, (code, meaning, then) = result.problem, result.provenance
    if problem.functions.objectives is None:  # the user evaluates, and vouches for it
        return problem.version is None or earlier.version in (None, problem.version)
    if any(now not in (None, old) for now, old in zip(problem.widths, earlier.widths, strict=True)):
        return False
    if problem.black_box and earlier.functions.objectives is None:
        checked = problem.functions.constraints or problem.functions.equalities
        return not checked or front.g.size > 0
    if problem.black_box:  # it gets the choices themselves, in whatever order they are listed
        return not fingerprint.change_since(then)
    if fingerprint.change_since(then) and (problem.version or not problem.traced.plain):
        return False
    if (code, meaning) == (trace.digest, problem.meaning):
        return True
    return problem.traced.plain and values_hold(problem, trace, front)


def _within_bounds(problem: Problem, x: np.ndarray, keep_outside: bool = False) -> np.ndarray:
    """In the working precision, and exactly on a bound where rounding has overstepped it."""
    inside: Any = problem.space.contains(x).all(axis=1)
    rows = np.where(inside[:, None], np.clip(x, *problem.space.bounds()), x) + 0.0
    return rows.astype(float_type())[slice(None) if keep_outside else inside]
