"""The description of a file format, which a plugin returns from `jetopt_register_formats`."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class FileFormat:
    """How to recognise one kind of event file, and how to read it in chunks."""

    name: str
