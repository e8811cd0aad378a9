"""The `jetopt` command. Each subcommand has a module, and imports heavy libraries only to run."""

import contextlib
import sys
import warnings
from importlib import metadata
from typing import Annotated

import typer

from jetopt.cli import backends, compare, config, conformance, plot, resources, run
from jetopt.cli.interrupts import ending_at_ctrl_c
from jetopt.terminal import forgiving_streams, tell
from jetopt_core import (
    InputError,
    JetoptError,
    MissingDependencyError,
    OptionError,
    UnsupportedError,
)

USAGE_ERRORS = (InputError, OptionError, UnsupportedError, MissingDependencyError)

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command("run")(run.run)
app.add_typer(plot.app, name="plot")
app.command("backends")(backends.backends)
app.command("config")(config.config)
app.command("conformance")(conformance.conformance)
app.command("compare")(compare.compare)
app.command("resources")(resources.resources)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"jetopt {metadata.version('jetopt')}")
        raise typer.Exit


@app.callback()
def _jetopt(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Jets by global optimisation, on CPUs, gate quantum computers and annealers."""


def main(arguments: list[str] | None = None) -> None:
    """Exit with 0 when done, 1 when a run or check failed, and 2 for wrong usage or input.

    Without `arguments`, this is the whole program, and Ctrl-C ends it even inside native code.
    """
    interrupts = ending_at_ctrl_c() if arguments is None else contextlib.nullcontext()
    with forgiving_streams() as output, interrupts, warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: tell("warning", message)
        status = _run_command(arguments)
        output.flush()
        if output.failure and not isinstance(output.failure, BrokenPipeError):
            tell("error", f"The standard output cannot be written: {output.failure.strerror}.")
            status = status or 1
    sys.exit(status)


def _run_command(arguments: list[str] | None) -> str | int | None:
    try:
        app(arguments, prog_name="jetopt")
    except SystemExit as done:
        return done.code
    except (JetoptError, OSError) as error:
        tell("error", error)
        return 2 if isinstance(error, USAGE_ERRORS) else 1
    except MemoryError as error:
        tell("error", f"Out of memory: {str(error) or 'a smaller --chunk-size needs less.'}")
        return 1
    return 0
