"""Running a kernel's C++ twin on a CPU, and its plain definition everywhere else.

The choice is made when a program is lowered for its hardware. `lax.platform_dependent` could
make it too, but it traces both forms, and the plain ones take longer to trace than a short run
takes in all. So a kernel is a JAX primitive, and only the form that runs is ever traced.
This uses JAX's documented interface for new primitives, and no internals of XLA.
"""

import functools
import inspect
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import Any, TypeVar, cast

import jax
import jax.numpy as jnp
import numpy as np
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir
from jax.sharding import NamedSharding, PartitionSpec
from jaxtyping import Array

from jaxmoea.kernels.library import loaded_build
from jaxmoea.kernels.meshes import on_any_mesh
from jaxmoea.support.errors import unknown
from jaxmoea.support.jax_settings import own_settings

F = TypeVar("F", bound=Callable[..., Any])

_FAMILIES = ("auto", "cpu", "accelerator")
_family = jax.make_user_context("auto")  # part of jit's cache key


def use_kernels(family: str) -> AbstractContextManager[None]:
    """Within this context, "accelerator" runs the kernels' plain JAX form on any hardware.

    "cpu" and the default, "auto", run the C++ twins wherever they can: on a CPU. Both forms give
    the same results, up to rounding.
    """
    if family not in _FAMILIES:
        raise unknown("kernel family", family, _FAMILIES)
    return _family(family)


def chosen_family() -> str:
    """The argument of the innermost `use_kernels` of this thread."""
    return _family.value


def default_platform() -> str:
    """The kind of hardware that this thread computes on."""
    device = jax.default_device.value
    return jax.default_backend() if device is None else str(getattr(device, "platform", device))


def kernels_in_use() -> str:
    """The kernels that a run would use here: "avx512", "avx2", "neon", "generic" or "plain".

    The first four are builds of the C++ twins. "plain" is the JAX form: on an accelerator, within
    `use_kernels("accelerator")`, or where the C++ could not be built. Black boxes, campaigns and
    `Surrogate` run on the CPU of any machine; ask for theirs within `jax.default_device("cpu")`.
    """
    on_cpu = default_platform() == "cpu" and chosen_family() != "accelerator"
    return loaded_build() if on_cpu else "plain"


def ints(*shape: int) -> Any:
    return jax.ShapeDtypeStruct(shape, np.int32)


def flags(*shape: int) -> Any:
    return jax.ShapeDtypeStruct(shape, np.bool_)


def floats(like: Array, *shape: int) -> Any:
    return jax.ShapeDtypeStruct(shape, like.dtype)


def floats_like(arrays: Any, *_: Any) -> Any:
    """The shapes of a pytree. As a kernel's `results`, those of its first argument."""
    return jax.tree.map(lambda part: floats(part, *part.shape), arrays)


def kernel(
    results: Callable[..., Any], updates: Mapping[int, int] | None = None
) -> Callable[[F], F]:
    """Declare that the decorated function has a C++ twin of the same name.

    Its positional arguments are arrays, or pytrees of them. They arrive as int32, as bool, or in
    the precision of the first float; a random key arrives as two words. Its keyword-only
    arguments are static whole numbers. The twin gets the arrays, the numbers and the results.

    Args:
        results: From the same arguments to the shapes and dtypes of what the function returns.
        updates: Which arguments' memory the twin may reuse, and for which results.
    """

    def declare(plain: F) -> F:
        parameters = inspect.signature(plain).parameters.values()
        static = [p.name for p in parameters if p.kind is p.KEYWORD_ONLY]
        aliases = tuple((updates or {}).items())

        @functools.wraps(plain)
        @on_any_mesh
        def dispatch(*args: Any, **options: int) -> Any:
            leaves, tree = jax.tree.flatten(args)
            leaves = _operands(leaves)
            shapes, returned = jax.tree.flatten(
                results(*jax.tree.unflatten(tree, leaves), **options)
            )
            numbers = tuple((name, options[name]) for name in static)
            call = _Call(plain, tree, numbers, tuple(shapes), aliases, jax.enable_x64.value)
            if not any(shape.size for shape in shapes):
                values = [jnp.zeros(s.shape, s.dtype) for s in shapes]
            elif chosen_family() == "accelerator":
                values = call.plain(*leaves)
            else:
                values = _kernel_p.bind(*leaves, call=call)
            return jax.tree.unflatten(returned, values)

        return cast(F, dispatch)

    return declare


def _operands(leaves: list[Any]) -> list[Array]:
    arrays = [leaf if isinstance(leaf, jax.Array) else jnp.asarray(leaf) for leaf in leaves]
    real = next((a.dtype for a in arrays if jnp.issubdtype(a.dtype, jnp.floating)), None)

    def operand(array: Array) -> Array:
        if jnp.issubdtype(array.dtype, jax.dtypes.prng_key):
            words = jax.random.key_data(array)
            return words if words.shape == (2,) else words[:2] + 2 * words[-2:]
        if array.dtype == np.bool_ or (array.dtype, array.shape) == (np.uint32, (2,)):
            return array
        wanted = real if jnp.issubdtype(array.dtype, jnp.floating) else np.int32
        return array if array.dtype == wanted else array.astype(wanted)

    return [operand(array) for array in arrays]


@dataclass(frozen=True, repr=False)
class _Call:
    """A kernel with its static arguments. Both forms go from flat arrays to flat arrays."""

    definition: Callable[..., Any]
    arguments: Any  # their pytree structure
    numbers: tuple[tuple[str, int], ...]
    results: tuple[jax.ShapeDtypeStruct, ...]
    aliases: tuple[tuple[int, int], ...]
    x64: bool
    batched: tuple[tuple[bool, ...], ...] = ()  # for each `vmap` around it, outermost first

    def __repr__(self) -> str:
        return self.definition.__name__

    def plain(self, *leaves: Array) -> list[Array]:
        if self.batched:
            axes = [0 if flag else None for flag in self.batched[0]]
            return jax.vmap(self._row().plain, axes)(*leaves)
        with jax.enable_x64(self.x64), own_settings():  # lowering comes after the caller's context
            values = self.definition(*self.arguments.unflatten(leaves), **dict(self.numbers))
            pairs = zip(jax.tree.leaves(values), self.results, strict=True)
            return [jnp.asarray(value, result.dtype) for value, result in pairs]

    def twin(self, *leaves: Array) -> list[Array]:
        if self.batched:

            def one(rows: list[Array | None]) -> list[Array]:
                pairs = zip(rows, leaves, strict=True)
                return self._row().twin(*(leaf if row is None else row for row, leaf in pairs))

            pairs = zip(leaves, self.batched[0], strict=True)
            return jax.lax.map(one, [leaf if flag else None for leaf, flag in pairs])
        arrays: tuple[Any, ...] = (*leaves, *self.results)
        double = any(array.dtype == np.float64 for array in arrays)
        name = f"jaxmoea_{self.definition.__name__.lstrip('_')}_{'f64' if double else 'f32'}"
        numbers = np.array([number for _, number in self.numbers], np.int64)
        with jax.enable_x64(self.x64):
            call = jax.ffi.ffi_call(name, self.results, input_output_aliases=dict(self.aliases))
            return list(call(*leaves, **({"numbers": numbers} if len(numbers) else {})))

    def _row(self) -> "_Call":
        rows = tuple(jax.ShapeDtypeStruct(r.shape[1:], r.dtype) for r in self.results)
        return replace(self, results=rows, batched=self.batched[1:])


def _abstract_eval(*_: Any, call: _Call) -> list[Any]:
    whole = NamedSharding(jax.sharding.get_abstract_mesh(), PartitionSpec())
    return [jax.core.ShapedArray(r.shape, r.dtype, sharding=whole) for r in call.results]


@functools.partial(jax.jit, static_argnames="call")
def _run_compiled(*leaves: Array, call: _Call) -> Any:
    return _kernel_p.bind(*leaves, call=call)


def _run_eagerly(*leaves: Array, call: _Call) -> Any:
    with jax.disable_jit(False):
        return _run_compiled(*leaves, call=call)


def _batching_rule(leaves: Any, axes: Any, *, call: _Call) -> tuple[Any, list[int]]:
    pairs = list(zip(leaves, axes, strict=True))
    size = next(leaf.shape[axis] for leaf, axis in pairs if axis is not None)
    results = tuple(jax.ShapeDtypeStruct((size, *r.shape), r.dtype) for r in call.results)
    batched = (tuple(axis is not None for axis in axes), *call.batched)
    leaves = [leaf if axis is None else jnp.moveaxis(leaf, axis, 0) for leaf, axis in pairs]
    call = replace(call, results=results, batched=batched)
    return _kernel_p.bind(*leaves, call=call), [0] * len(results)


def _jvp_rule(primals: Any, tangents: Any, *, call: _Call) -> Any:
    return jax.jvp(call.plain, tuple(primals), tuple(map(ad.instantiate_zeros, tangents)))


def _lower_plain(context: Any, *operands: Any, call: _Call) -> Any:
    return mlir.lower_fun(call.plain)(context, *operands)


def _lower_for_cpu(context: Any, *operands: Any, call: _Call) -> Any:
    # An exported program must run where this library is absent.
    settings = getattr(context.module_context, "lowering_parameters", None)
    plain = getattr(settings, "for_export", False) or loaded_build() == "plain"
    return mlir.lower_fun(call.plain if plain else call.twin)(context, *operands)


_kernel_p = Primitive("jaxmoea_kernel")
_kernel_p.multiple_results = True
_kernel_p.def_abstract_eval(_abstract_eval)
_kernel_p.def_impl(_run_eagerly)
batching.primitive_batchers[_kernel_p] = _batching_rule
ad.primitive_jvps[_kernel_p] = _jvp_rule
mlir.register_lowering(_kernel_p, _lower_plain)
mlir.register_lowering(_kernel_p, _lower_for_cpu, platform="cpu")
