"""Stored jobs: the files through which `run` talks to `report`. docs/formats.md describes them.

A job's folder is built aside and then renamed, so it is either whole or absent, and of several
processes that finish the same job only the first is kept.
"""

import csv
import io
import json
import os
import shutil
import uuid
import zipfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from jaxtyping import Float

from jaxmoea.core.atomic import write_bytes

FORMAT = 1
KIND = "jaxmoea job"
MANIFEST, ARRAYS, TABLE = "job.json", "runs.npz", "front.csv"
UNFINISHED = ".unfinished"

Columns = Callable[[np.ndarray], Mapping[str, np.ndarray]]


@dataclass(frozen=True, eq=False)
class Run:
    """One seed's result. Objectives are in the user's signs."""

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


def save_job(job: Job, columns: Columns | None = None) -> None:
    """Store `job` at `job.path`, unless a finished job is there already.

    `columns` turns rows of variables into the named values that the CSV shows.
    """
    draft = workspace(job.path) / f"draft-{uuid.uuid4().hex}"
    try:
        write_bytes(draft / ARRAYS, _arrays(job))
        write_bytes(draft / TABLE, _table(job, columns))
        write_bytes(draft / MANIFEST, _manifest(job))
        draft.rename(job.path)
    except OSError as error:
        if not is_finished(job.path):
            remedy = "move that folder away" if job.path.exists() else "make room"
            raise OSError(
                error.errno,
                f"Cannot store {job.path}: {os.strerror(error.errno or 0)}. Nothing already "
                f"stored was changed; {remedy}, or choose another out=, and run again.",
            ) from error
    finally:
        shutil.rmtree(draft, ignore_errors=True)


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
        arrays |= {f"{run.seed}/{name}": array for name, array in named.items()}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asarray(array), allow_pickle=False)
    return buffer.getvalue()


def _table(job: Job, columns: Columns | None) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    constraints = [f"g{i + 1}" for i in range(job.runs[0].g.shape[1])]
    writer.writerow(["seed", *job.variable_names, *job.objective_names, *constraints])
    for run in job.runs:
        variables = run.x.T if columns is None else columns(run.x).values()
        cells = [_cells(column) for column in (*variables, *run.f.T, *run.g.T)]
        writer.writerows(zip([run.seed] * len(run.f), *cells, strict=True))
    return text.getvalue().encode()


def _cells(column: np.ndarray) -> Sequence[Any]:
    """Nine digits identify a float32; Python prints a float64 exactly by itself."""
    values = column.tolist()
    return [f"{value:.9g}" for value in values] if column.dtype == np.float32 else values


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
