"""Reading a study's YAML file. An error names the key, and what belongs there."""

import dataclasses
import io
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, get_args, get_origin, get_type_hints

import yaml
from omegaconf import BooleanNode, FloatNode, IntegerNode, OmegaConf, StringNode
from omegaconf.errors import OmegaConfBaseException

from jaxmoea.files.text import lines_of
from jaxmoea.pipelines.paper.study import FOLDER, FORMAT, Study
from jaxmoea.support.errors import suggestion, unknown

_SCALARS: dict[type, tuple[Any, str]] = {
    str: (StringNode, "one text"),
    int: (IntegerNode, "a whole number"),
    float: (FloatNode, "a number"),
    bool: (BooleanNode, "true or false"),
}


def find_study(name: str) -> Path:
    """The file of a built-in study, or a user's own."""
    if name.endswith((".yaml", ".yml")):
        if not Path(name).is_file():
            raise ValueError(f"There is no study file {name}.")
        return Path(name)
    built_in = {path.stem: path for path in FOLDER.glob("*.yaml")}
    if name not in built_in:
        raise unknown("study", name, built_in)
    return built_in[name]


def load_study(path: Path) -> Study:
    """The study, with known keys and values of the right types. `checks.py` does the rest."""
    content = _read_yaml(path)
    if isinstance(content, dict):  # first, since a newer format may have newer keys
        version = _convert(content.get("format", FORMAT), int, "format")
        if version > FORMAT:
            raise ValueError(f"It has format {version}; upgrade jaxmoea, which reads {FORMAT}.")
    study: Study = _convert(content, Study, "")
    if study.published:
        study.published = str(path.parent / study.published)
    return study


def _read_yaml(path: Path) -> Any:
    text = io.StringIO("\n".join(lines_of(path, path.read_bytes())))
    try:
        return OmegaConf.to_container(OmegaConf.load(text), resolve=True)
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}" if error.problem_mark else "it"
        raise ValueError(
            f"{line} is not valid YAML ({error.problem}). Indent with spaces, give each key once, "
            "and put quotes around a text that has a colon."
        ) from error
    except OmegaConfBaseException as error:
        cause = str(error).partition("\n")[0]
        raise ValueError(f"{error.full_key}: {cause}. For a plain ${{, write \\${{.") from error
    except (yaml.YAMLError, OSError) as error:
        raise ValueError(f"It is not a YAML file of keys and values ({error}).") from error


def _convert(value: Any, kind: Any, key: str) -> Any:
    """The file's `value` at the dotted `key`, as the type `kind`."""
    if isinstance(kind, UnionType):
        (kind,) = set(get_args(kind)) - {NoneType}
        if value is None:
            return None
    if kind in _SCALARS:
        node, expected = _SCALARS[kind]
        try:
            return node(value, is_optional=False).validate_and_convert(value)
        except OmegaConfBaseException:
            raise _wrong_type(key, expected, value) from None
    if get_origin(kind) is list:
        if not isinstance(value, list):
            raise _wrong_type(key, "a list, as [a, b] or with a - before each entry", value)
        return [_convert(item, get_args(kind)[0], f"{key}[{i}]") for i, item in enumerate(value)]
    if not isinstance(value, dict):
        raise _wrong_type(key, "keys with values, as {key: value}", value)
    if get_origin(kind) is dict:
        return {
            str(k): _convert(item, get_args(kind)[1], f"{key}.{k}") for k, item in value.items()
        }
    return _convert_record(value, kind, key)


def _convert_record(value: dict[str, Any], kind: Any, key: str) -> Any:
    types = get_type_hints(kind)
    for name in value:
        if name not in types:
            raise ValueError(f"{key}: " * bool(key) + suggestion("key", name, types))
    for field in dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ():
        required = field.default is field.default_factory is dataclasses.MISSING
        if required and field.name not in value:
            raise ValueError(f"{key or 'It'} needs the key {field.name!r}.")
    prefix = f"{key}." * bool(key)
    return kind(
        **{name: _convert(item, types[name], prefix + name) for name, item in value.items()}
    )


def _wrong_type(key: str, expected: str, value: Any) -> ValueError:
    found = "nothing" if value is None else f"{value!r:.60}"
    return ValueError(f"{key or 'It'} must hold {expected}; got {found}.")
