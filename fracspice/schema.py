"""Frozen dataclasses whose fields carry a unit, a meaning and a rule, and so can be filled from users' input."""

import dataclasses
import os
import types
import typing
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from fracspice.errors import InputError, choose
from fracspice.quantities import parse_quantity

Settings = TypeVar("Settings")
Parser = Callable[[Any, str], Any]


@dataclasses.dataclass(frozen=True)
class Rule:
    unit: str = ""
    doc: str = ""
    above: float | None = None
    at_least: float | None = None
    at_most: float | None = None
    choices: Sequence[str] = ()
    parse: Parser | None = None


def setting(default: Any = dataclasses.MISSING, unit: str = "", doc: str = "", **rule: Any) -> Any:
    """A dataclass field with a `Rule`. `parse(value, name)` replaces the conversion that the annotation implies."""
    metadata = {"rule": Rule(unit, doc, **rule)}
    if isinstance(default, dict):
        return dataclasses.field(default_factory=default.copy, metadata=metadata)
    return dataclasses.field(default=default, metadata=metadata)


def rules(settings: Any) -> dict[str, Rule]:
    """The rule of each field of a settings class or instance."""
    return dict(_class_rules(settings if isinstance(settings, type) else type(settings)))


@cache
def _class_rules(cls: type) -> dict[str, Rule]:
    return {field.name: field.metadata.get("rule", Rule()) for field in dataclasses.fields(cls)}


def build(cls: type[Settings], values: Mapping[str, Any], section: str = "") -> Settings:
    """An instance of `cls` from raw values. Errors name the key as `section.key`."""
    known = rules(cls)
    converted = dict(convert(cls, key, value, section) for key, value in values.items())
    for field in dataclasses.fields(cls):  # type: ignore[arg-type]
        required = field.default is dataclasses.MISSING and field.default_factory is dataclasses.MISSING
        if required and field.name not in converted:
            raise InputError(f"{_dotted(section, field.name)} is missing. Give the {known[field.name].doc}.")
    return cls(**converted)


def convert(cls: type, key: str, value: Any, section: str = "") -> tuple[str, Any]:
    """The field that `key` names, and `value` checked against its rule. Converting twice changes nothing."""
    known = rules(cls)
    name = choose("key", key, known, f"[{section}]" if section else "")
    return name, _convert(value, _annotations(cls)[name], known[name], _dotted(section, name))


def _dotted(section: str, key: str) -> str:
    return f"{section}.{key}" if section else key


_annotations: Callable[[type], dict[str, Any]] = cache(typing.get_type_hints)


def _convert(value: Any, kind: Any, rule: Rule, name: str) -> Any:
    if typing.get_origin(kind) in (types.UnionType, typing.Union):
        if value is None or (isinstance(value, str) and value.strip().lower() == "none"):
            return None
        kind = typing.get_args(kind)[0]
    if rule.parse:
        return rule.parse(value, name)
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if origin is tuple:
        items = value.tolist() if hasattr(value, "tolist") else value
        items = items if isinstance(items, list | tuple) else [items]
        if arguments[-1] is not Ellipsis and len(items) != len(arguments):
            raise InputError(f"{name} must be a list of {len(arguments)} values, but is {value!r}.")
        return tuple(_convert(item, arguments[0], rule, name) for item in items)
    if origin in (dict, Mapping):
        if not isinstance(value, Mapping):
            raise InputError(f"{name} must be a table such as {{key = value}}, but is {value!r}.")
        return {str(key): _convert(item, arguments[1], rule, f"{name}.{key}") for key, item in value.items()}
    if kind is bool:
        if str(value).strip().lower() not in ("true", "false"):
            raise InputError(f"{name} must be true or false, but is {value!r}.")
        return str(value).strip().lower() == "true"
    if kind in (str, Path):
        if not isinstance(value, str | int | os.PathLike):
            raise InputError(f"{name} must be text, but is {value!r}. Put it in quotes.")
        return choose("value", value, rule.choices, name) if rule.choices else kind(str(value))
    return _number(value, kind, rule, name)


def _number(value: Any, kind: type, rule: Rule, name: str) -> float:
    number = parse_quantity(value, name, rule.unit)
    if kind is int and not number.is_integer():
        raise InputError(f"{name} must be a whole number, but is {value!r}.")
    if rule.above is not None and number <= rule.above:
        raise InputError(f"{name} must be above {rule.above:g}, but is {value!r}.")
    if rule.at_least is not None and number < rule.at_least:
        raise InputError(f"{name} must be at least {rule.at_least:g}, but is {value!r}.")
    if rule.at_most is not None and number > rule.at_most:
        raise InputError(f"{name} must be at most {rule.at_most:g}, but is {value!r}.")
    return int(number) if kind is int else number
