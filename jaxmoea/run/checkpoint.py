"""States on disk: a NumPy .npz archive with a JSON header, and no pickle.

`docs/formats.md` lists the entries. What each format brought, and how an older file is read:

2. `meaning` and `code`; without them, reordered choices go unnoticed. Format 1's float32 values of
   a black box are widened, and its run goes on with the present `normalize`.
3. `Auto`'s scouts for a constrained problem, which start as a copy of its population.
4. `fingerprint`, without which a black box resumes with a warning; and `asked`, without which a
   saved state may be told.
5. `Gradient`'s count of slopes, and its descent through a callback, which start afresh.
6. The generation at which `Auto` took over, which is taken to be 0.
7. The additive term of `Surrogate`'s models, whose amplitude starts as in a new run.
8. The name `standing` for four arrays that lay directly in `Auto`'s memory, which are renamed.
"""

import dataclasses
import hashlib
import io
import json
import os
import zipfile
import zlib
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxmoea.algorithms.base import Algorithm
from jaxmoea.core.fingerprint import Fingerprint
from jaxmoea.core.population import Population
from jaxmoea.core.state import Notes, Start, State
from jaxmoea.core.tracing import Trace
from jaxmoea.run.resuming import adopt_state
from jaxmoea.support import atomic
from jaxmoea.support.jax_settings import own_settings, with_own_settings
from jaxmoea.support.limits import require_memory

FORMAT = "jaxmoea checkpoint"
FORMAT_VERSION = 8
# Parts of a memory, each with the format that brought it.
_ADDED = {".scouts.": 3, ".descent.": 5, ".born": 6}
# Format 7 brought `Surrogate`'s third hyperparameter from the end, which starts as in a new run.
_WAVINESS = {"state.memory.fit.vector": -2, "state.memory.fit.steps": 0.35}

PathLike = str | os.PathLike[str]
Described = tuple[str, dict[str, Any]]  # an algorithm's class, and its `settings`


@with_own_settings
def save(path: PathLike, state: State | Start) -> None:
    """Write `state` to `path`, replacing any file there completely or not at all."""
    if not isinstance(state, State | Start):
        raise TypeError(f"save takes a state, such as result.state; got {type(state).__name__}.")
    write(path, state, {}, {})


def load(path: PathLike, algorithm: Algorithm) -> Any:
    """The state that `save` or a checkpoint left at `path`.

    `algorithm` must be of the same kind and sizes as the one that made the state, on the same
    problem. Its numeric parameters may differ.
    """
    with own_settings(algorithm._runs_on_host):
        problem, state = algorithm.problem, read(path, algorithm)[0]
        has_values = isinstance(state, State) or state.known is not None
        return adopt_state(
            problem, state, str(path), problem.trace(), problem.fingerprint(), has_values
        )


def write(
    path: PathLike, state: State | Start, run: dict[str, Any], arrays: dict[str, np.ndarray]
) -> None:
    """Store a state, with the facts and further arrays that a run needs to resume."""
    header = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "algorithm": state.origin.algorithm,
        "variables": state.origin.variables,
        "meaning": state.origin.meaning,
        "code": state.origin.trace.digest,
        "fingerprint": state.notes.fingerprint,
        "asked": getattr(state, "asked", False),
        "generator": str(jax.random.key_impl(state.key)),
        "archive_size": state.archive_size,
        "run": run,
    }
    plain = dataclasses.replace(state, key=jax.random.key_data(state.key))
    entries: dict[str, Any] = {
        name: np.asarray(leaf) for name, leaf in _named_leaves(plain).items()
    }
    buffer = io.BytesIO()
    entries |= arrays
    np.savez(buffer, header=np.array(json.dumps(header)), **entries)
    atomic.write_bytes(path, buffer.getvalue())


def read(path: PathLike, algorithm: Algorithm) -> tuple[Any, dict[str, Any], dict[str, np.ndarray]]:
    """What `write` stored."""
    header, arrays = _open(Path(path))
    with algorithm.problem.precision():
        return _restore_state(path, algorithm, header, arrays)


def stored_algorithms(path: Path) -> tuple[Described, Described]:
    """The algorithm that a run began with, and the one that its checkpoint belongs to."""
    header = _open(path)[0]
    settings, stages = header["run"].get("settings", {}), header["run"].get("stages")
    if stages is None:
        return (header["algorithm"], settings), (header["algorithm"], settings)
    return (stages["first"], settings), (header["algorithm"], stages["present"])


def _restore_state(
    path: PathLike, algorithm: Algorithm, header: dict[str, Any], arrays: dict[str, np.ndarray]
) -> tuple[Any, dict[str, Any], dict[str, np.ndarray]]:
    if header["algorithm"] != algorithm.origin.algorithm:
        raise ValueError(
            f"{path} holds a state of {header['algorithm']}, not of {algorithm.origin.algorithm}. "
            "Load it with that algorithm."
        )
    if header["variables"] != algorithm.origin.variables:
        raise ValueError(
            f"{path} holds a state of a problem with other variables or bounds than "
            f"{algorithm.problem.name!r}. Load it with the problem that it came from."
        )
    if header.get("meaning", algorithm.origin.meaning) != algorithm.origin.meaning:
        raise ValueError(
            f"{path} holds a state of a problem whose variables have other names, kinds or "
            "choices, or whose objectives have other senses. Load it with the problem that it "
            "came from; its result can then be another run's initial=."
        )
    # Format 1 kept a black box in float32, and its start solutions' digest too.
    narrow = any(array.dtype == np.float32 for array in arrays.values())
    widen = algorithm.problem.black_box and narrow
    if widen:
        header["run"].get("settings", {}).pop("initial", None)
    key = jax.random.wrap_key_data(jnp.asarray(arrays.pop("state.key")), impl=header["generator"])
    template = _template(algorithm, key, arrays, header["archive_size"])
    if header["format_version"] < 8:
        moved = {name.replace(".standing.", "."): name for name in _named_leaves(template)}
        arrays = {moved.get(name, name): array for name, array in arrays.items()}
    added = [part for part, version in _ADDED.items() if header["format_version"] < version]
    arrays = _with_fresh_parts(algorithm, template, arrays, added)
    leaves = []
    for name, expected in _named_leaves(template).items():
        stored = key if name == "state.key" else arrays.pop(name, None)
        if widen and stored is not key and stored is not None:
            stored = stored.astype(expected.dtype)
        if stored is None or (stored.shape, stored.dtype) != (expected.shape, expected.dtype):
            found = "is missing" if stored is None else f"is {stored.dtype}{list(stored.shape)}"
            raise ValueError(
                f"{path} does not fit this {header['algorithm']}: {name} {found}, where "
                f"{expected.dtype}{list(expected.shape)} is needed. Use the sizes, the options "
                "and the jax_enable_x64 setting that it was saved with."
            )
        leaves.append(jnp.asarray(stored))
    state = jax.tree.unflatten(jax.tree.structure(template), leaves)
    origin = state.origin._replace(trace=Trace(header.get("code", "")))
    notes = Notes(Fingerprint.from_json(header.get("fingerprint")))
    state = dataclasses.replace(state, origin=origin, notes=notes)
    if isinstance(state, State):  # before format 4, only a run's state is known not to be waiting
        state = dataclasses.replace(
            state, asked=header.get("asked", False if header["run"] else None)
        )
    return state, header["run"], arrays


def _with_fresh_parts(
    algorithm: Algorithm, template: Any, arrays: dict[str, np.ndarray], added: list[str]
) -> dict[str, np.ndarray]:
    """What an older format lacks of the memory starts as it would from the present population."""
    names = _named_leaves(template).keys() - arrays.keys()
    missing = [name for name in names if any(part in name for part in added)]
    if not missing:
        return arrays
    parts = ("x", "f", "g", "violation")
    members = Population(
        *(jnp.asarray(arrays[f"state.population.{part}"], float) for part in parts)
    )
    fresh = dataclasses.replace(template, memory=algorithm.start(jax.random.key(0), members)[1])
    return arrays | {name: np.asarray(_named_leaves(fresh)[name]) for name in missing}


def settings(algorithm: Algorithm) -> dict[str, Any]:
    """An algorithm's options as JSON values, to tell whether a checkpoint is of the same run."""

    def plain(value: Any) -> Any:
        if isinstance(value, Algorithm):
            return settings(value)
        if isinstance(value, str | int | None):
            return value
        numbers = np.asarray(value, dtype=float)
        return numbers.tolist() if numbers.size < 20 else hashlib.sha256(numbers.data).hexdigest()

    problem = algorithm.problem
    names = [field.name for field in dataclasses.fields(algorithm) if field.name != "problem"]
    options = {name: plain(getattr(algorithm, name)) for name in names}
    maximize = {"maximize": False}
    if (problem.senses < 0).any():  # a header's `meaning` covers the senses of unknown objectives
        maximize = {} if problem.widths.f is None else {"maximize": problem.signs.tolist()}
    return options | {"problem": problem.name} | maximize


def _open(path: Path) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    require_memory(2 * path.stat().st_size, f"Reading {path}", "Use a larger machine.")
    try:
        with path.open("rb") as file, np.lib.npyio.NpzFile(file) as archive:
            arrays = dict(archive)
        arrays.pop("allow_pickle", None)  # NumPy before 2.2 stored that option as an array
        header = json.loads(arrays.pop("header").item())
        version = {FORMAT: int(header["format_version"])}[header["format"]]
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError) as error:
        raise ValueError(
            f"{path} is truncated, damaged or not a jaxmoea checkpoint. "
            "Restore it from a copy, or remove it to start afresh."
        ) from error
    if version > FORMAT_VERSION:
        raise ValueError(
            f"{path} has the newer checkpoint format {version}; this jaxmoea reads up to "
            f"{FORMAT_VERSION}. Upgrade jaxmoea."
        )
    if version == 1:  # some defaults have changed since, and such a run takes today's
        options = header["run"].get("settings", {})
        while isinstance(options, dict):
            options.pop("normalize", None)
            options = options.get("algorithm")
    if version < 7 and _WAVINESS.keys() <= arrays.keys():
        arrays |= {name: np.insert(arrays[name], -2, new, -1) for name, new in _WAVINESS.items()}
    return header, arrays


def agree(stored: Any, present: Any) -> bool:
    """Whether two `settings` are the same, but for options that an older release did not have."""
    if isinstance(stored, dict) and isinstance(present, dict):
        return all(agree(stored.get(name, value), value) for name, value in present.items())
    return stored == present


def _template(algorithm: Algorithm, key: Any, arrays: dict[str, np.ndarray], archive: Any) -> Any:
    """The shapes that this algorithm's state has, given the sizes that only the file knows."""
    problem = algorithm.problem

    def population(name: str, rows: int) -> Population:
        widths = [problem.n_var, *(arrays[f"state.{name}.{part}"].shape[1] for part in "fg")]
        x, f, g = (jnp.zeros((rows, width)) for width in widths)
        return problem.population(x, f, g)

    def state() -> Any:
        if "state.x" in arrays:
            given = arrays.get("state.known.x")
            known = None if given is None else population("known", len(given))
            x = jnp.zeros((len(arrays["state.x"]), problem.n_var))
            return Start(key, jnp.int32(0), x, known, archive, algorithm.origin)
        first = population("population", algorithm.n_start)
        start = Start(key, jnp.int32(0), first.x, None, archive, algorithm.origin)
        return algorithm._begin(start, first)

    return jax.eval_shape(state)


def _named_leaves(state: State | Start) -> dict[str, Any]:
    return {
        f"state{jax.tree_util.keystr(path)}": leaf
        for path, leaf in jax.tree.leaves_with_path(state)
    }
