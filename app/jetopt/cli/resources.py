"""`jetopt resources`."""

import json
import warnings
from collections.abc import Iterator
from typing import Annotated, Any

import typer

from jetopt.cli.arguments import (
    BackendFlag,
    JetsFlag,
    JsonFlag,
    OptionFlags,
    ParameterFlags,
    ProblemFlag,
    ProfileFlag,
    RadiusFlag,
    problem_from,
)
from jetopt_core import JetoptWarning
from jetopt_plugins.options import parse_assignments

COLUMNS = {
    "oracle_call": "one oracle call",
    "longest_circuit": "longest circuit",
    "whole_search_at_most": "whole search, at most",
}


def resources(
    particles: Annotated[
        int, typer.Option(metavar="N", help="The number of particles in the event.")
    ],
    bits: Annotated[
        int | None, typer.Option(metavar="B", help="Round each momentum component to B bits.")
    ] = None,
    loader: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="How the oracle reaches the particles: sequential (the default) or parallel.",
        ),
    ] = None,
    problem: ProblemFlag = "thrust",
    radius: RadiusFlag = None,
    jets: JetsFlag = None,
    parameters: ParameterFlags = None,
    backend: BackendFlag = None,
    profile: ProfileFlag = None,
    options: OptionFlags = None,
    as_json: JsonFlag = False,
) -> None:
    """Count the qubits and gates for one event.

    By default it counts a Grover search on an ideal device. With --backend or --profile, it also
    says whether the job fits that device. Nothing is run.
    """
    from jetopt.resources import report_on, settings_for

    given = parse_assignments(options or []) | ({"loader": loader} if loader else {})
    if bits is not None:
        settings, _ = settings_for(backend, profile, given)
        if "bits" in settings.values():
            given["bits"] = bits
        else:
            message = f"--bits is ignored: {settings.backend.name} does not round momenta."
            warnings.warn(message, JetoptWarning, stacklevel=1)
    wanted = problem_from(problem, radius, jets, parameters)
    report = report_on(wanted, particles, *settings_for(backend, profile, given))
    print(json.dumps(report, indent=2) if as_json else "\n".join(_lines(report)))


def _lines(report: dict[str, Any]) -> Iterator[str]:
    facts = {
        key.replace("_", " "): value
        for key, value in report.items()
        if key != "format_version" and not isinstance(value, dict)
    }
    for key, value in facts.items():
        yield f"{key:{max(map(len, facts))}}  {_shown(value)}"
    if "oracle_call" in report:
        yield ""
        yield from _table([report[column] for column in COLUMNS])
        yield "\nCounted for the costliest event. Most searches stop far short of their budget."
    if device := report.get("device"):
        verdict = "fits" if device["fits"] else "does not fit"
        yield f"\nThe job {verdict} {device['name']}. {device['reason']}".rstrip()
        yield f"The largest event that fits has N = {device['max_particles']:,}."


def _table(columns: list[dict[str, Any]]) -> Iterator[str]:
    def across(key: str) -> list[int]:
        return [column[key] for column in columns]

    rows: dict[str, list[Any]] = {
        "": list(COLUMNS.values()),
        "oracle calls": across("oracle_calls"),
        "qubits": across("qubits"),
        "gates": across("gates"),
        **{
            f"  {kind}": [column["by_kind"].get(kind, 0) for column in columns]
            for kind in columns[-1]["by_kind"]
        },
        "Toffolis": across("toffolis"),
        "depth, at most": across("depth_at_most"),
    }
    shown = {name: list(map(_shown, cells)) for name, cells in rows.items()}
    widths = [max(map(len, column)) for column in zip(*shown.values(), strict=True)]
    for name, cells in shown.items():
        yield "  ".join([f"{name:14}", *map(str.rjust, cells, widths)])


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:,}" if isinstance(value, int) else "unknown" if value is None else str(value)
