"""Typed settings: a dataclass's fields are the schema of its config."""

import dataclasses
import pkgutil
import typing
from typing import Any, TypeVar

import numpy as np
from pydantic import ConfigDict, TypeAdapter, ValidationError

from dcsp.errors import InputError, require
from dcsp.harness.config.catalog import BrokenPlugin, hint
from dcsp.problem.arguments import numbers

T = TypeVar("T")

_LAX = ConfigDict(arbitrary_types_allowed=True, coerce_numbers_to_str=True)


def construct(cls: type[T], key: str, settings: dict[str, Any], **parts: object) -> T:
    """Make a dataclass from settings, which are checked and converted, and ready-made parts.

    `key` is where the settings stand in the config, for messages.
    """
    fields = {field.name: field for field in dataclasses.fields(cls) if field.init}  # type: ignore[arg-type]
    prefix = f"{key}." if key else ""
    given = settings | parts
    for name in given:
        if name not in fields:
            raise InputError(f"{prefix}{name}: no such key. {hint(name, fields)}")
    for name, field in fields.items():
        optional = (field.default, field.default_factory) != (dataclasses.MISSING,) * 2
        missing = settings.get(name) == "???" or not (optional or name in given)
        require(not missing, f"{prefix}{name}: needs a value; add {prefix}{name}=...")
    types = typing.get_type_hints(cls) if settings else {}
    typed = {name: _convert(prefix + name, types[name], value) for name, value in settings.items()}
    return cls(**typed, **parts)


def target_class(label: str, target: object) -> type:
    """Import the class that an option's `_target_` names."""
    if not isinstance(target, str):
        raise BrokenPlugin(f"{label} is broken: its file needs `_target_: module.Class`")
    try:
        cls = pkgutil.resolve_name(":".join(target.rsplit(".", 1)))
    except (Exception, SystemExit) as error:
        raise BrokenPlugin(f"{label} is broken: {target} fails to import: {error!r}") from error
    if not (isinstance(cls, type) and dataclasses.is_dataclass(cls)):
        raise BrokenPlugin(f"{label} is broken: {target} must be a dataclass")
    return cls


def _convert(key: str, kind: Any, value: Any) -> Any:
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        require(isinstance(value, dict), f"{key}: is a group of settings; set {key}.<name>")
        return construct(kind, key, value)
    if kind is np.ndarray:
        return numbers(key, value)
    try:
        typed = TypeAdapter(kind, config=_LAX).validate_python(value)
    except ValidationError as error:
        wanted = error.errors()[0]["msg"].split(", unable")[0].split(", got")[0]
        raise InputError(
            f"{key}: {wanted.replace('Input should', 'must')}, not {value!r}"
        ) from None
    require(isinstance(typed, bool) or not isinstance(value, bool), f"{key}: cannot be {value}")
    return typed
