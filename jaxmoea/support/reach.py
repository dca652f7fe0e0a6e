"""A digest of everything that Python objects can reach: code, globals, closures and attributes.

Nothing is guessed about what the code does with a value. Installed packages count by name and
version, and an object whose contents cannot be seen is reported.
"""

import builtins
import collections
import contextlib
import copyreg
import dis
import functools
import gc
import hashlib
import importlib.machinery
import importlib.util
import os
import re
import sys
import sysconfig
import threading
import types
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

_LIBRARIES = tuple(
    f"{form}{os.sep}"
    for folder in (Path(sysconfig.get_path("stdlib")), Path(__file__).parent.parent)
    for form in (folder, folder.resolve())
)
_INSTALLED = re.compile(r"[/\\](site|dist)-packages[/\\]")
_ATOMS = {type(None), bool, int, float, complex, type(...), range}
_DATA = (int, float, str, tuple, list, np.ndarray, np.generic, types.FunctionType)
_WITHOUT_VALUE = (
    *(type(lock()) for lock in (threading.Lock, threading.RLock)),
    types.GetSetDescriptorType,
    types.MemberDescriptorType,
)
_LOOKS_UP_NAMES = {"eval", "exec", "globals", "__import__"}
# What Python itself notes in a class or a module, and what changes as a program runs.
_BOOKKEEPING = {"__module__", "__firstlineno__", "__slotnames__", "_abc_impl", "__annotations__"}
_BOOKKEEPING |= {"__dataclass_fields__", "__dataclass_params__", "__annotate_func__"}
_MOST_OBJECTS = 1_000_000
_IMMUTABLE_TYPE = 1 << 8  # the flag of a class that is written in C


def is_library(file: str | None) -> bool:
    """Whether a file belongs to Python, to an installed package or to jaxmoea, not to the user."""
    return (
        file is None or file.startswith((*_LIBRARIES, "<frozen")) or bool(_INSTALLED.search(file))
    )


class Reach:
    """Walks from `roots`. Without `with_globals`, it stops at what functions look up as they run.

    Attributes:
        digest: Equal digests mean equal code and values, unless something is `hidden`.
        hidden: What could not be looked into, or "".
        texts: The strings on the way, some of which may name files.
        folders: Those of the user's code on the way.
    """

    def __init__(self, *roots: Any, with_globals: bool = True) -> None:
        self.hidden, self.texts, self.folders = "", set[str](), set[str]()
        self._with_globals, self._hash = with_globals, hashlib.sha256()
        self._seen: dict[Any, tuple[int, Any]] = {}  # it keeps them alive, so no id is used twice
        self._names: set[str] = set()
        waiting = [roots]
        while waiting and len(self._seen) < _MOST_OBJECTS:
            waiting += self._visit(waiting.pop())
        if waiting:
            self._hide(f"more than {_MOST_OBJECTS:,} objects")
        if not self._names.isdisjoint(("environ", "getenv")):
            self._note([(name, os.environ[name]) for name in sorted(self.texts & {*os.environ})])
        self.digest = self._hash.hexdigest()[:16]

    def _note(self, *facts: Any) -> None:
        self._hash.update(repr(facts).encode(errors="backslashreplace"))

    def _hide(self, what: str) -> None:
        self.hidden = self.hidden or what

    def _visit(self, value: Any) -> Iterable[Any]:
        """Note what is the value's own, and return its parts."""
        kind = type(value)
        if kind in _ATOMS or kind is str or kind is bytes:
            self.texts.update([value] if kind is str else ())
            self._note(hex(value) if kind is int else value)
            return ()
        if kind is not tuple:
            if id(value) in self._seen:
                self._note("as before", self._seen[id(value)][0])
                return ()
            self._seen[id(value)] = len(self._seen), value
        try:
            parts = list(self._parts(value))
        except Exception:  # pickling is refused in many ways
            parts = []
            self._hide(f"an object of the type {kind.__name__}")
        self._note(kind.__name__, len(parts))
        return parts

    def _parts(self, value: Any) -> Iterable[Any]:
        kind = type(value)
        if kind in (tuple, list):
            return value
        if kind in (dict, types.MappingProxyType):
            return list(value.items())
        if kind in (set, frozenset):
            return sorted(value, key=repr)
        if kind is np.ndarray or isinstance(value, np.generic):
            return self._of_array(np.asarray(value))
        if isinstance(value, types.CodeType):
            return self._of_code(value)
        if isinstance(value, types.ModuleType):
            return self._of_module(value)
        if isinstance(value, os.PathLike) and _in_library(kind):
            return [os.fspath(value)]
        if isinstance(value, _WITHOUT_VALUE) or value is os.environ:
            return ()
        if name := _installed_name(value):
            self._note(name)
            return ()
        if isinstance(value, types.FunctionType):
            return self._of_function(value)
        if isinstance(value, types.MethodType):
            return value.__func__, value.__self__
        if isinstance(value, type):
            own = [(k, v) for k, v in vars(value).items() if k not in _BOOKKEEPING]
            return [value.__bases__, *own]
        if isinstance(value, property):
            return value.fget, value.fset
        if isinstance(value, functools.cached_property):
            return [value.func]
        return self._of_instance(value)

    def _of_array(self, array: np.ndarray) -> Iterable[Any]:
        self._note(array.dtype.descr, array.shape)
        if array.dtype.hasobject or array.dtype.kind in "UT":
            return array.ravel().tolist()
        self._hash.update(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)
        return ()

    def _of_code(self, code: types.CodeType) -> Iterable[Any]:
        """Without its file and line numbers, so that moving it changes nothing."""
        self._note(code.co_code, code.co_exceptiontable, code.co_names, code.co_varnames)
        return code.co_consts

    def _of_function(self, function: types.FunctionType) -> Iterator[Any]:
        code = function.__code__
        yield from (code, function.__defaults__, function.__kwdefaults__, vars(function))
        for cell in function.__closure__ or ():
            with contextlib.suppress(ValueError):  # not yet assigned
                yield cell.cell_contents
        if self._with_globals and not is_library(code.co_filename):
            self.folders.add(str(Path(code.co_filename).parent))
            yield from self._looked_up(code, function.__globals__)

    def _looked_up(self, code: types.CodeType, scope: Any) -> Iterator[Any]:
        """The globals that the code names, and the modules that it imports."""
        steps = list(_instructions(code))
        names = dict.fromkeys(s.argval for s in steps if s.opcode in dis.hasname)
        self._names.update(names)
        scope = collections.ChainMap(scope, vars(builtins))
        if not names.keys().isdisjoint(("import_module", "modules")):
            self._hide("a module that is looked up by name")
        for i, step in enumerate(steps):
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                if step.argval in _LOOKS_UP_NAMES:
                    self._hide(f"whatever {step.argval}() looks up")
                if step.argval in scope and step.argval != "__file__":
                    yield (value := scope[step.argval])
                    yield from _settings_in(value, names)
            elif step.opname == "IMPORT_NAME":
                level, parts = steps[i - 2].argval, steps[i - 1].argval
                name = importlib.util.resolve_name(
                    "." * level + step.argval, scope.maps[0].get("__package__")
                )
                for module in (name, *(f"{name}.{part}" for part in parts or ())):
                    yield from self._imported(module)

    def _imported(self, name: str) -> Iterator[Any]:
        """One that is not loaded stays so: it may be meant for a worker alone."""
        spec, parts = None, name.split(".")
        for depth in range(1, len(parts) + 1):
            name = ".".join(parts[:depth])
            if spec is None:
                spec = importlib.util.find_spec(name) if name != "__main__" else None
            else:
                folders = spec.submodule_search_locations or []
                spec = importlib.machinery.PathFinder.find_spec(name, folders)
            if spec is not None and spec.has_location and not is_library(spec.origin):
                yield from self._of_source(name, spec)
            elif name == "__main__":
                yield sys.modules[name]
            elif spec is None and depth == 1:
                self._hide(f"the module {name}")
            if spec is None or (spec.has_location and is_library(spec.origin)):
                return

    def _of_source(self, name: str, spec: Any) -> Iterator[Any]:
        if name in sys.modules:
            yield sys.modules[name]
        elif name not in self._seen:
            self._seen[name] = len(self._seen), name
            if (code := spec.loader.get_code(name)) is None:  # an extension
                yield spec.origin
            else:
                yield code
                yield from self._looked_up(code, {"__package__": spec.parent})

    def _of_module(self, module: types.ModuleType) -> Iterable[Any]:
        if _is_installed(module):
            self._note(module.__name__, _version_of(module.__name__))
            return ()
        file = getattr(module, "__file__", None) or ".py"
        own = [(k, v) for k, v in vars(module).items() if not k.startswith("__")]
        return own if file.endswith(".py") else [file, *(p for p in own if not callable(p[1]))]

    def _of_instance(self, value: Any) -> Iterator[Any]:
        kind = type(value)
        yield kind
        attributes = getattr(value, "__dict__", None)
        if not _in_library(kind):  # its own way of pickling might leave something out
            yield object.__getstate__(value) if _is_pure_python(kind) else attributes
            if _is_pure_python(kind):
                return
        elif hasattr(value, "__wrapped__"):  # compiled or cached
            yield value.__wrapped__
            yield from _cached_in(value) if hasattr(value, "cache_info") else ()
            yield [(k, v) for k, v in (attributes or {}).items() if isinstance(v, _DATA)]
            return
        elif hasattr(value, "__dlpack__") and hasattr(value, "sharding"):  # an array of JAX
            yield np.asarray(getattr(value, "_base_array", value))
            return
        reducer: Any = copyreg.dispatch_table.get(kind)
        recipe = reducer(value) if reducer else value.__reduce_ex__(4)
        if isinstance(recipe, str):
            yield recipe
        else:
            yield from (list(p) if isinstance(p, Iterator) else p for p in recipe)


def _instructions(code: types.CodeType) -> Iterator[dis.Instruction]:
    yield from (step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG")
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _instructions(constant)


def _cached_in(function: Any) -> Iterator[Any]:
    """What `functools.cache` holds, which its callers may have changed since."""
    for part in gc.get_referents(function):
        # A cache of limited size lists its entries itself, and keeps only links in its dict.
        links = isinstance(part, dict) and any("lru" in type(v).__name__ for v in part.values())
        if not (links or isinstance(part, type) or part is vars(function)):
            yield part


def _settings_in(module: Any, names: Iterable[str]) -> Iterator[Any]:
    """What the code names in an installed module, where a program may have put its own value."""
    if isinstance(module, types.ModuleType) and _is_installed(module):
        for value in (vars(module)[name] for name in names if name in vars(module)):
            if isinstance(value, (*_DATA, dict)) and value is not sys.modules:
                yield value


def _is_installed(module: Any) -> bool:
    file = getattr(module, "__file__", None)
    if file is not None:
        return is_library(file)
    if folders := list(getattr(module, "__path__", ())):
        return all(is_library(f"{folder}{os.sep}") for folder in folders)
    # Built in; or else a notebook's own, or one that was made on the spot.
    package = module.__name__.partition(".")[0]
    if package != module.__name__ and package in sys.modules:
        return _is_installed(sys.modules[package])
    return package in sys.stdlib_module_names


def _is_built_in(kind: Any) -> bool:
    return isinstance(kind, type) and bool(kind.__flags__ & _IMMUTABLE_TYPE)


def _in_library(kind: type) -> bool:
    return _is_built_in(kind) or _installed_name(kind) is not None


def _is_pure_python(kind: type) -> bool:
    """Whether all that an instance holds is in its attributes."""
    return not any(_is_built_in(b) or "__new__" in vars(b) for b in kind.__mro__[:-1])


def _installed_name(value: Any) -> str | None:
    """The name under which an installed package offers this very function or class."""
    if not callable(value):
        return None
    home = getattr(value, "__module__", None)
    name = getattr(value, "__qualname__", None) or getattr(value, "__name__", None)
    if not isinstance(home, str) or not isinstance(name, str) or home not in sys.modules:
        return None
    if not _is_installed(sys.modules[home]):
        return None
    found: Any = sys.modules[home]
    for part in name.split("."):
        found = getattr(found, part, None)
    return f"{home}.{name} {_version_of(home)}" if found is value or _is_built_in(value) else None


def _version_of(module: str) -> str:
    package = sys.modules.get(module.partition(".")[0])
    # A release of jaxmoea changes no value of a user's function.
    own = package is None or package.__name__ == "jaxmoea"
    return "" if own else str(vars(package).get("__version__", ""))
