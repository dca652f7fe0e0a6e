"""A pymoo problem as the arguments of `Problem`. pymoo itself is never imported."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxmoea.core.variables import Binary, Categorical, Integer, Permutation, Real, Variable

_PARTS = {"F": "f", "G": "g", "H": "h"}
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
        "objectives": _Evaluation(problem, batched),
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

    @property
    def __wrapped__(self) -> Any:
        """The code in which a change matters."""
        return self.problem._evaluate

    def __call__(self, x: Any) -> dict[str, Any]:
        rows = self._rows(x)
        out = self.problem.evaluate(rows, return_as_dictionary=True)
        own = {
            name: values if self.batched else values[0]
            for name, values in out.items()
            if np.shape(values)[:1] == (len(rows),) and np.size(values)
        }
        extras = {name: values for name, values in own.items() if name not in _PARTS}
        return {_PARTS[name]: own[name] for name in _PARTS if name in own} | {"extras": extras}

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
