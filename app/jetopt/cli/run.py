"""`jetopt run`."""

import contextlib
import warnings
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from jetopt.cli import arguments as shared
from jetopt.cli.arguments import flag
from jetopt.cli.reading import ReadingFlags, with_reading_flags
from jetopt.terminal import printable
from jetopt_core import InputError, JetoptWarning, OptionError, TaskError

RESUME_ADVICE = " After a spent budget, a time-out or an outage, use --resume."


@with_reading_flags
def run(
    inputs: shared.InputsArgument,
    *,
    output: Annotated[
        Path | None,
        flag(
            "--output",
            "-o",
            metavar="OUT",
            help="Write the results to a .parquet, .root, .csv or .jsonl file.",
        ),
    ] = None,
    problem: shared.ProblemFlag = "thrust",
    radius: shared.RadiusFlag = None,
    jets: shared.JetsFlag = None,
    parameters: shared.ParameterFlags = None,
    progressive: shared.ProgressiveFlag = False,
    min_energy: Annotated[
        float | None,
        flag(
            "--min-energy",
            metavar="GEV",
            help="With --progressive, stop at the first jet below this energy.",
        ),
    ] = None,
    shapes: Annotated[bool, flag("--shapes", help="Add the default event shapes.")] = False,
    observables: Annotated[
        list[str] | None,
        flag(
            "--observables",
            metavar="NAMES",
            help="Add these event shapes, such as sphericity,c_parameter, or all.",
        ),
    ] = None,
    boost: Annotated[
        str | None,
        flag(
            "--boost",
            metavar="FRAME",
            help="First boost each event to its own rest frame (rest), or to that of PX,PY,PZ,E.",
        ),
    ] = None,
    backend: shared.BackendFlag = None,
    profile: shared.ProfileFlag = None,
    options: shared.OptionFlags = None,
    reading: ReadingFlags,
    chunk_size: Annotated[
        int | None,
        flag("--chunk-size", metavar="N", least=1, help="Solve and save N events at a time."),
    ] = None,
    workers: Annotated[
        int | None, flag("--workers", metavar="N", least=1, help="Use N local processes.")
    ] = None,
    scheduler: Annotated[
        str | None,
        flag("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address."),
    ] = None,
    resume: Annotated[
        bool, flag("--resume", help="Finish a stopped run that had the same -o.")
    ] = False,
    overwrite: shared.OverwriteFlag = False,
    dry_run: shared.DryRunFlag = False,
) -> None:
    """Solve every event in the input files.

    It prints a summary, and with -o writes a result for each event. For example:

    \b
      jetopt run events.hepmc3 --shapes -o shapes.parquet
      jetopt run events.root --problem xcone --radius 0.4 --jets 6 -o jets.root
    """
    stated = shared.problem_from(problem, radius, jets, parameters, progressive, min_energy)
    settings = shared.settings_from(backend, profile, options, workers=workers)
    if scheduler is not None and workers is not None:
        raise OptionError("Give --workers or --scheduler, not both.")
    if resume and output is None:
        raise OptionError("--resume needs the -o of the run to finish.")

    from jetopt.readers import ReadOptions
    from jetopt.readers.opening.paths import input_files
    from jetopt.runner import dry
    from jetopt.runner.request import Request
    from jetopt.runner.run import run as perform
    from jetopt.runner.summary import with_notes

    selection = asdict(reading)
    max_events = selection.pop("max_events")  # It counts over all files, so no reader takes it.
    request = Request(
        inputs=tuple(input_files(inputs)),
        reading=ReadOptions(**selection),
        problem=stated,
        settings=settings,
        shapes=shapes,
        observables=_observables_from(observables) if observables else (),
        boost=None if boost is None else _frame_from(boost),
        max_events=max_events,
        chunk_size=chunk_size,
        scheduler=scheduler,
        output=output,
        resume=resume,
        overwrite=overwrite,
    )
    if len({path.resolve() for path in request.local_paths}) < len(request.local_paths):
        message = "An input is named more than once, so its events are repeated."
        warnings.warn(message, JetoptWarning, stacklevel=1)
    with _each_warning_once():
        if dry_run:
            _show(dry.dry_run(request))
            return
        summary = perform(request)
    _show({**summary.lines(), **({"written": str(output)} if output else {})})
    for caution in summary.cautions():
        warnings.warn(caution, JetoptWarning, stacklevel=1)
    if summary.faults:
        raise with_notes(InputError, [*summary.faults, "The events before that have been solved."])
    if failed := summary.statuses["failed"]:
        advice = RESUME_ADVICE if output and summary.retryable and not request.pipes else ""
        raise TaskError(f"{failed:,} of {summary.statuses.total():,} events failed.{advice}")


def _observables_from(flags: list[str]) -> tuple[str, ...]:
    """Expand "all" and "default", so that a resumed run notices if their meaning has changed."""
    from jetopt.shapes.observables import choose

    chosen = choose(name.strip() for flag in flags for name in flag.split(","))
    return tuple(observable.name for observable in chosen)


def _frame_from(text: str) -> str | tuple[float, ...]:
    from jetopt.frames import as_frame

    if text == "rest":
        return text
    try:
        px, py, pz, energy = map(float, text.split(","))
    except ValueError:
        raise OptionError(
            f"--boost takes rest or four numbers, PX,PY,PZ,E, not {text!r}."
        ) from None
    as_frame((px, py, pz, energy))  # It raises if there is no such frame.
    return px, py, pz, energy


def _show(lines: dict[str, str]) -> None:
    width = max(map(len, lines))
    for name, text in lines.items():
        print(f"{name:<{width}}  {printable(text)}", flush=True)


@contextlib.contextmanager
def _each_warning_once() -> Iterator[None]:
    """Show each warning once, though every chunk may repeat it."""
    show = warnings.showwarning
    seen = set()

    def show_if_new(message: Any, *more: Any, **named: Any) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            show(message, *more, **named)

    with warnings.catch_warnings():
        warnings.showwarning = show_if_new
        yield
