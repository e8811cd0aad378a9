"""Checks and converts options, whether they come from Python, a profile or the command line.

The options are the fields of a dataclass, and each value is converted to its field's type.
"""

import dataclasses
import functools
import math
import os
import types
import typing
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any, Literal, TypeVar

import numpy as np

from jetopt_core import OptionError
from jetopt_core.errors import suggest

Options = TypeVar("Options")

TRUTH = {"true": True, "yes": True, "on": True, "1": True}
TRUTH |= {"false": False, "no": False, "off": False, "0": False}
NOUNS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}

FREE_TO_CHANGE = types.MappingProxyType({"affects_results": False})
"""Field metadata for an option that changes no result, and so may differ when a run is resumed."""


class Typed(str):
    """Text that was typed on a command line. Unlike a plain str, it may be parsed as a number."""


@dataclass(frozen=True)
class CommonOptions:
    """The options that every backend has. docs/how-to/configuration.md describes each one."""

    loader: str | None = None
    seed: int | None = None
    workers: int = field(default=1, metadata=FREE_TO_CHANGE)
    precluster: int | None = None
    max_tasks: int | None = field(default=None, metadata=FREE_TO_CHANGE)
    journal: str | None = field(default=None, metadata=FREE_TO_CHANGE)
    timeout: float = field(default=3600.0, metadata=FREE_TO_CHANGE)
    retries: int = field(default=4, metadata=FREE_TO_CHANGE)
    keep_samples: bool = False

    def __post_init__(self) -> None:
        require_at_least(self, seed=0, workers=1, precluster=1, max_tasks=0, retries=0)
        if self.workers > 1024:
            raise OptionError(f"workers must be at most 1024, not {self.workers}.")
        if self.journal is not None and (not self.journal or "\0" in self.journal):
            raise OptionError(f"journal must name a file, and {self.journal!r} cannot.")
        if self.timeout <= 0:
            raise OptionError(f"timeout must be above 0 seconds, not {self.timeout}.")


RESERVED_NAMES = frozenset(
    ("loader", "seed", "workers", "precluster", "max_tasks", "journal", "timeout", "retries")
)
"""The names that a backend may not use for its own options.

A common option that is not listed here, such as `keep_samples`, gives way to a backend's option of
the same name, so that adding a common option breaks no plugin.
"""


def check_option_names(backend_options: type) -> None:
    """Raise TypeError if a backend's own options use a reserved name."""
    if taken := field_types(backend_options).keys() & {*RESERVED_NAMES, "backend"}:
        raise TypeError(f"jetopt itself handles the options {', '.join(sorted(taken))}")


def common_types(backend_options: type) -> dict[str, Any]:
    """The type of each common option that the backend's own options do not replace."""
    own = field_types(backend_options)
    return {key: hint for key, hint in field_types(CommonOptions).items() if key not in own}


def require_at_least(options: object, **minimums: float) -> None:
    """For `__post_init__`: refuse a field that is set and below its minimum."""
    for name, minimum in minimums.items():
        value = getattr(options, name)
        if value is not None and value < minimum:
            raise OptionError(f"{name} must be at least {minimum}, not {value}.")


def whole_number(name: str, value: object, least: int, most: int | None = None) -> int:
    """The value as an int. Raises OptionError unless it is a whole number in this range."""
    number = typing.cast(int, convert(name, value, int))
    if number < least or (most is not None and number > most):
        allowed = f"at least {least}" if most is None else f"from {least} to {most:,}"
        raise OptionError(f"{name} must be {allowed}, not {number}.")
    return number


@functools.cache
def field_types(kind: type) -> dict[str, Any]:
    """The type of each field that a dataclass's constructor takes."""
    hints = typing.get_type_hints(kind)
    return {one.name: hints[one.name] for one in dataclasses.fields(kind) if one.init}


@functools.cache
def _required(kind: type) -> list[str]:
    fields = [one for one in dataclasses.fields(kind) if one.init]
    return [f.name for f in fields if f.default is f.default_factory is dataclasses.MISSING]


def build(kind: type[Options], values: Mapping[str, object], owner: str) -> Options:
    """An instance of a dataclass, from values that are checked against its fields' types."""
    hints = field_types(typing.cast(type, kind))
    for key in values:
        if key not in hints:
            raise OptionError(f"{owner} has no parameter {key!r}. {suggest(key, hints)}")
    for key in _required(typing.cast(type, kind)):
        if key not in values:
            raise OptionError(f"{owner} needs a value for {key}.")
    return kind(**{key: convert(key, value, hints[key]) for key, value in values.items()})


def convert(key: str, value: object, hint: Any) -> object:
    """The value as the type `hint`. Raises OptionError, naming the option `key`, if it is not."""
    union = typing.get_origin(hint) in (typing.Union, types.UnionType)
    choices = typing.get_args(hint) if union else (hint,)
    if type(None) in choices and (value is None or (type(value) is Typed and value == "none")):
        return None
    for choice in choices:
        if (converted := _as(choice, value)) is not None:
            return converted
    if typing.get_origin(hint) is Literal:
        names = map(str, typing.get_args(hint))
        raise OptionError(f"{key} cannot be {value!r}. {suggest(str(value), names)}")
    wanted = " or ".join(describe(choice) for choice in choices if choice is not type(None))
    raise OptionError(f"{key} must be {wanted}, not {value!r}.")


def describe(hint: Any) -> str:
    """A type in the words of an error message, such as "a whole number"."""
    if typing.get_origin(hint) is Literal:
        return " or ".join(map(repr, typing.get_args(hint)))
    if typing.get_origin(hint) is tuple:
        return f"a list, each item {describe(typing.get_args(hint)[0])}"
    return NOUNS.get(hint, str(hint))


def _as(hint: Any, value: object) -> object:
    """The value converted to a type that is not a union, or None if it does not fit."""
    if typing.get_origin(hint) is Literal:
        same = (c for c in typing.get_args(hint) if _as(type(c), value) == c)
        return next(same, None)
    if typing.get_origin(hint) is tuple:
        items = tuple(_as(typing.get_args(hint)[0], item) for item in _items_of(value))
        return None if None in items else items
    if isinstance(value, Typed):
        return _parse(hint, value)
    if isinstance(value, bool | np.bool_):
        return bool(value) if hint is bool else None
    if hint is int and isinstance(value, Integral):
        return int(value)
    if hint is float and isinstance(value, Real):
        return None if math.isnan(value) else float(value)
    if hint is str and isinstance(value, str | os.PathLike):
        return os.fspath(value)
    return None


def _items_of(value: object) -> list[object]:
    """A single value is a list of one, and a command line separates items with commas."""
    if isinstance(value, Typed):
        return [Typed(item.strip()) for item in value.strip("[]()").split(",")]
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim == 1):
        return list(value)
    return [value]


def _parse(hint: Any, text: str) -> object:
    if hint is bool:
        return TRUTH.get(text.lower())
    try:
        return _as(hint, hint(text)) if hint in (int, float, str) else None
    except ValueError:
        return None


def parse_assignments(texts: list[str]) -> dict[str, object]:
    """Split `key=value` arguments. Values take their types later, from the fields they fill."""
    values: dict[str, object] = {}
    for text in texts:
        key, equals, value = text.partition("=")
        if not equals or not key.strip():
            raise OptionError(f"Expected key=value, not {text!r}.")
        values[key.strip().replace("-", "_")] = Typed(value.strip())
    return values
