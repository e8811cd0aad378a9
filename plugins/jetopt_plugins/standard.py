"""Registers the built-in problems and loaders, through the same hooks as any other plugin."""

import jetopt_core as core
from jetopt_plugins import hookimpl

JETOPT_API_VERSION = 1


@hookimpl
def jetopt_register_problems() -> list[type[core.Problem]]:
    return [
        core.Thrust,
        core.SingleCone,
        core.StableCone,
        core.JetFunction,
        core.MultiCone,
        core.MultiJetFunction,
        core.XCone,
        core.MultiThrust,
    ]


@hookimpl
def jetopt_register_loaders() -> list[type[core.DataLoader]]:
    return [core.ReadOnly, core.ReadWrite]
