"""Describes a built-in format without importing its reader, or the libraries behind that."""

import pkgutil
import re

from jetopt_plugins import FileFormat

GUESS = -10
"""The priority of a format that has no signature, or of a container such as ROOT or HDF5."""

LAST_RESORT = -100
"""The priority of a format that takes any file which is not recognised as something else."""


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
