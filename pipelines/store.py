"""Stored jobs: the files through which `run` talks to `report`. docs/formats.md describes them.

A job's folder is built aside and then renamed, so it is either whole or absent, and of several
processes that finish the same job only the first is kept.
"""

import csv
import io
import json
import math
import os
import shutil
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from jaxtyping import Float

from jaxmoea import __version__
from jaxmoea.files.formulas import as_text
from jaxmoea.run.columns import Columns, extra_columns
from jaxmoea.support.atomic import move, remedy_for, unique_name, write_bytes

FORMAT = 2
KIND = "jaxmoea job"
# A job's config leaves these out, so that the jobs from before these keys keep their names.
LATER_DEFAULTS = {
    "asynchronous": False,
    "algorithm.update": "child",
    "algorithm.models": False,
    "algorithm.covariance": False,
}
MANIFEST, ARRAYS = "job.json", "runs.npz"
TABLE, EVALUATIONS = "front.csv", "evaluations.csv"
UNFINISHED = ".unfinished"
FRONT_POINTS = 2000  # of a true front: what `run`, `report` and `score` all measure against

Decoder = Callable[[np.ndarray], Mapping[str, np.ndarray]]


@dataclass(frozen=True, eq=False)
class Run:
    """One seed's result. Objectives are in the user's signs.

    `extras` are the arrays that `keep=` asked for, and `outputs` the function's own extras.
    """

    seed: int
    x: Float[np.ndarray, "n n_var"]
    f: Float[np.ndarray, "n n_obj"]
    g: Float[np.ndarray, "n n_constr"]
    feasible: bool
    evaluations: int
    generations: int
    history: dict[str, np.ndarray] = field(default_factory=dict)
    extras: dict[str, np.ndarray] = field(default_factory=dict)
    failures: int = 0
    stop_reason: str = "generations"
    outputs: dict[str, np.ndarray] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Job:
    """The runs of one algorithm on one problem with one set of settings.

    `config` holds the settings that decide the results and no others. `reference` is the user's
    reference front or a file problem's own; a built-in front is rebuilt from `config`.
    """

    path: Path
    config: dict[str, Any]
    algorithm: str
    problem: str
    objective_names: tuple[str, ...]
    variable_names: tuple[str, ...]
    maximize: tuple[bool, ...]
    runs: list[Run]
    reference: Float[np.ndarray, "points n_obj"] | None = None
    pop_size: int | None = None  # the size really used, which a lattice may have rounded
    environment: dict[str, str] = field(default_factory=dict)


RUN_FACTS = ("seed", "feasible", "evaluations", "generations", "failures", "stop_reason")
_JOB_FACTS = ("algorithm", "problem", "pop_size", "config", "environment")
_JOB_LISTS = ("objective_names", "variable_names", "maximize")


def is_finished(path: Path) -> bool:
    return (path / MANIFEST).is_file()


def require_folder(out: Path) -> None:
    """Fail now, not after the work, if nothing can be stored in `out`."""
    nearest = next(folder for folder in (out, *out.parents) if folder.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        cause = "is read-only" if nearest.is_dir() else "is a file"
        raise ValueError(f"Cannot store jobs in {out}: {nearest} {cause}. Choose another out=.")


def workspace(path: Path) -> Path:
    """Where the job that will be stored at `path` keeps its checkpoints and drafts."""
    return path.parent / UNFINISHED / path.name


def clear_workspace(path: Path) -> None:
    shutil.rmtree(workspace(path), ignore_errors=True)


def save_job(
    job: Job, columns: Decoder | None = None, evaluations: Mapping[int, Columns] | bytes = b""
) -> None:
    """Store `job` at `job.path`, unless a finished job is there already.

    `columns` turns rows of variables into the named values that the CSV shows.
    `evaluations` has, by seed or as a finished table, every evaluation of a black box.
    """
    draft = workspace(job.path) / f"draft-{unique_name()}"
    try:
        write_bytes(draft / ARRAYS, _arrays(job))
        write_bytes(draft / TABLE, _table({r.seed: _front(job, r, columns) for r in job.runs}))
        if evaluations:
            table = evaluations if isinstance(evaluations, bytes) else _table(evaluations)
            write_bytes(draft / EVALUATIONS, table)
        write_bytes(draft / MANIFEST, _manifest(job))
        move(draft, job.path)
    except OSError as error:
        if not is_finished(job.path):
            remedy = "move that folder away" if job.path.exists() else remedy_for(error)
            raise OSError(
                error.errno,
                f"Cannot store {job.path}: {os.strerror(error.errno or 0)}. Nothing already "
                f"stored was changed; {remedy}, and run again.",
            ) from error
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def joined_evaluations(paths: Sequence[Path]) -> bytes:
    """The evaluations of these parts of a job as one table, in the order of the seeds."""
    rows: list[dict[tuple[str, int], str]] = []
    for file in filter(Path.exists, (path / EVALUATIONS for path in paths)):
        header, *lines = csv.reader(io.StringIO(file.read_bytes().decode(), newline=""))
        rows += [
            dict(_number_repeated_names(list(zip(header, line, strict=True)))) for line in lines
        ]
    keys = list(dict.fromkeys(key for row in rows for key in row))
    rows.sort(key=lambda row: int(row[keys[0]]))
    text = io.StringIO()
    lines = [[name for name, _ in keys], *([row.get(key, "") for key in keys] for row in rows)]
    csv.writer(text, lineterminator="\n").writerows(lines if rows else [])
    return text.getvalue().encode()


def load_job(path: str | os.PathLike[str]) -> Job:
    """The job stored in the folder `path`."""
    path = Path(path)
    if not is_finished(path):
        raise ValueError(f"{path} is not a stored job: it has no {MANIFEST}.")
    try:
        manifest = json.loads((path / MANIFEST).read_bytes())
        version = manifest["format"]
        if version <= FORMAT:
            return _read(path, manifest)
    except (ValueError, KeyError, TypeError, EOFError, FileNotFoundError, zipfile.BadZipFile) as e:
        raise ValueError(
            f"The job {path} is damaged ({type(e).__name__}: {e}). "
            "Delete that folder and run its command again."
        ) from e
    raise ValueError(
        f"The job {path} has format {version}, and this jaxmoea reads up to {FORMAT}. "
        "Upgrade jaxmoea to open it."
    )


def stored_config(path: Path) -> dict[str, Any]:
    """A finished job's settings alone; none if it is damaged, which `load_job` will report."""
    try:
        return json.loads((path / MANIFEST).read_bytes())["config"]
    except (ValueError, KeyError, TypeError):
        return {}


def flatten_config(config: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """The values by their dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in config.items():
        name = f"{prefix}{key}"
        flat |= flatten_config(value, f"{name}.") if isinstance(value, Mapping) else {name: value}
    return flat


def load_jobs(folder: str | os.PathLike[str]) -> list[Job]:
    """Every finished job in `folder` or below it, in the order of their paths."""
    if not Path(folder).is_dir():
        raise ValueError(f"There is no folder {folder}. Give the out= of a `jaxmoea run`.")
    paths = []
    for parent, children, files in os.walk(folder):
        children[:] = [name for name in children if name != UNFINISHED]
        if MANIFEST in files and (ARRAYS in files or TABLE in files):
            paths.append(Path(parent))
    return [load_job(path) for path in sorted(paths)]


def version_note(jobs: Sequence[Job]) -> str:
    """A sentence if another release than this one made some of these jobs."""
    versions = [job.environment.get("jaxmoea", __version__) for job in jobs]
    others = [version for version in versions if version != __version__]
    if not others:
        return ""
    return (
        f"Versions differ: {len(others)} of {len(jobs)} jobs were run by jaxmoea "
        f"{' and '.join(sorted(set(others)))}, and this is {__version__}, whose algorithms may "
        "give other results. To compare like with like, run them again into another out=."
    )


def _manifest(job: Job) -> bytes:
    manifest = {
        "kind": KIND,
        "format": FORMAT,
        **{name: getattr(job, name) for name in _JOB_FACTS + _JOB_LISTS},
        "runs": [{name: getattr(run, name) for name in RUN_FACTS} for run in job.runs],
    }
    return json.dumps(manifest, indent=1, default=lambda scalar: scalar.item()).encode() + b"\n"


def _arrays(job: Job) -> bytes:
    arrays = {} if job.reference is None else {"reference": job.reference}
    for run in job.runs:
        named = {"x": run.x, "f": run.f, "g": run.g}
        named |= {f"history/{name}": array for name, array in run.history.items()}
        named |= {f"extras/{name}": array for name, array in run.extras.items()}
        for name, array in run.outputs.items():
            texts = array.dtype.hasobject  # which only pickle could store as they are
            named[f"outputs/{name}"] = np.array(list(map(str, array))) if texts else array
        arrays |= {f"{run.seed}/{name}": array for name, array in named.items()}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asarray(array), allow_pickle=False)
    return buffer.getvalue()


def _front(job: Job, run: Run, columns: Decoder | None) -> Columns:
    variables = run.x.T if columns is None else columns(run.x).values()
    constraints = [f"g{i + 1}" for i in range(run.g.shape[1])]
    names = (*job.variable_names, *job.objective_names, *constraints)
    values = (*variables, *run.f.T, *run.g.T)
    return [*zip(names, values, strict=True), *extra_columns(run.outputs)]


def _table(runs: Mapping[int, Columns]) -> bytes:
    """The runs' rows below one another. A name may repeat, and a run may lack an extra."""
    keyed = {seed: dict(_number_repeated_names(columns)) for seed, columns in runs.items()}
    keys = list(dict.fromkeys(key for columns in keyed.values() for key in columns))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["seed", *(as_text(name) for name, _ in keys)])
    for seed, columns in keyed.items():
        n = len(columns[keys[0]])
        if _all_finite_float32(columns.values()) and len(columns) == len(keys):
            line = f"{seed}{',%.9g' * len(keys)}\n"  # several times quicker than cell by cell
            text.write(
                line * n % tuple(np.column_stack([columns[key] for key in keys]).ravel().tolist())
            )
            continue
        cells = [_cells(columns[key]) if key in columns else [""] * n for key in keys]
        writer.writerows(zip([seed] * n, *cells, strict=True))
    return text.getvalue().encode()


def _all_finite_float32(columns: Iterable[np.ndarray]) -> bool:
    return all(column.dtype == np.float32 and np.isfinite(column).all() for column in columns)


def _number_repeated_names(
    columns: Sequence[tuple[str, Any]],
) -> Iterator[tuple[tuple[str, int], Any]]:
    seen: Counter[str] = Counter()
    for name, values in columns:
        seen[name] += 1
        yield (name, seen[name]), values


def _cells(column: np.ndarray) -> Sequence[Any]:
    """Nine digits identify a float32; Python prints a float64 exactly by itself."""
    values = column.tolist()
    if column.dtype.kind != "f":
        return [as_text(value) if isinstance(value, str) else value for value in values]
    digits = ".9g" if column.dtype == np.float32 else ""
    return ["" if math.isnan(value) else format(value, digits) for value in values]


def _read(path: Path, manifest: dict[str, Any]) -> Job:
    tree: dict[str, Any] = {}
    with (path / ARRAYS).open("rb") as file, np.load(file, allow_pickle=False) as arrays:
        for key in arrays.files:
            *parents, name = key.split("/", 2)
            branch = tree
            for parent in parents:
                branch = branch.setdefault(parent, {})
            branch[name] = arrays[key]
    runs = [
        Run(**{name: facts[name] for name in RUN_FACTS}, **tree[str(facts["seed"])])
        for facts in manifest["runs"]
    ]
    facts = {name: manifest[name] for name in _JOB_FACTS}
    facts |= {name: tuple(manifest[name]) for name in _JOB_LISTS}
    return Job(path=path, runs=runs, reference=tree.get("reference"), **facts)
