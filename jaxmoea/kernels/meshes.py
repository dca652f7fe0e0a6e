"""Running code that knows nothing of meshes under `shard_map`, and with explicit sharding.

There an array's type says how it lies on the mesh. A loop's carry must keep its type, so one that
starts as a constant would need a cast, and a gather would need its result's sharding. Here the
types are made plain on the way in, once for a whole program, and put back on its results.
"""

import functools
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any, TypeVar, cast

import jax
from jax import lax
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir
from jax.sharding import (
    ManualAxisType,
    NamedSharding,
    PartitionSpec,
    auto_axes,
    explicit_axes,
    get_abstract_mesh,
    use_abstract_mesh,
)

F = TypeVar("F", bound=Callable[..., Any])

_WHOLE = PartitionSpec()  # `vmap` adds its own axis to this


def on_any_mesh(function: F) -> F:
    """`function` of pytrees, whose results vary along every manual axis that an argument does."""

    @functools.wraps(function)
    def call(*arguments: Any, **named: Any) -> Any:
        leaves, tree = jax.tree.flatten((arguments, named))
        arrays = {i: leaf for i, leaf in enumerate(leaves) if isinstance(leaf, jax.Array)}
        if (mesh := _mesh_of(arrays.values())).empty:
            return function(*arguments, **named)

        def plainly(arrays: dict[int, Any]) -> Any:
            merged = [arrays.get(i, leaf) for i, leaf in enumerate(leaves)]
            arguments, named = jax.tree.unflatten(tree, merged)
            return function(*arguments, **named)

        def run(arrays: dict[int, Any]) -> Any:
            if not mesh.explicit_axes:
                return plainly(arrays)
            with use_abstract_mesh(mesh):
                return auto_axes(plainly, axes=mesh.explicit_axes, out_sharding=_WHOLE)(arrays)

        if axes := _varying_axes(arrays):
            # Outside jit, shard_map would take each operation's plain type at its word.
            return jax.jit(lambda arrays: _retype(run(_strip(arrays, axes)), axes))(arrays)
        return run(arrays)

    return cast(F, call)


def call_as_traced(
    function: Callable[..., Any], mesh: Any, data: list[Any], types: Sequence[Any], *others: Any
) -> Any:
    """Undo `on_any_mesh` for operations that were traced on that mesh, with data of these types."""
    if (now := get_abstract_mesh()).empty or mesh.empty:
        return function(data, *others)
    if axes := tuple(axis for axis in mesh.explicit_axes if axis in now.auto_axes):
        specs = [kind.sharding.spec for kind in types], *[_WHOLE] * len(others)
        function = explicit_axes(function, axes=axes, in_sharding=specs)
    if not now.manual_axes:
        return function(data, *others)
    pairs = zip(data, types, strict=True)
    data = [_retype(array, kind.manual_axis_type.varying) for array, kind in pairs]
    return _retype(function(data, *others), frozenset())


def tokens_varying_as(types: Sequence[Any]) -> list[Any]:
    """Arrays that tell `on_any_mesh` of results that vary without data, as by `axis_index`."""
    axes = frozenset().union(*(kind.manual_axis_type.varying for kind in types))
    return [lax.pcast(lax.full((), False), tuple(axes), to="varying")] if axes else []


def enter_mesh_of(value: Any) -> AbstractContextManager[Any]:
    """The context in which new arrays can meet this one, if it is an array."""
    mesh = _mesh_of([value] if isinstance(value, jax.Array) else [])
    return nullcontext() if mesh == get_abstract_mesh() else use_abstract_mesh(mesh)


def place_on_mesh(shapes: Any) -> Any:
    """Arguments to trace with. `vmap` cannot give a sharded axis to a type without a mesh."""
    if (mesh := get_abstract_mesh()).empty:
        return shapes
    whole = NamedSharding(mesh, _WHOLE)
    return jax.tree.map(lambda s: jax.ShapeDtypeStruct(s.shape, s.dtype, sharding=whole), shapes)


def _mesh_of(arrays: Iterable[Any]) -> Any:
    """The context's; or else an explicit one of the arrays, since `jit` needs no `jax.set_mesh`."""
    if not (mesh := get_abstract_mesh()).empty:
        return mesh
    # A key's type takes as long to find as all the rest of this.
    placed = (array for array in arrays if isinstance(array, jax.core.Tracer) or array.committed)
    meshes = (array.aval.sharding.mesh for array in placed)
    return next((other for other in meshes if other.explicit_axes), mesh)


def _varying_axes(tree: Any) -> frozenset[Any]:
    types = [jax.typeof(leaf) for leaf in jax.tree.leaves(tree)]
    return frozenset().union(*(kind.manual_axis_type.varying for kind in types))


def _strip(tree: Any, axes: frozenset[Any]) -> Any:
    def vary(array: Any) -> Any:
        """A true cast, so that a gradient is summed over the devices that share the array."""
        return lax.pcast(array, tuple(axes - _varying_axes(array)), to="varying")

    return _retype(jax.tree.map(vary, tree), frozenset())


def _retype(tree: Any, varying: frozenset[Any]) -> Any:
    return jax.tree.map(lambda array: _retype_p.bind(array, varying=varying), tree)


def _abstract_eval(kind: Any, *, varying: frozenset[Any]) -> Any:
    sharding = NamedSharding(get_abstract_mesh(), kind.sharding.spec)
    return kind.update(sharding=sharding, manual_axis_type=ManualAxisType(varying=varying))


def _transpose_rule(cotangent: Any, array: Any, **_: Any) -> list[Any]:
    return [_retype(cotangent, array.aval.manual_axis_type.varying)]


_retype_p = Primitive("jaxmoea_retype")  # the identity
_retype_p.def_abstract_eval(_abstract_eval)
ad.deflinear2(_retype_p, _transpose_rule)
batching.defvectorized(_retype_p)
mlir.register_lowering(_retype_p, lambda _, array, **__: [array])
