"""The hooks that a plugin implements, and the description of a backend that it returns.

A plugin is a module, named in the entry-point group `jetopt`, that sets `JETOPT_API_VERSION` and
has one or more functions decorated with `hookimpl`.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import pluggy

from jetopt_core import Capabilities, DataLoader, Problem, Solver
from jetopt_plugins.algorithms import Algorithm
from jetopt_plugins.formats import FileFormat

API_VERSION = 1

hookimpl = pluggy.HookimplMarker("jetopt")
hookspec = pluggy.HookspecMarker("jetopt")


@dataclass(frozen=True)
class NoOptions:
    """For a backend with no options of its own."""


@dataclass(frozen=True, kw_only=True)
class Backend:
    """A light description. Nothing heavy is imported until `create` is called."""

    name: str
    summary: str
    create: Callable[[Any], Solver]  # takes an instance of `options`
    capabilities: Capabilities  # under the default options, for `jetopt backends`
    options: type = NoOptions  # a frozen dataclass of bool, int, float, str and Literal fields
    requires: tuple[str, ...] = ()  # the modules that `create` needs
    install: str = ""  # the command that installs them
    distributions: tuple[str, ...] = ()  # whose versions belong in each result


@hookspec
def jetopt_register_backends() -> Iterable[Backend]:
    """Return backend descriptions."""
    raise NotImplementedError


@hookspec
def jetopt_register_problems() -> Iterable[type[Problem]]:
    """Return Problem classes: frozen dataclasses with a `name`."""
    raise NotImplementedError


@hookspec
def jetopt_register_loaders() -> Iterable[type[DataLoader]]:
    """Return DataLoader classes that have a `name` and take no arguments."""
    raise NotImplementedError


@hookspec
def jetopt_register_formats() -> Iterable[FileFormat]:
    """Return descriptions of event-file formats."""
    raise NotImplementedError


@hookspec
def jetopt_register_algorithms() -> Iterable[Algorithm]:
    """Return descriptions of algorithms for the `cpu` backend."""
    raise NotImplementedError
