"""A pymoo problem as the arguments of `Problem`. pymoo itself is never imported."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxmoea.core.variables import Binary, Categorical, Integer, Permutation, Real, Variable

_PARTS = {"F": "f", "G": "g", "H": "h"}
_STEPS = {"evaluate", "do", "_evaluate_elementwise", "_format_dict"}
_FLOATS = frozenset({float, np.float64})
_ORDERINGS = {"TravelingSalesman", "FlowshopScheduling"}  # pymoo declares them as integers


def is_pymoo_problem(problem: Any) -> bool:
    return "Problem" in _pymoo_classes(problem)


def arguments(problem: Any, variables: Any = None) -> dict[str, Any]:
    if not is_pymoo_problem(problem):
        raise TypeError(f"from_pymoo takes an instance of pymoo's Problem, got {problem!r}.")
    # Called with one design at a time, a failure costs only that. A runner needs them together.
    looped = type(problem.elementwise_runner).__name__ == "LoopedElementwiseEvaluation"
    batched = not (problem.elementwise and looped)
    return {
        "objectives": _Evaluation(problem, batched, not batched and _has_usual_steps(problem)),
        "variables": _variables(problem) if variables is None else variables,
        "n_obj": problem.n_obj,
        "black_box": True,
        "batched": batched,
        "name": type(problem).__name__,
    }


@dataclass(frozen=True)
class _Evaluation:
    problem: Any
    batched: bool
    direct: bool  # whether nothing but pymoo's usual code stands between `evaluate` and `_evaluate`

    def __call__(self, x: Any) -> Any:
        problem = self.problem
        if self.direct and problem.callback is None and problem.replace_nan_values_by is None:
            return self._one_design(x)
        rows = self._rows(x)
        # pymoo's own evaluator asks for all three, and its wrappers of constraints rely on that.
        out = problem.evaluate(rows, return_values_of=list(_PARTS), return_as_dictionary=True)
        own = {
            name: values if self.batched else values[0]
            for name, values in out.items()
            if np.shape(values)[:1] == (len(rows),) and np.size(values)
        }
        extras = {name: values for name, values in own.items() if name not in _PARTS}
        return {_PARTS[name]: own[name] for name in _PARTS if name in own} | {"extras": extras}

    def _one_design(self, x: Any) -> Any:
        """What `evaluate` would give, without its conversions, which outlast a small function."""
        problem = self.problem
        out: dict[str, Any] = {}
        as_it_is = type(x) is np.ndarray and problem.vtype in (None, float) and not problem.data
        problem._evaluate(x if as_it_is else self._rows(x)[0], out)
        f = _vector(out.pop("F", None), problem.n_obj)
        if not (out or problem.n_ieq_constr or problem.n_eq_constr):
            return f
        outputs = {"f": f}
        for name, count in (("G", problem.n_ieq_constr), ("H", problem.n_eq_constr)):
            if len(values := _vector(out.pop(name, None), count)):
                outputs[_PARTS[name]] = values
        extras = {name: _as_extra(v) for name, v in out.items() if v is not None and np.size(v)}
        return outputs | {"extras": extras} if extras else outputs

    def _rows(self, x: Any) -> np.ndarray:
        """Solutions as pymoo's operators would make them."""
        if not isinstance(x, Mapping):
            x = np.atleast_2d(x)
            dtype = _dtype(self.problem)
            return x.astype(dtype) if dtype is not float and (x.astype(dtype) == x).all() else x
        rows = zip(*(v.tolist() for v in x.values()), strict=True) if self.batched else [x.values()]
        flags = {name for name, v in self.problem.vars.items() if "Binary" in _pymoo_classes(v)}
        designs = [dict(zip(x, row, strict=True)) for row in rows]
        return np.array([d | {name: bool(d[name]) for name in flags} for d in designs], object)


def _has_usual_steps(problem: Any) -> bool:
    steps = [problem.elementwise_func, *(getattr(problem, name, None) for name in _STEPS)]
    return all(getattr(step, "__module__", None) == "pymoo.core.problem" for step in steps)


def _vector(values: Any, count: int) -> Any:
    """What is not set counts as infinite, as in pymoo."""
    if type(values) is list and len(values) == count and _FLOATS.issuperset(map(type, values)):
        return values
    return [np.inf] * count if values is None else np.asarray(values, float).reshape(count)


def _as_extra(value: Any) -> np.ndarray:
    try:
        return np.array(value).astype(float)
    except (TypeError, ValueError):
        return np.array(value)


def _variables(problem: Any) -> Any:
    if declared := getattr(problem, "vars", None):
        return {name: _variable(name, variable) for name, variable in declared.items()}
    if _ORDERINGS & _pymoo_classes(problem):
        return Permutation(problem.n_var)
    if _dtype(problem) is bool:
        return [Binary()] * problem.n_var
    if problem.xl is None or problem.xu is None or problem.n_var < 1:
        raise ValueError(
            f"{type(problem).__name__} needs n_var, xl and xu, or vars. Give it those, or pass "
            "variables= to from_pymoo."
        )
    kind = Integer if _dtype(problem) is int else Real
    lower, upper = (np.broadcast_to(b, problem.n_var).tolist() for b in (problem.xl, problem.xu))
    return list(map(kind, lower, upper))


def _variable(name: str, variable: Any) -> Variable:
    classes = _pymoo_classes(variable)
    if "Binary" in classes:
        return Binary()
    if "Choice" in classes:
        return Categorical(variable.options)
    if classes & {"Integer", "Real"}:
        return (Integer if "Integer" in classes else Real)(*variable.bounds)
    raise TypeError(
        f"The variable {name} must be pymoo's Real, Integer, Binary or Choice, got {variable!r}."
    )


def _dtype(problem: Any) -> type:
    vtype = problem.vtype or problem.data.get("type_var")  # its name before pymoo 0.6
    return {"b": bool, "i": int, "u": int}.get(np.dtype(vtype or float).kind, float)


def _pymoo_classes(value: Any) -> set[str]:
    return {kind.__name__ for kind in type(value).__mro__ if kind.__module__.startswith("pymoo.")}
