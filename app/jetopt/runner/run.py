"""A whole run: what it takes over from an earlier one, what it may replace, and what it leaves."""

import contextlib
import os
import tempfile
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from jetopt.readers import Source, open_source
from jetopt.results import ResultFile, format_for, write_results
from jetopt.runner.checkpoint import Checkpoint
from jetopt.runner.identity import differences, provenance_of
from jetopt.runner.parts import Parts
from jetopt.runner.request import Request
from jetopt.runner.stream import results
from jetopt.runner.tally import Tally
from jetopt_core import InputError, JetoptWarning, OptionError
from jetopt_plugins.dispatch.opened import OpenBackend
from jetopt_plugins.dispatch.session import Session

START_AGAIN = "Use --overwrite without --resume to start again."


def run(request: Request) -> Tally:
    if request.output is not None:
        _check_output(request.output, request.inputs)
    backend = OpenBackend(request.settings)
    backend.check(request.problem, 0)
    if backend.metered and request.scheduler is not None:
        raise OptionError(
            "--scheduler cannot be used with a remote device, max_tasks or a journal."
        )
    sources = [open_source(path, request.reading) for path in request.inputs]
    if request.output is None:
        tally = _run_for_summary(request, Session(backend), sources)
    else:
        if backend.metered and backend.settings.common.journal is None:
            backend.settings = backend.settings.with_common(journal=f"{request.output}.journal")
        with (checkpoint := Checkpoint(request.output)).held():
            tally = _run_to_file(request, backend, sources, checkpoint)
    tally.formats = list(dict.fromkeys(source.format for source in sources))
    return tally


def _check_output(output: Path, inputs: Sequence[Path]) -> None:
    format_for(output)
    if output.is_dir():
        raise OptionError(f"{output} is a folder.")
    if not output.parent.is_dir():
        raise OptionError(f"There is no folder {output.parent} to write into.")
    if output.exists() and any(path.exists() and path.samefile(output) for path in inputs):
        raise OptionError(f"{output} is one of the inputs, and is never replaced.")


def _run_for_summary(request: Request, session: Session, sources: Sequence[Source]) -> Tally:
    if session.backend.paid and request.settings.common.journal is None:
        message = "With neither -o nor a journal, only a summary of these paid results is kept."
        warnings.warn(message, JetoptWarning, stacklevel=1)
    tally = Tally(provenance_of(request, session))
    # A cluster's workers share the working folder, but seldom this machine's temporary one.
    place = None if request.scheduler is None else Path.cwd()
    with tempfile.TemporaryDirectory("", ".jetopt-", place, ignore_cleanup_errors=True) as folder:
        for _ in results(request, session, sources, Parts(Path(folder), durable=False), tally):
            pass
    return tally


def _run_to_file(
    request: Request, backend: OpenBackend, sources: Sequence[Source], checkpoint: Checkpoint
) -> Tally:
    output, exists = checkpoint.output, os.path.lexists(checkpoint.output)
    unfinished = None if request.overwrite and not request.resume else checkpoint.load()
    if unfinished and not unfinished[1].listed() and not request.resume:
        unfinished = None
    if unfinished and not request.resume:
        raise OptionError(
            f"{checkpoint.folder} holds an unfinished run. "
            "Add --resume to finish it, or --overwrite to start again."
        )
    written = _provenance_in(output) if exists and request.resume else None
    if exists and not written and not request.overwrite:
        raise OptionError(f"{output} exists. Add --overwrite to replace it.")

    earlier = unfinished[0] if unfinished else written
    if earlier and backend.settings.common.seed is None:
        backend.settings = backend.settings.with_common(seed=earlier["seed"])
    session = Session(backend)
    provenance = provenance_of(request, session)
    if unfinished and (changes := _changes(unfinished[0], provenance, session)):
        raise OptionError(f"Cannot resume: {changes}. {START_AGAIN}")
    if written and (changes := _changes(written, provenance, session)):
        if not request.overwrite:
            raise OptionError(f"{output} is from another run: {changes}. Add --overwrite.")
    elif written and not unfinished and not (tally := _tally_of(output)).statuses["failed"]:
        return tally

    if unfinished and unfinished[0]["versions"] != provenance["versions"]:
        provenance["versions_at_start"] = unfinished[0]["versions"]
        message = f"This run began with other versions: {unfinished[0]['versions']}."
        warnings.warn(message, JetoptWarning, stacklevel=1)
    parts = unfinished[1] if unfinished else checkpoint.start(provenance)
    tally = Tally(provenance)
    try:
        with (
            checkpoint.publishing(parts, replace=exists or request.overwrite) as partial,
            contextlib.closing(results(request, session, sources, parts, tally)) as batches,
        ):
            write_results(partial, provenance, batches)
    except BaseException:
        if parts.folder.exists() and parts.listed():
            message = f"The finished chunks are kept in {checkpoint.folder} for --resume."
            warnings.warn(message, JetoptWarning, stacklevel=1)
        elif not unfinished:
            checkpoint.discard()
        raise
    if not tally.faults and not tally.statuses["failed"]:
        checkpoint.discard()
    return tally


def _changes(before: dict[str, Any], now: dict[str, Any], session: Session) -> str:
    found = differences(before, now, session.backend.remote)
    return "; ".join(found[:3]) + ("; and more" if len(found) > 3 else "")


def _provenance_in(output: Path) -> dict[str, Any] | None:
    try:
        return ResultFile(output).header.provenance
    except InputError:
        return None


def _tally_of(output: Path) -> Tally:
    file = ResultFile(output)
    tally = Tally(file.header.provenance)
    columns = file.header.columns
    for batch in file.batches(
        [n for n in columns if isinstance(columns[n], str) or n == "weights"]
    ):
        tally.add(batch)
    return tally
