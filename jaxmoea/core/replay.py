"""A traced function as two things: its operations, and the numbers that it read.

Compiled code is kept under the operations and takes the numbers as arguments. So it serves every
function that computes in the same way, whatever its data, and whichever Python object it is.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxmoea.core.digests import Operations, equations_in, inner_call, is_argument, trace_digest
from jaxmoea.kernels.meshes import call_as_traced, place_on_mesh, tokens_varying_as


@dataclass(frozen=True)
class _Code:
    """What is static. The digest of the derivatives covers custom rules, which a trace omits."""

    digests: tuple[str, str]
    outputs: Any
    closed: Any = field(compare=False)
    reusable: bool = field(compare=False)
    mesh: Any  # that of the trace
    types: tuple[Any, ...]  # of the arrays, if there is a mesh


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Replay:
    """Call it as the function that it was recorded from, on arrays of the same shapes."""

    arrays: list[Any]
    scalars: dict[str, Any]  # a vector for each dtype, since each argument costs time
    code: _Code = field(metadata={"static": True})

    @classmethod
    def record(
        cls,
        function: Callable[..., Any],
        *arguments: Any,
        derivatives: dict[str, str] | None = None,
    ) -> tuple["Replay", str]:
        """The replay, and the digest of all that it computes. The first argument holds floats.

        For a replay that may be differentiated, `derivatives` keeps the digests of its custom
        rules, which take long to trace, from one recording of an unchanged function to the next.
        """
        arguments = place_on_mesh(arguments)
        # JAX would answer from its cache for a function that it knows.
        closed, shapes = jax.make_jaxpr(lambda *a: function(*a), return_shape=True)(*arguments)
        arrays, scalars = list[Any](), dict[str, list[Any]]()
        for value, dtype in _numbers_in(closed):
            if dtype is None:
                arrays.append(_copy_if_mutable(value))
            else:
                scalars.setdefault(dtype.name, []).append(np.asarray(value, dtype))
        operations = Operations(closed)
        packed = {name: np.array(values) for name, values in scalars.items()}
        arrays += tokens_varying_as(closed.out_avals)
        mesh = jax.sharding.get_abstract_mesh()
        types = () if mesh.empty else tuple(map(jax.typeof, arrays))

        def replay(rules: str) -> "Replay":
            digests, outputs = (operations.digest, rules), jax.tree.structure(shapes)
            code = _Code(digests, outputs, closed, not operations.in_doubt, mesh, types)
            return cls(arrays, packed, code)

        digest = trace_digest(closed)
        if derivatives is None or not operations.has_custom_rules:
            return replay(""), digest
        if digest not in derivatives:
            derivatives[digest] = _derivatives_digest(replay(""), arguments)
        return replay(derivatives[digest]), digest

    def __call__(self, *arguments: Any) -> Any:
        code = self.code

        def run(data: list[Any], packed: dict[str, Any], leaves: list[Any]) -> list[Any]:
            arrays, scalars = iter(data), {k: iter(v) for k, v in packed.items()}

            def number(dtype: Any) -> Any:
                return next(arrays if dtype is None else scalars[dtype.name])

            return _run(code.closed, leaves, number)

        others = self.scalars, jax.tree.leaves(arguments)
        return code.outputs.unflatten(
            call_as_traced(run, code.mesh, self.arrays, code.types, *others)
        )

    @property
    def equations(self) -> Iterator[Any]:
        return equations_in(self.code.closed.jaxpr)

    @property
    def reads_tracers(self) -> bool:
        """Whether its data belong to a `jit` or `vmap` of the user's."""
        return any(isinstance(array, jax.core.Tracer) for array in self.arrays)


def _numbers_in(closed: Any) -> Iterator[tuple[Any, Any]]:
    """In the order in which `_run` takes them. Only a scalar comes with its dtype."""
    yield from ((value, None) for value in closed.consts)
    for equation in closed.jaxpr.eqns:
        for place, atom in enumerate(equation.invars):
            if is_argument(equation, place):
                yield atom.val, _scalar_dtype(atom)
        if (inner := inner_call(equation)) is not None:
            yield from _numbers_in(inner)


def _run(closed: Any, arguments: list[Any], number: Callable[[Any], Any]) -> list[Any]:
    jaxpr = closed.jaxpr
    values = {name: number(None) for name in jaxpr.constvars}
    values |= zip(jaxpr.invars, arguments, strict=True)

    def read(atom: Any) -> Any:
        return atom.val if hasattr(atom, "val") else values[atom]

    for equation in jaxpr.eqns:
        operands = [
            number(_scalar_dtype(atom)) if is_argument(equation, place) else read(atom)
            for place, atom in enumerate(equation.invars)
        ]
        if (inner := inner_call(equation)) is not None:
            results = _run(inner, operands, number)
        else:
            results = _apply(equation, operands)
        values |= zip(equation.outvars, results, strict=True)
    return list(map(read, jaxpr.outvars))


def _apply(equation: Any, operands: list[Any]) -> list[Any]:
    primitive = equation.primitive
    with equation.ctx.manager:
        results = primitive.bind(*operands, **primitive.get_bind_params(equation.params))
    return results if primitive.multiple_results else [results]


def _scalar_dtype(literal: Any) -> Any:
    return None if literal.aval.shape else literal.aval.dtype


def _copy_if_mutable(value: Any) -> Any:
    if isinstance(value, jax.Array):
        return value
    with jax.core.eval_context():  # NumPy's array may change, and JAX may share its memory
        return jax.device_put(np.array(value))


def _derivatives_digest(replay: Replay, arguments: tuple[Any, ...]) -> str:
    def total(x: Any, replay: Replay, *others: Any) -> Any:
        outputs = jax.tree.leaves(replay(x, *others))
        return sum(y.sum() for y in outputs if jnp.issubdtype(y.dtype, jnp.floating))

    try:
        return trace_digest(jax.make_jaxpr(jax.grad(total))(arguments[0], replay, *arguments[1:]))
    except (ValueError, TypeError, NotImplementedError):
        return ""
