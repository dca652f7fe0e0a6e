"""The command line of `jaxmoea score`."""

import argparse
import inspect
import json
import math
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from jaxmoea import metrics
from jaxmoea.files.fronts import labelled_sets, objective_columns
from jaxmoea.files.leftovers import solutions_only
from jaxmoea.files.table import Column, Table, read_table
from jaxmoea.pipelines import store
from jaxmoea.pipelines.store import FRONT_POINTS
from jaxmoea.problems import PROBLEMS, get_problem
from jaxmoea.support.errors import unknown, whole_number

FORMAT = 1

_EXAMPLES = """examples:
  jaxmoea score front.csv --problem zdt1
  jaxmoea score runs.dat --problem dtlz2 --n-obj 5 --metrics igd,hypervolume --json
  jaxmoea score designs.csv --front best.csv --columns cost,power --maximize power
  jaxmoea score sets.txt --reference=10,10
"""


@dataclass(frozen=True)
class _Front:
    label: str
    f: np.ndarray
    names: tuple[str, ...]


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message}. See `jaxmoea score --help`.")


def main(argv: list[str]) -> int:
    options = _parser().parse_args(argv)
    if not (options.problem or options.front or options.reference):
        raise ValueError(
            "Give --problem NAME or --front FILE to measure against, "
            "or --reference POINT for the hypervolume alone."
        )
    for option, needed in (("n_obj", "problem"), ("points", "problem"), ("front_columns", "front")):
        if getattr(options, option) is not None and not getattr(options, needed):
            raise ValueError(f"--{option.replace('_', '-')} goes with --{needed}.")
    scores = _scores(options)
    if options.json:
        print(json.dumps(_finite(scores), indent=1, allow_nan=False))
    else:
        _show(scores)
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="jaxmoea score",
        description="Measure each set of points in the files. Columns are given by name, or by\n"
        "position from 1, with commas between them.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add, against = parser.add_argument, parser.add_mutually_exclusive_group().add_argument
    add("files", nargs="+", type=Path, metavar="FILE", help="a text table of objectives")
    against("--problem", metavar="NAME", help="measure against this problem's true front")
    against("--front", type=Path, metavar="FILE", help="measure against the points of this file")
    add("--n-obj", type=int, metavar="M", help="objectives of a scalable problem (default 3)")
    add("--points", type=int, metavar="N", help=f"size of the true front (default {FRONT_POINTS})")
    add("--reference", type=_point, metavar="POINT", help="the hypervolume's reference point")
    add("--metrics", type=_words, metavar="NAMES", help=f"of {', '.join(metrics.METRICS)}")
    add("--columns", type=_columns, help="the objectives in each FILE")
    add("--front-columns", type=_columns, metavar="COLUMNS", help="the objectives in --front")
    add("--maximize", type=_columns, metavar="OBJECTIVES", help="by name or position, or all")
    sets = parser.add_mutually_exclusive_group().add_argument
    sets("--by", type=_columns, metavar="COLUMNS", help="the columns that tell sets apart")
    sets("--pool", action="store_true", help="measure all points of a file as one set")
    add("--decimal", choices=(".", ","), metavar="MARK", help="'.' or ',', if a file is unclear")
    add("--encoding", help="the code page, such as cp1251, if names come out garbled")
    add("--json", action="store_true", help="print JSON in place of a table")
    return parser


def _words(text: str) -> list[str]:
    return [word.strip() for word in text.split(",")]


def _columns(text: str) -> list[Column]:
    if "0" in _words(text):
        raise argparse.ArgumentTypeError("positions count from 1")
    return [int(word) - 1 if word.isdecimal() else word for word in _words(text)]


def _point(text: str) -> list[float]:
    try:
        return [float(word) for word in _words(text)]
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"expected numbers such as 1.1,1.1, got {text!r}"
        ) from None


def _scores(options: argparse.Namespace) -> dict[str, Any]:
    """What --json prints. Each metric's mean over the sets stands at the top level."""
    front = _front(options)
    n_obj = len(options.reference) if front is None else front.f.shape[1]
    if options.reference and len(options.reference) != n_obj:
        raise ValueError(f"--reference needs {n_obj} values, got {len(options.reference)}.")
    names = options.metrics or (metrics.applicable(n_obj) if front else ["hypervolume"])
    if options.reference and not options.metrics and "hypervolume" not in names:
        names = [*names, "hypervolume"]

    objectives = front.names if front else ()
    sets: list[tuple[Path, str, np.ndarray]] = []
    signs = None
    for path in options.files:
        table = read_table(path, options.decimal, options.encoding)
        job = _job_of(path)
        wanted = objectives if job is None else job.objective_names
        remedy = "Choose them with --columns" + ", or give --n-obj" * _scalable(options.problem)
        columns = objective_columns(table, options.columns, wanted, n_obj, f"{remedy}.")
        table = solutions_only(table, columns)
        objectives = objectives or _names(table, columns)
        if signs is None:
            signs = _signs(options.maximize, table, columns, job)
        sets += [(path, *item) for item in _sets(table, columns, options).items()]
    assert signs is not None

    true = None if front is None else front.f * signs
    point = None if options.reference is None else options.reference * signs
    if point is None and true is not None:
        point = metrics.reference_point(true)
    rows: list[dict[str, Any]] = [
        {
            "file": str(path),
            "set": label,
            "points": len(f),
            "non_dominated": int(metrics.non_dominated(f * signs).sum()),
            **{name: metrics.score(name, f * signs, true, point) for name in names},
        }
        for path, label, f in sets
    ]
    return {
        "format": FORMAT,
        "front": front and f"{front.label}, {len(front.f):,} points",
        "maximize": (signs < 0).tolist(),
        "reference_point": (point * signs).tolist(),
        **{name: float(np.mean([row[name] for row in rows])) for name in names},
        "sets": rows,
    }


def _front(options: argparse.Namespace) -> _Front | None:
    if options.front:
        table = read_table(options.front, options.decimal, options.encoding)
        job, shared = _job_of(options.front), options.columns or []
        names = job.objective_names if job else [c for c in shared if isinstance(c, str)]
        names = names if job or len(names) == len(shared) else []
        columns = objective_columns(table, options.front_columns, names)
        table = solutions_only(table, columns)
        return _Front(str(options.front), _numbers(table, columns), _names(table, columns))
    if not options.problem:
        return None
    sizes = {} if options.n_obj is None else {"n_obj": options.n_obj}
    if sizes and options.problem.lower() in PROBLEMS and not _scalable(options.problem):
        raise ValueError(f"{options.problem} has a fixed number of objectives; leave --n-obj out.")
    problem = get_problem(options.problem, **sizes)
    points = FRONT_POINTS if options.points is None else whole_number("--points", options.points, 2)
    return _Front(problem.name, problem.pareto_front(points), problem.objective_names)


def _scalable(name: str | None) -> bool:
    factory = PROBLEMS.get(str(name).lower())
    return factory is not None and "n_obj" in inspect.signature(factory).parameters


def _job_of(path: Path) -> store.Job | None:
    """The job that wrote this table, which knows its objectives and their senses."""
    if path.name != store.TABLE or not store.is_finished(path.parent):
        return None
    job = store.load_job(path.parent)
    if infeasible := [run.seed for run in job.runs if not run.feasible]:
        warnings.warn(f"{path}: the rows of the seeds {infeasible} are infeasible.", stacklevel=2)
    return job


def _names(table: Table, columns: list[int]) -> tuple[str, ...]:
    names = tuple(map(table.name, columns))
    return names if all(names) and len(set(names)) == len(names) else ()


def _numbers(table: Table, columns: list[int]) -> np.ndarray:
    f = table.numbers(columns)
    for row, column in np.argwhere(~np.isfinite(f))[:1]:
        raise ValueError(f"{table.place(row, columns[column])}: a front needs finite numbers.")
    return f


def _sets(table: Table, columns: list[int], options: argparse.Namespace) -> dict[str, np.ndarray]:
    f = table.numbers(columns)
    for flawed, fate in ((np.isnan(f), "NaN, and are left out"), (np.isinf(f), "an infinity")):
        if len(rows := np.flatnonzero(flawed.any(axis=1))):
            where = f"{len(rows)} of the rows, the first on line {table.rows[rows[0]].line}"
            warnings.warn(f"{table.path}: {where}, have {fate}.", stacklevel=2)
    return {"all": f} if options.pool else labelled_sets(table, columns, f, options.by)


def _signs(
    maximize: list[Column] | None, table: Table, columns: list[int], job: store.Job | None
) -> np.ndarray:
    names = [table.name(column).casefold() for column in columns]
    if maximize is None and job is not None:
        flags = dict(zip(job.objective_names, job.maximize, strict=True))
        return np.array([-1 if flags.get(table.name(column)) else 1 for column in columns])
    signs = np.ones(len(columns), dtype=int)
    for objective in range(len(columns)) if maximize == ["all"] else maximize or []:
        if isinstance(objective, str):
            if objective.casefold() not in names:
                raise unknown("objective", objective, [*filter(None, names), "all"])
            objective = names.index(objective.casefold())
        if objective >= len(columns):
            raise ValueError(f"--maximize counts the objectives, from 1 to {len(columns)}.")
        signs[objective] = -1
    return signs


def _finite(value: Any) -> Any:
    """JSON has no NaN and no infinity."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_finite, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _show(scores: dict[str, Any]) -> None:
    import pandas

    table = pandas.DataFrame(scores["sets"])
    names = [name for name in table if name in metrics.METRICS]
    if len(table) > 1:
        with np.errstate(invalid="ignore"):
            summary = table[names].agg(["mean", "std"], skipna=False)
        table = pandas.concat([table.astype(object), summary.reset_index(names="set")])
    labels = table.drop(columns=names).fillna("")
    if len({row["file"] for row in scores["sets"]}) == 1:
        labels = labels.drop(columns="file")
    shown = labels.assign(**{name: [f"{value:.6g}" for value in table[name]] for name in names})
    print(shown.to_string(index=False))
    if scores["front"]:
        print(f"front: {scores['front']}")
    if "hypervolume" in names:
        print("reference point:", ", ".join(f"{value:.6g}" for value in scores["reference_point"]))
