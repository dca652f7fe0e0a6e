"""Building problems and algorithms from their configs, the user's own Python files included."""

import contextlib
import importlib
import importlib.util
import inspect
import json
import sys
import types
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import jax

from jaxmoea.algorithms import Algorithm, get_algorithm
from jaxmoea.core import problem as description
from jaxmoea.pipelines.run.sources import Source, existing_file, imports_elsewhere, refresh_digests
from jaxmoea.pipelines.terminal import describe
from jaxmoea.problems import get_problem
from jaxmoea.support.errors import suggestion
from jaxmoea.support.reach import is_library
from jaxmoea.trials.calls import Callables
from jaxmoea.trials.from_pymoo import is_pymoo_problem
from jaxmoea.trials.problem import Problem

CHOOSE = "choose"  # in the place of an algorithm's name
_FILE_KEYS = ("name", "path", "data", "workers", "imports")

# Code is run once per version, so that the jobs of a sweep share its compilations.
_loaded: dict[tuple[Any, ...], Any] = {}
_user_modules: set[str] = set()
_imports: dict[tuple[Path, str], list[str]] = {}  # what each file took from other folders


def build_problem(config: Mapping[str, Any]) -> Problem:
    """The problem that the `problem` part of a job's config describes."""
    if config["name"] != "file":
        return get_problem(**config)
    source = problem_source(config)
    options = {key: value for key, value in config.items() if key not in _FILE_KEYS}
    inputs = json.dumps([options, config.get("data"), jax.enable_x64.value])
    _forget_if_changed(source)
    if (key := (source.folder, source.main, source.digest, inputs)) not in _loaded:
        with _importing(source):
            _loaded[key] = _problem_of(_run(source), source.main, options)
    return _loaded[key]


def functions_in_worker(config: Mapping[str, Any]) -> Callables:
    """Each worker runs the user's file itself, so the functions need not be picklable."""
    return build_problem(config).functions.callables


def imports_of(folder: Path, main: str) -> list[str]:
    """The user's modules in other folders that a file, which has been run, depends on."""
    return _imports.get((folder, main), [])


def build_algorithm(
    config: Mapping[str, Any],
    problem: description.Problem,
    folder: Path,
    choose: Callable[[], Algorithm],
) -> Algorithm:
    """The algorithm of a config: by its name, or the class `_target_`, sought in `folder` too."""
    options = {key: value for key, value in config.items() if key not in ("name", "_target_")}
    if config["name"] == CHOOSE and "_target_" not in config:
        for option in options:
            raise ValueError(
                f"algorithm={CHOOSE} takes no options. For {option}, name an algorithm."
            )
        return choose()
    if "_target_" not in config:
        return get_algorithm(config["name"], problem, **options)
    module, _, name = config["_target_"].rpartition(".")
    source = algorithm_source(config["_target_"], folder)
    _forget_if_changed(source)
    if (key := (source.folder, source.main, source.digest)) not in _loaded:
        with _importing(source) if source.folder == folder else contextlib.nullcontext():
            _loaded[key] = importlib.import_module(module)
    if not hasattr(_loaded[key], name):
        raise ValueError(suggestion(f"class in {source.main}", name, dir(_loaded[key])))
    algorithm = getattr(_loaded[key], name)(problem, **options)
    if not isinstance(algorithm, Algorithm):
        raise TypeError(f"{config['_target_']} must be a subclass of jaxmoea.Algorithm.")
    return algorithm


def problem_source(config: Mapping[str, Any]) -> Source:
    if not config.get("path"):
        raise ValueError("problem=file needs the file's path too: problem.path=beam.py.")
    file = existing_file("problem.path", config["path"])
    return Source.of_code(file.parent, file.name)


def algorithm_source(target: str, folder: Path) -> Source:
    """The code of `package.module.Class`, in `folder` or else installed."""
    module = target.rpartition(".")[0]
    stem = module.replace(".", "/")
    for main in (f"{stem}.py", f"{stem}/__init__.py"):
        if stem and (folder / main).is_file() and not stem.startswith("jaxmoea/"):
            return Source.of_code(folder, main)
    with contextlib.suppress(ImportError, ValueError):
        if (spec := importlib.util.find_spec(module)) and spec.origin:
            return Source.of_data("algorithm._target_", spec.origin)
    raise ValueError(
        f"Cannot find {target!r}. Write _target_: module.Class, for a module that is in the "
        "current folder or installed."
    )


def _forget_if_changed(source: Source) -> None:
    imports = imports_of(source.folder, source.main)
    if refresh_digests(imports, source.folder) != imports:
        for key in [key for key in _loaded if key[:2] == (source.folder, source.main)]:
            del _loaded[key]
        files = {(source.folder / entry.rpartition("@")[0]).resolve() for entry in imports}
        for name, module in list(sys.modules.items()):  # those that it imported while it ran
            file = getattr(module, "__dict__", {}).get("__file__")
            if not is_library(file) and Path(str(file)).resolve() in files:
                del sys.modules[name]


@contextlib.contextmanager
def _importing(source: Source) -> Iterator[None]:
    """Let the code import its neighbours afresh, and turn whatever it raises into one line."""
    for name in [name for name in sys.modules if name.partition(".")[0] in _user_modules]:
        del sys.modules[name]  # another folder may have a module of the same name
    sys.path.insert(0, folder := str(source.folder))
    importlib.invalidate_caches()
    known, float64 = set(sys.modules), jax.enable_x64.get_global()
    cached, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        yield
    except (Exception, SystemExit) as error:
        cause = describe(error)
        raise ValueError(cause if source.main in cause else f"{source.main}: {cause}") from error
    finally:
        sys.dont_write_bytecode = cached
        # The code may import later too, but a user's csv.py must not then replace Python's.
        sys.path.remove(folder)
        sys.path.extend({folder} - set(sys.path))
        own = {Path(name).parts[0].removesuffix(".py") for name in source.files}
        new = {n: getattr(sys.modules[n], "__file__", None) for n in sys.modules.keys() - known}
        files = {n: str(f) for n, f in new.items() if not is_library(f) and "jaxmoea" not in n}
        _user_modules.update((own | {n for n, f in files.items() if f.endswith(".py")}) - known)
        _imports[source.folder, source.main] = imports_elsewhere(source, files.values())
        wants_float64 = jax.enable_x64.get_global() and not float64
        jax.config.update("jax_enable_x64", float64)
    if wants_float64 and not jax.enable_x64.value:
        raise ValueError(f"{source.main} turns on jax_enable_x64; add float64=true to the command.")


def _run(source: Source) -> types.ModuleType:
    """Run a file as a module. It keeps its own name if that is free, so that pickle finds it."""
    path = source.folder / source.main
    name = path.stem
    spec = importlib.util.find_spec(name) if name.isidentifier() and name != "__main__" else None
    if spec is None or spec.origin != str(path):
        name = f"problem_{source.digest}"
    module = sys.modules[name] = types.ModuleType(name)
    module.__file__ = str(path)
    module.__spec__ = importlib.util.spec_from_file_location(name, path)
    exec(compile(source.files[source.main], path, "exec"), vars(module))
    return module


def _problem_of(module: types.ModuleType, file: str, options: dict[str, Any]) -> Problem:
    problem = getattr(module, "problem", None)
    # A function of the user's that names an option `timeout` gets it, and decides what it means.
    takes_it = callable(problem) and "timeout" in inspect.signature(problem).parameters
    timeout = options.get("timeout")
    if timeout is None or not takes_it:
        options = {key: value for key, value in options.items() if key != "timeout"}
    if callable(problem):
        problem = problem(**options)
    elif options and (isinstance(problem, Problem) or is_pymoo_problem(problem)):
        raise TypeError(
            f"{file} cannot take problem.{next(iter(options))}: for that, `problem` must be a "
            "function that takes the option and returns a Problem."
        )
    if is_pymoo_problem(problem):
        problem = Problem.from_pymoo(problem)
    if not isinstance(problem, Problem):
        raise TypeError(f"{file} must define `problem = jaxmoea.Problem(...)`, or a pymoo problem.")
    if timeout is not None and not takes_it:
        problem = problem.with_workers(problem.workers, timeout)
    return problem
