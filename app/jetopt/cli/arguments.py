"""The flags that several commands share, and the settings and problems that they build."""

from typing import Annotated, Any

import typer

from jetopt_core import OptionError, Problem, Progressive
from jetopt_plugins.options import build, field_types, parse_assignments
from jetopt_plugins.registry import registry
from jetopt_plugins.settings import Settings, resolve_settings


def flag(*names: str, help: str, metavar: str | None = None, least: int | None = None) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, min=least, show_default=False)


BackendFlag = Annotated[
    str | None,
    flag("--backend", metavar="NAME", help="Where to solve. `jetopt backends` lists the choices."),
]
ProfileFlag = Annotated[
    str | None,
    flag("--profile", metavar="NAME", help="Use a backend and options saved in jetopt.toml."),
]
OptionFlags = Annotated[
    list[str] | None,
    flag("--option", "-O", metavar="KEY=VALUE", help="Set an option of the backend. Repeatable."),
]
ProblemFlag = Annotated[
    str,
    typer.Option(
        "--problem", metavar="NAME", help="What to maximise. `jetopt backends` lists the choices."
    ),
]
RadiusFlag = Annotated[
    float | None,
    flag("--radius", metavar="R", help="The jet radius: in radians, or in (y, phi) for xcone."),
]
JetsFlag = Annotated[int | None, flag("--jets", metavar="M", help="How many jets to find.")]
ParameterFlags = Annotated[
    list[str] | None,
    flag(
        "--parameter", "-P", metavar="KEY=VALUE", help="Set a parameter of the problem. Repeatable."
    ),
]
JsonFlag = Annotated[bool, flag("--json", help="Print JSON instead of text.")]
InputsArgument = Annotated[
    list[str],
    typer.Argument(metavar="INPUT", help="Event files, globs, URLs, or - for standard input."),
]
ProgressiveFlag = Annotated[
    bool, flag("--progressive", help="Find the best jet, remove its particles, and repeat.")
]
OverwriteFlag = Annotated[bool, flag("--overwrite", help="Replace OUT if it exists.")]
DryRunFlag = Annotated[
    bool, flag("--dry-run", help="Count the device's tasks and shots, and run nothing.")
]


def settings_from(
    backend: str | None, profile: str | None, options: list[str] | None, **flags: object
) -> Settings:
    """Merge the profile, -O, and `flags`: options with a flag of their own, None if not given."""
    given = {key: value for key, value in flags.items() if value is not None}
    return resolve_settings(backend, profile, {**parse_assignments(options or []), **given})


def problem_from(
    name: str,
    radius: float | None = None,
    jets: int | None = None,
    parameters: list[str] | None = None,
    progressive: bool = False,
    min_energy: float | None = None,
) -> Problem:
    kind = registry().problems.get(name)
    values = parse_assignments(parameters or [])
    if radius is not None:
        values["radius"] = radius
    if progressive and "jets" in field_types(kind):
        raise OptionError(f"--progressive wraps a one-jet problem, and {name} is not one.")
    if jets is not None and not progressive:
        if "jets" not in field_types(kind):
            raise OptionError(f"--jets needs --progressive or a multi-jet problem, not {name}.")
        values["jets"] = jets
    if min_energy is not None and not progressive:
        raise OptionError("--min-energy needs --progressive.")
    problem = build(kind, values, f"The problem {name!r}")
    return Progressive(problem, jets, min_energy or 0.0) if progressive else problem
