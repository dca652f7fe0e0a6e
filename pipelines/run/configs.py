"""From Hydra overrides to the resolved settings of each job, with plain errors for typos."""

import contextlib
import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, cast

from hydra import version
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.core_plugins.basic_sweeper import BasicSweeper
from hydra._internal.utils import create_config_search_path
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, Quote, QuotedString
from hydra.core.utils import JobRuntime, setup_globals
from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException
from yaml import YAMLError

from jaxmoea.pipelines.run.user_code import CHOOSE, build_problem
from jaxmoea.support.errors import suggestion, unknown

__all__ = ["Composer", "build_problem", "compose_job", "quoted"]

Config = dict[str, Any]

DEFAULT_GENERATIONS = 250
MOST_JOBS = 100_000
LIMITS = ("generations", "max_evaluations", "max_time", "patience")
_FILE_KEYS = ("initial", "reference", "problem.path", "problem.data")
_TEXT_KEYS = (*_FILE_KEYS, "out", "decimal")
# To choose would be to run an algorithm twice, and the others refuse most partners or budgets.
_BY_NAME_ONLY = {"algorithm": (CHOOSE, "surrogate"), "problem": ("tsp", "flow_shop")}
_GROUPS = ("algorithm", "problem", "launcher")


def compose_job(overrides: Sequence[str]) -> Config:
    """The resolved config of the one job that these overrides describe."""
    return Composer().job([_path_as_text(override, sweep=False) for override in overrides])


def quoted(text: str) -> str:
    """`text` as one string value of an override."""
    return QuotedString(text, Quote.single).with_quotes()


class _Loader(ConfigLoaderImpl):
    def get_group_options(self, group_name: str, *args: Any, **options: Any) -> list[str]:
        """What a glob ranges over."""
        names = super().get_group_options(group_name, *args, **options)
        return [name for name in names if name not in _BY_NAME_ONLY.get(group_name, ())]


class Composer:
    """Hydra's config loader, on jaxmoea's configs and perhaps a folder of the user's."""

    def __init__(self, folder: Path | None = None, name: str = "config") -> None:
        version.setbase("1.3")
        setup_globals()
        JobRuntime().set("name", "jaxmoea")
        search_path = create_config_search_path("pkg://jaxmoea.conf")
        if folder is not None:
            if not folder.is_dir():
                raise ValueError(f"There is no config folder {folder}.")
            search_path.prepend("user", f"file://{folder.resolve()}", anchor="schema")
        self.loader, self.name = _Loader(search_path), name
        self._first: DictConfig | None = None

    def choices(self, group: str) -> list[str]:
        return self.loader.get_group_options(group)

    def expand(
        self, arguments: Sequence[str], multirun: bool
    ) -> tuple[DictConfig, list[list[str]]]:
        """The config of the whole command, Hydra's part included, and each job's overrides."""
        arguments = [_path_as_text(argument, multirun) for argument in arguments]
        if any(argument.startswith(("hydra.run.dir", "hydra.sweep.dir")) for argument in arguments):
            raise ValueError("Hydra's own folders are not used; choose the folder with out=.")
        with self._plain_errors(arguments):
            whole = self.loader.load_configuration(self.name, arguments, RunMode.MULTIRUN)
            self._first = whole
            if not whole.hydra.sweeper._target_.endswith(BasicSweeper.__name__):
                raise ValueError("Only Hydra's basic sweeper is supported: a job has no one score.")
            swept = [f"{k}={v}" for k, v in (whole.hydra.sweeper.params or {}).items()]
            parser = OverridesParser.create(self.loader)
            overrides = parser.parse_overrides([*swept, *whole.hydra.overrides.task])
            for override in overrides:
                if override.is_sweep_override() and not (multirun or swept or whole.hydra.mode):
                    raise ValueError(
                        f"{override.input_line} is a sweep: add -m. "
                        "For a list, write key=[first,second]."
                    )
            if (count := math.prod(map(_sweep_size, overrides))) > MOST_JOBS:
                raise ValueError(
                    f"The sweep has {count:,} jobs, and the limit is {MOST_JOBS:,}. Sweep fewer "
                    "values; for many seeds, runs= puts them in one job."
                )
            jobs = BasicSweeper.split_arguments(overrides, None)[0]
        if not jobs:
            raise ValueError("The sweep is empty: a range or a glob in it matches nothing.")
        return whole, jobs

    def job(self, overrides: Sequence[str]) -> Config:
        """The resolved config of one job."""
        with self._plain_errors(overrides):
            composed = self.loader.load_configuration(self.name, list(overrides), RunMode.RUN)
            if self._first is not None:  # so that ${now:...} is the same in all jobs
                OmegaConf.copy_cache(self._first, composed)
            own = OmegaConf.masked_copy(composed, [str(key) for key in composed if key != "hydra"])
            OmegaConf.copy_cache(composed, own)
            config = cast(Config, OmegaConf.to_container(own, resolve=True, throw_on_missing=True))
            OmegaConf.copy_cache(own, self._first or own)
        if all(config.get(limit) is None for limit in LIMITS):
            config["generations"] = DEFAULT_GENERATIONS
        return config

    @contextlib.contextmanager
    def _plain_errors(self, overrides: Sequence[str]) -> Iterator[None]:
        try:
            yield
        except OverrideParseException as error:
            raise ValueError(
                f"Cannot read {error.override!r}. A setting is written key=value, "
                "and text with special characters as \"key='text'\"."
            ) from error
        except MissingConfigException as error:
            raise ValueError(_missing_choice(error)) from error
        except (HydraException, OmegaConfBaseException, YAMLError) as error:
            cause = str(error) or str(error.__cause__)
            if key := re.match(r"Could not override '([^']*)'", cause):
                raise ValueError(self._unknown_key(key[1], overrides)) from error
            raise ValueError(cause.partition("\n    full_key")[0]) from error

    def _unknown_key(self, key: str, overrides: Sequence[str]) -> str:
        chosen = [o for o in overrides if o.partition("=")[0] in (*_GROUPS, "hydra/launcher")]
        config = self.loader.load_configuration(self.name, chosen, RunMode.MULTIRUN)
        parent, _, name = key.rpartition(".")
        node = OmegaConf.select(config, parent, throw_on_missing=False) if parent else None
        if key == "problem.path":
            return "problem.path is an option of problem=file; add that."
        if isinstance(node, DictConfig):
            owner = node.get("name", parent) if parent in _GROUPS else parent
            return suggestion(f"{owner} option", name, set(map(str, node)) - {"name"})
        options = [f"{group}.{option}" for group in _GROUPS for option in config.get(group, ())]
        for option in options:
            if option.endswith(f".{key}"):
                return f"Unknown setting {key!r}. Did you mean {option!r}?"
        return suggestion("setting", key, {*map(str, config), *_GROUPS, *options} - {"hydra"})


def _sweep_size(override: Override) -> int:
    values: Any = override.value()
    if override.is_range_sweep():
        return max(math.ceil((values.stop - values.start) / values.step), 0) if values.step else 0
    return len(list(override.sweep_string_iterator())) if override.is_choice_sweep() else 1


def _missing_choice(error: MissingConfigException) -> str:
    group, _, name = (error.missing_cfg_file or "").partition("/")
    if group == "problem" and name.endswith(".py"):
        return f"To optimise a file of your own, write problem=file problem.path={name}."
    if group == "hydra" and name.startswith("launcher/"):
        plugin = name.removeprefix("launcher/")
        extra = "slurm" if plugin.startswith("submitit") else plugin
        if extra in ("joblib", "slurm", "ray"):
            return f'The {plugin} launcher is not installed: pip install "jaxmoea[{extra}]".'
    if error.options and name:
        return str(unknown(group, name, error.options))
    return str(error).partition("\n")[0]


def _path_as_text(override: str, sweep: bool) -> str:
    """Quote paths and accents: Hydra's grammar has none, and reads commas and brackets as syntax.

    In a sweep, commas separate several input files, unless the whole value names one.
    """
    key, _, value = override.partition("=")
    already_syntax = value == "null" or value.startswith(("'", '"')) or re.search(r"\\[ ,]", value)
    if already_syntax or not value:
        return override
    if key not in _TEXT_KEYS or (key == "problem.data" and value.startswith("[")):
        return override if re.search("['\"]", value) else f"{key}={_quote_accents(value)}"
    several = sweep and key in _FILE_KEYS and not Path(value).exists()
    paths = value.split(",") if several else [value]
    return f"{key}={','.join(path if path == 'null' else quoted(path) for path in paths)}"


def _quote_accents(value: str) -> str:
    return re.sub(
        r"[^,\[\]{}()]+",
        lambda word: word[0] if word[0].isascii() else quoted(word[0].strip()),
        value,
    )
