"""Making `design["metal"] == "steel"` true for steel in a JAX function.

The function gets a label's index, which has to be a real array to serve in all of JAX. But JAX
finds any array unequal to any text, without a word. So while such a function is traced, and only
then, the comparison of JAX's tracers is replaced. Other threads and operands see no difference.
"""

import contextlib
import threading
from collections.abc import Callable, Iterator, Sequence
from numbers import Number
from typing import Any, NamedTuple

import jax

from jaxmoea.support.errors import unknown


class _Labelled(NamedTuple):
    index: Any
    name: str
    labels: Sequence[Any]


class _Call(threading.local):
    variables: list[_Labelled] | None = None  # of the function that this thread is tracing


_call, _lock = _Call(), threading.RLock()


def note_labels(index: Any, name: str, labels: Sequence[Any]) -> Any:
    if labels and _call.variables is not None:
        _call.variables.append(_Labelled(index, name, labels))
    return index


@contextlib.contextmanager
def comparing_labels() -> Iterator[None]:
    """Within it, the indices that are noted compare with labels as those labels would."""
    tracer: Any = jax.core.Tracer
    with _lock:
        own, outer, _call.variables = (tracer.__eq__, tracer.__ne__), _call.variables, []
        tracer.__eq__, tracer.__ne__ = map(_by_label, own)
        try:
            yield
        finally:
            (tracer.__eq__, tracer.__ne__), _call.variables = own, outer


class Index(int):
    """The same for plain Python that gets indices: a JAX problem's repair."""

    labels: Sequence[Any]

    def __new__(cls, index: Any, labels: Sequence[Any]) -> "Index":
        number = super().__new__(cls, index)
        number.labels = labels
        return number

    __hash__ = int.__hash__

    def __eq__(self, other: Any) -> bool:
        return int(self) == other if _is_value(other) else self.labels[self] == other

    def __ne__(self, other: Any) -> bool:
        return not self == other


def _is_value(operand: Any) -> bool:
    return isinstance(operand, Number) or (
        hasattr(operand, "dtype") and not isinstance(operand, str)
    )


def _by_label(compare: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    def compare_by_label(array: Any, other: Any) -> Any:
        variables = [] if _is_value(other) else _call.variables or []
        for index, name, labels in variables:
            if index is array and other in labels:
                return compare(array, labels.index(other))
            if index is array and isinstance(other, str):
                raise unknown(f"choice of {name}", other, map(str, labels))
        for _, name, labels in variables:
            if isinstance(other, str) and other in labels:
                raise TypeError(
                    f"An array is compared with the label {other!r}, which it can never equal. "
                    f"Compare design[{name!r}] itself, outside any jit or loop of your own; or "
                    f"compare with that label's index, {labels.index(other)}."
                )
        return compare(array, other)

    return compare_by_label
