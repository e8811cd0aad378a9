"""Turns a gate device into a backend."""

import dataclasses
from collections.abc import Callable
from typing import Any

from jetopt_backends.gates.device import GateDevice
from jetopt_backends.search.options import SearchOptions
from jetopt_backends.search.solver import SearchSolver, capabilities_of
from jetopt_core.device import Kind
from jetopt_plugins import Backend


def gate_backend(
    *,
    name: str,
    summary: str,
    device: Callable[[Any], GateDevice],
    options: type[SearchOptions] = SearchOptions,
    kind: Kind = "simulator",
    paid: bool = False,
    requires: tuple[str, ...] = (),
    install: str = "",
    distributions: tuple[str, ...] = (),
) -> Backend:
    """Describe a backend that runs the shared search on the device that `device(options)` opens.

    `kind` and `paid` are what `jetopt backends` lists. A run takes them from the device itself,
    but needs a budget if either says `paid`.
    """
    fields = dataclasses.fields(options)
    shared = vars(SearchOptions())
    defaults: dict[str, Any] = {
        field.name: field.default for field in fields if field.name in shared
    }
    return Backend(
        name=name,
        summary=summary,
        create=_Create(device),
        capabilities=capabilities_of(SearchOptions(**defaults), kind, paid),
        options=options,
        requires=requires,
        install=install,
        distributions=distributions,
    )


@dataclasses.dataclass(frozen=True)
class _Create:
    """Not a closure, so that a description can be sent to a worker."""

    device: Callable[[Any], GateDevice]

    def __call__(self, options: SearchOptions) -> SearchSolver:
        return SearchSolver(self.device(options), options)
