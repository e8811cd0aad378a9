"""`jetopt conformance`."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from jetopt.cli import arguments as shared
from jetopt.writing import appearing, protect
from jetopt_core import OptionError

REPORT_MARKS = (b'"format": "jetopt-conformance"', b'name="jetopt.conformance.')
MARK_WITHIN_BYTES = 4096


def conformance(
    backend: shared.BackendFlag = None,
    profile: shared.ProfileFlag = None,
    options: shared.OptionFlags = None,
    checks: Annotated[
        list[str] | None,
        typer.Option(
            "--check", metavar="NAME", help="Run only this check, group or problem. Repeatable."
        ),
    ] = None,
    problem: Annotated[
        str | None,
        typer.Option(
            "--problem", metavar="NAME", help="Check this problem, not the built-in ones."
        ),
    ] = None,
    radius: shared.RadiusFlag = None,
    jets: shared.JetsFlag = None,
    parameters: shared.ParameterFlags = None,
    progressive: shared.ProgressiveFlag = False,
    reports: Annotated[
        list[Path] | None,
        typer.Option(
            "--report", metavar="FILE", help="Write a report, as JSON (.json) or JUnit (.xml)."
        ),
    ] = None,
    dry_run: shared.DryRunFlag = False,
) -> None:
    """Check that a backend works as it claims.

    Its answers are compared with known optima, and its device is tested on single samples. The
    exit status is 1 if a check fails.
    """
    from jetopt_conformance.suite import Selection, Suite

    settings = shared.settings_from(backend, profile, options)
    for path in reports or ():
        protect(path, journal=settings.common.journal)
        _check_destination(path)
    problems = None
    if problem is not None:
        problems = [shared.problem_from(problem, radius, jets, parameters, progressive)]
    elif radius is not None or jets is not None or parameters or progressive:
        raise OptionError("--radius, --jets, -P and --progressive need --problem.")
    suite = Suite(settings, Selection(checks, problems))
    if dry_run:
        print(suite.cost_notice())
        return
    if suite.subject.backend.paid:
        print(suite.cost_notice(), file=sys.stderr, flush=True)
    suite.start()
    for name in suite.names:
        print(suite.run(name), flush=True)
    report = suite.report()
    print(f"\n{report.summary()}")
    for path in reports or ():
        text = report.to_junit() if path.suffix.lower() == ".xml" else report.to_json()
        with appearing(path) as partial:
            partial.write_text(text, encoding="utf-8")
    raise typer.Exit(0 if report.passed else 1)


def _check_destination(path: Path) -> None:
    """Refuse a report path that cannot be used, before any task is paid for."""
    if path.suffix.lower() not in (".json", ".xml"):
        raise OptionError(f"A report's name ends in .json or .xml (JUnit), and {path} does not.")
    if path.is_dir() or not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
        raise OptionError(f"The report {path} cannot be written there.")
    if path.exists():
        with path.open("rb") as file:
            start = file.read(MARK_WITHIN_BYTES)
        if start and not any(mark in start for mark in REPORT_MARKS):
            raise OptionError(f"{path} exists and is not an earlier report; choose another name.")
