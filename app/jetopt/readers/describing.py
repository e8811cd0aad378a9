"""Describes a built-in format without importing its reader, or the libraries behind that."""

import pkgutil
import re

from jetopt_plugins import FileFormat

GUESS = -10
"""The priority of a format that is known by its shape, or that other formats are stored in."""

LAST_RESORT = -100
"""A format of this priority takes a file only if nothing more telling can be said about it."""


def built_in_format(
    name: str, pattern: bytes, source: str, *, binary: bool = False, priority: int = 0
) -> FileFormat:
    """`pattern` is searched for in a file's start. `source` is a `module:Class` in this package."""
    return FileFormat(
        name=name,
        recognise=lambda start: re.search(pattern, start),
        open=lambda file, options: pkgutil.resolve_name(f"{__package__}.{source}")(file, options),
        binary=binary,
        priority=priority,
    )
