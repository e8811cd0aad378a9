"""The flags that say how to read event files, which several commands share."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

from jetopt.cli.arguments import flag


@dataclass(frozen=True, kw_only=True)
class ReadingFlags:
    """A field for each flag, named as the keyword of `jetopt.read`."""

    select: Annotated[
        str,
        flag(
            "--select",
            metavar="NAME",
            help="The final-state particles to keep: visible (no neutrinos; the default), "
            "final (all) or charged.",
        ),
    ] = "visible"
    tree: Annotated[
        str | None,
        flag("--tree", metavar="NAME", help="The TTree, RNTuple or HDF5 group to read."),
    ] = None
    collection: Annotated[
        str | None,
        flag("--collection", metavar="NAME", help="The set of particles to read, such as PFCands."),
    ] = None
    columns: Annotated[
        str | None,
        flag(
            "--columns",
            metavar="NAMES",
            help="What a table's columns mean: all in order (E,px,py,pz), or by name (px=p1,...).",
        ),
    ] = None
    units: Annotated[
        str | None,
        flag("--units", metavar="UNIT", help="The unit of a file that states none, such as MeV."),
    ] = None
    blank_lines: Annotated[
        str | None,
        flag(
            "--blank-lines",
            metavar="ROLE",
            help="events if blank lines in a text table separate events, or else ignore.",
        ),
    ] = None
    min_pt: Annotated[
        float | None, flag("--min-pt", metavar="GEV", help="Drop particles of lower pT.")
    ] = None
    max_eta: Annotated[
        float | None, flag("--max-eta", metavar="ETA", help="Drop particles of larger |eta|.")
    ] = None
    max_events: Annotated[
        int | None, flag("--max-events", metavar="N", least=1, help="Stop after N events in all.")
    ] = None


def with_reading_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer these flags in the place of a command's keyword-only parameter `reading`."""
    flags = inspect.signature(ReadingFlags).parameters

    @functools.wraps(command)
    def wrapper(**given: Any) -> None:
        reading = ReadingFlags(**{name: given.pop(name) for name in flags})
        command(reading=reading, **given)

    parameters: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(command).parameters.items():
        parameters += flags.values() if name == "reading" else [parameter]
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return wrapper
