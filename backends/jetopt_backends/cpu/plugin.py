"""Registers the `cpu` backend and its algorithms, through the same hooks as any other plugin."""

import dataclasses

from jetopt_backends.cpu import cones, generic, multijet, thrust
from jetopt_backends.cpu.options import CpuOptions
from jetopt_backends.cpu.solver import CAPABILITIES, CpuSolver
from jetopt_plugins import Algorithm, Backend, hookimpl

JETOPT_API_VERSION = 1

PRIORITY = 10
"""Higher than the default priority, so that a plugin's algorithm replaces a built-in one under
`algorithm="auto"` only if it asks to.
"""


@hookimpl
def jetopt_register_backends() -> list[Backend]:
    return [
        Backend(
            name="cpu",
            summary="compiled classical algorithms on this machine",
            create=CpuSolver,
            capabilities=CAPABILITIES,
            options=CpuOptions,
        )
    ]


@hookimpl
def jetopt_register_algorithms() -> list[Algorithm]:
    built_in = (*thrust.ALGORITHMS, *multijet.ALGORITHMS, *cones.ALGORITHMS, *generic.ALGORITHMS)
    return [dataclasses.replace(algorithm, priority=PRIORITY) for algorithm in built_in]
