"""Some designs that meet a problem's rules: the proof that there are any, and a last resort."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxmoea.core.designs import describe_design
from jaxmoea.core.problem import Problem
from jaxmoea.core.repair import apply_host_repair
from jaxmoea.core.tracing import Snapshot
from jaxmoea.kernels.meshes import on_any_mesh
from jaxmoea.kernels.random import seed_key, subkeys, uniform
from jaxmoea.operators.variation.rules import mend

_STARTS, _KEPT, _EFFORT = 256, 64, 10  # of the search for designs that meet the rules
_MOST_NUMBERS = 2**22  # in those starts


def find_allowed(problem: Problem, snapshot: Snapshot) -> Any:
    """Some designs that meet the rules, also after `repair=`. They do not depend on a seed."""
    bound = problem.bind(snapshot)
    if snapshot.reads_tracers:  # no error can be raised, but NaN makes every evaluation fail
        x, met = _search(bound)
        return jnp.where(met.any(), x[jnp.argsort(~met)[jnp.arange(_KEPT) % met.sum()]], jnp.nan)
    with jax.core.eval_context():
        x, met = _search(bound)
        if problem.host_repair is not None:
            x = apply_host_repair(problem.host_repair, problem.space, x, problem.black_box)
            met = jax.jit(type(bound).meets_rules)(bound, x)
        if not (met := np.asarray(met)).any():
            raise ValueError(_about_no_design(bound, x))
        kept = np.linspace(0, met.sum() - 1, min(len(x), _KEPT), dtype=int)
        return jax.device_put(np.asarray(x)[met][kept])


@on_any_mesh
@jax.jit
def _search(problem: Problem) -> tuple[Any, Any]:
    keys, n = subkeys(seed_key(0)), int(np.clip(_MOST_NUMBERS // problem.n_var, 4, _STARTS))
    # Half of them lean to a corner: "at most ten of a thousand" is far from any uniform point.
    u = uniform(keys[1], (n, problem.n_var))
    powers = np.append(np.geomspace(1e-3, 1e3, n // 2), np.ones(n - n // 2))
    x = problem.space.from_unit(u ** powers.astype(u.dtype)[:, None])
    x = problem.repair_traced(mend(keys[0], problem, x, _EFFORT))
    return x, problem.meets_rules(x)


def _about_no_design(problem: Problem, x: Any) -> str:
    g, h = map(np.asarray, problem.rule_values(x))
    misses = np.nan_to_num(np.hstack([g, np.abs(h) - problem.functions.tolerance]), nan=np.inf)
    row = misses.clip(0).sum(axis=1).argmin()
    rule = int(misses[row].argmax())
    kind, number = ("constraints", rule) if rule < g.shape[1] else ("equalities", rule - g.shape[1])
    nearest = describe_design(problem.space, np.asarray(x[row]))
    return (
        f"No design was found that meets input_{kind}{' after repair=' * bool(problem.repair)}, so "
        f"nothing was evaluated. The nearest was {nearest}, where value {number + 1} of "
        f"input_{kind} is {np.hstack([g, h])[row, rule]:.3g}. Check that the rules agree with each "
        "other and with the bounds, and that an inequality is met when it is at most 0."
    )
