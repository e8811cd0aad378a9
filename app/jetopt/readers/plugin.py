"""Registers the built-in file formats, as any other plugin would."""

from jetopt.readers.generators.formats import GENERATOR_FORMATS
from jetopt.readers.tables.formats import TABLE_FORMATS
from jetopt_plugins import FileFormat, hookimpl

JETOPT_API_VERSION = 1


@hookimpl
def jetopt_register_formats() -> list[FileFormat]:
    return [*GENERATOR_FORMATS, *TABLE_FORMATS]
