"""The flags that several commands share, and what they stand for."""

from typing import Annotated, Any

import typer

from jetopt_core import OptionError, Problem, Progressive
from jetopt_plugins.options import build, field_types, parse_assignments
from jetopt_plugins.registry import registry
from jetopt_plugins.settings import Settings, resolve_settings


def flag(*names: str, help: str, metavar: str | None = None, least: int | None = None) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, min=least, show_default=False)


BackendFlag = Annotated[
    str | None, typer.Option("--backend", metavar="NAME", help="See `jetopt backends`.")
]
ProfileFlag = Annotated[
    str | None, typer.Option("--profile", metavar="NAME", help="A profile in jetopt.toml.")
]
OptionFlags = Annotated[
    list[str] | None,
    typer.Option("--option", "-O", metavar="KEY=VALUE", help="An option of the backend."),
]
ProblemFlag = Annotated[
    str, typer.Option("--problem", metavar="NAME", help="What to maximise; see `jetopt backends`.")
]
RadiusFlag = Annotated[float | None, typer.Option("--radius", help="The jet radius, in radians.")]
JetsFlag = Annotated[int | None, typer.Option("--jets", help="How many jets to find.")]
ParameterFlags = Annotated[
    list[str] | None,
    typer.Option("--parameter", "-P", metavar="KEY=VALUE", help="A parameter of the problem."),
]
JsonFlag = Annotated[bool, typer.Option("--json", help="Print JSON.")]
InputsArgument = Annotated[
    list[str], typer.Argument(metavar="INPUT...", help="Event files, globs, URLs, or - for a pipe.")
]
ProgressiveFlag = Annotated[bool, flag("--progressive", help="Find a jet, remove it, and repeat.")]
SelectFlag = Annotated[
    str, flag("--select", metavar="NAME", help="visible (default), final or charged.")
]
TreeFlag = Annotated[
    str | None, flag("--tree", metavar="NAME", help="The TTree or RNTuple to read.")
]
CollectionFlag = Annotated[
    str | None, flag("--collection", metavar="NAME", help="The particles to read.")
]
ColumnsFlag = Annotated[
    str | None, flag("--columns", metavar="NAMES", help="A table's columns: E,px,py,pz, say.")
]
UnitsFlag = Annotated[
    str | None, flag("--units", metavar="UNIT", help="Of a file that states none; else GeV.")
]
BlankLinesFlag = Annotated[
    str | None,
    flag("--blank-lines", metavar="ROLE", help="In a table: events (between them) or ignore."),
]
MinPtFlag = Annotated[
    float | None, flag("--min-pt", metavar="GEV", help="Drop particles of lower pT.")
]
MaxEtaFlag = Annotated[
    float | None, flag("--max-eta", metavar="ETA", help="Drop particles of larger |eta|.")
]
MaxEventsFlag = Annotated[
    int | None, flag("--max-events", metavar="N", least=1, help="Stop after N events in all.")
]
OverwriteFlag = Annotated[bool, flag("--overwrite", help="Replace an existing OUT.")]
DryRunFlag = Annotated[
    bool, flag("--dry-run", help="Count the tasks and shots, and submit nothing.")
]


def settings_from(
    backend: str | None, profile: str | None, options: list[str] | None, **flags: object
) -> Settings:
    """`flags` are options that have a flag of their own; None means that it was not given."""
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
