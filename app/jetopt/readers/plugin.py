"""Registers the built-in file formats, as any other plugin would."""

from jetopt_plugins import FileFormat, hookimpl

JETOPT_API_VERSION = 1


@hookimpl
def jetopt_register_formats() -> list[FileFormat]:
    return []
