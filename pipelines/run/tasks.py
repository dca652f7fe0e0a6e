"""A job that is still to be run: its settings, its folder's name and the files that it needs."""

import hashlib
import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jax

from jaxmoea.algorithms.choice import is_small_budget
from jaxmoea.pipelines import store
from jaxmoea.pipelines.run.sources import (
    DIGEST_LENGTH,
    Source,
    existing_file,
    file_digest,
    refresh_digests,
)
from jaxmoea.pipelines.run.user_code import CHOOSE, algorithm_source, problem_source
from jaxmoea.support.errors import unknown, whole_number

KEEPABLE = ("population", "pool", "candidates")

_NOT_SETTINGS = ("seed", "runs", "out", "checkpoint_every", "distributed")


@dataclass(frozen=True)
class Task:
    """Everything that a worker needs for one job.

    `settings` is the part of `config` that decides the results. In it, a file is its name and
    the digest of its content, so that moving a file changes nothing and editing it does.
    """

    path: Path
    config: dict[str, Any]
    settings: dict[str, Any]
    seeds: range
    sources: dict[str, Source]

    @classmethod
    def of(cls, config: dict[str, Any], out: Path) -> "Task":
        config = _check_config(config)
        seeds = range(config["seed"], config["seed"] + config["runs"])
        sources = _sources(config)
        settings = _settings(config, sources)
        span = f"seed{seeds[0]}" if len(seeds) == 1 else f"seeds{seeds[0]}-{seeds[-1]}"
        names = (config["algorithm"]["name"], _problem_name(config))
        name = "-".join([*(re.sub(r"\W", "_", name)[:32] for name in names), span])
        folder = out.expanduser().resolve()
        while edited := _edited_imports(folder / f"{name}-{_digest(settings)}", settings, sources):
            settings |= edited
        return cls(folder / f"{name}-{_digest(settings)}", config, settings, seeds, sources)

    @property
    def problem_name(self) -> str:
        return _problem_name(self.config)

    @property
    def label(self) -> str:
        return f"{self.config['algorithm']['name']} on {self.problem_name}"


def _problem_name(config: dict[str, Any]) -> str:
    problem = config["problem"]
    return Path(str(problem["path"])).stem if problem["name"] == "file" else problem["name"]


def _check_config(config: dict[str, Any]) -> dict[str, Any]:
    for group in ("algorithm", "problem"):
        if not isinstance(config.get(group), dict) or "name" not in config[group]:
            raise ValueError(f"The {group}'s config needs a line `name: ...`.")
    float64 = jax.enable_x64.value if config["float64"] is None else config["float64"]
    if not isinstance(float64, bool):
        raise TypeError(f"float64 must be true or false, got {float64!r}.")
    for name in set(keep := as_names(config["keep"])) - set(KEEPABLE):
        raise unknown("array to keep", name, KEEPABLE)
    seed, runs = whole_number("seed", config["seed"]), whole_number("runs", config["runs"], 1)
    if seed + runs > 2**63:
        raise ValueError(f"Seeds must be below 2**63, got {seed + runs - 1}.")
    record = as_names(config["record"])
    return config | {"seed": seed, "runs": runs, "float64": float64, "keep": keep, "record": record}


def as_names(value: Any) -> list[str]:
    """A setting that takes one name, a list of them, or null."""
    return sorted(set(map(str, value if isinstance(value, list) else [value] if value else [])))


def _sources(config: dict[str, Any]) -> dict[str, Source]:
    sources = {
        key: Source.of_data(key, config[key])
        for key in ("initial", "reference")
        if config[key] is not None
    }
    if config["problem"]["name"] == "file":
        sources["problem"] = problem_source(config["problem"])
    if "_target_" in config["algorithm"]:
        sources["algorithm"] = algorithm_source(config["algorithm"]["_target_"], Path.cwd())
    return sources


def _settings(config: dict[str, Any], sources: dict[str, Source]) -> dict[str, Any]:
    settings = {key: value for key, value in config.items() if key not in _NOT_SETTINGS}
    settings = _without_later_defaults(settings)
    marks = {key: f"{source.main}@{source.digest}" for key, source in sources.items()}
    if "problem" in marks:
        problem = dict(config["problem"])
        if problem.get("workers") == 1 or not _batch_follows_workers(config):
            problem.pop("workers", None)
        files = [existing_file("problem.data", path) for path in as_names(problem.get("data"))]
        data = [f"{file.name}@{file_digest(file)}" for file in files]
        settings["problem"] = problem | {"path": marks.pop("problem"), "data": data}
    if marks.pop("algorithm", None):
        target = f"{config['algorithm']['_target_']}@{sources['algorithm'].digest}"
        settings["algorithm"] = config["algorithm"] | {"_target_": target}
    return settings | marks


def _without_later_defaults(settings: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    return {
        key: _without_later_defaults(value, f"{key}.") if f"{prefix}{key}" == "algorithm" else value
        for key, value in settings.items()
        if (f"{prefix}{key}", value) not in list(store.LATER_DEFAULTS.items())
    }


def _batch_follows_workers(config: dict[str, Any]) -> bool:
    """Their number then shapes the whole run. In a longer run with stages it only rounds sizes."""
    algorithm = config["algorithm"]
    if algorithm["name"] == CHOOSE:
        return is_small_budget(config["max_evaluations"])
    return algorithm["name"] == "surrogate" and algorithm.get("batch") is None


def _edited_imports(
    path: Path, settings: dict[str, Any], sources: dict[str, Source]
) -> dict[str, Any]:
    """The settings that name a new job, if the one at `path` used modules that have changed."""
    edited: dict[str, Any] = {}
    for group in ("problem", "algorithm"):
        if group in sources and store.is_finished(path):
            then = store.stored_config(path).get(group, {}).get("imports", [])
            now = refresh_digests(then, sources[group].folder)
            named = settings[group].get("imports", [])
            if now != then and not {*now} <= {*named}:  # the list only grows, so a search ends
                edited[group] = settings[group] | {"imports": sorted({*named, *now})}
    return edited


def _digest(settings: dict[str, Any]) -> str:
    def canonical(value: Any) -> Any:
        # Without nulls, a setting that a later version adds leaves the names of old jobs alone.
        if isinstance(value, dict):
            return {str(k): canonical(v) for k, v in value.items() if v is not None}
        if isinstance(value, list):
            return [canonical(item) for item in value]
        return int(value) if isinstance(value, float) and value.is_integer() else value

    text = json.dumps(canonical(settings), sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:DIGEST_LENGTH]
