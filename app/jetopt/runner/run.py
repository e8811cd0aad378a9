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
from jetopt.runner.checkpoint import Checkpoint, UnfinishedRun
from jetopt.runner.chunks import ChunkStore
from jetopt.runner.identity import differences, provenance_of
from jetopt.runner.request import Request
from jetopt.runner.stream import results
from jetopt.runner.summary import RunSummary
from jetopt.writing import is_same_file, naming_failures, protect
from jetopt_core import InputError, JetoptWarning, OptionError
from jetopt_plugins.dispatch.opened import OpenBackend
from jetopt_plugins.dispatch.session import Session

START_AGAIN = "Use --overwrite without --resume to start again."
CHANGES_SHOWN = 3


def run(request: Request) -> RunSummary:
    if request.output is not None:
        _check_output(request.output)
    if request.resume and request.pipes:
        raise OptionError(
            f"--resume cannot be used with {request.pipes[0]}. A pipe cannot be rewound, and "
            "nothing shows that it gives the same events again. Start again with --overwrite, or "
            "save the events to a file for a run that can be resumed."
        )
    backend = OpenBackend(request.settings)
    backend.check(request.problem, 0)
    if backend.metered and request.scheduler is not None:
        raise OptionError(
            "--scheduler cannot be used with a remote device, max_tasks or a journal."
        )
    if request.output is not None and backend.metered and backend.settings.common.journal is None:
        backend.settings = backend.settings.with_common(journal=f"{request.output}.journal")
    _keep_files_apart(request, backend.settings.common.journal)
    sources = [open_source(file, request.reading) for file in request.inputs]
    if request.output is None:
        summary = _run_for_summary(request, Session(backend), sources)
    else:
        with (checkpoint := Checkpoint(request.output)).held():
            summary = _run_to_file(request, backend, sources, checkpoint)
    summary.formats = list(dict.fromkeys(source.describe() for source in sources))
    return summary


def _check_output(output: Path) -> None:
    format_for(output)
    if output.is_dir():
        raise OptionError(f"{output} is a folder.")
    if not output.parent.is_dir():
        raise OptionError(f"There is no folder {output.parent} to write into.")


def _keep_files_apart(request: Request, journal: str | None) -> None:
    inputs = request.local_paths
    if journal is not None and any(is_same_file(Path(journal), path) for path in inputs):
        raise OptionError(f"The journal {journal} is one of the inputs, and is never written to.")
    if request.output is not None:
        for destination in (request.output, Checkpoint(request.output).folder):
            protect(destination, inputs, journal)


def _run_for_summary(request: Request, session: Session, sources: Sequence[Source]) -> RunSummary:
    if session.backend.paid and request.settings.common.journal is None:
        _warn("With neither -o nor a journal, only a summary of these paid results is kept.")
    summary = RunSummary(provenance_of(request, session))
    # A cluster's workers share the working folder, but seldom this machine's temporary one.
    place = Path(tempfile.gettempdir()) if request.scheduler is None else Path.cwd()
    with naming_failures(place):
        scratch = tempfile.TemporaryDirectory("", ".jetopt-", place, ignore_cleanup_errors=True)
    with scratch as folder:
        store = ChunkStore(Path(folder), durable=False)
        for _ in results(request, session, sources, store, summary):
            pass
    return summary


def _run_to_file(
    request: Request, backend: OpenBackend, sources: Sequence[Source], checkpoint: Checkpoint
) -> RunSummary:
    output = checkpoint.output
    exists = os.path.lexists(output)
    unfinished = _unfinished_run(request, checkpoint)
    written = _result_at(output, request.overwrite) if exists and request.resume else None
    if exists and not written and not request.overwrite:
        raise OptionError(f"{output} exists. Add --overwrite to replace it.")

    earlier = unfinished or (written.header if written else None)
    if earlier and backend.settings.common.seed is None:
        backend.settings = backend.settings.with_common(seed=earlier.provenance["seed"])
    session = Session(backend)
    provenance = provenance_of(request, session)

    def changes_since(before: dict[str, Any]) -> str:
        found = differences(before, provenance, request, backend.remote)
        return "; ".join(found[:CHANGES_SHOWN]) + ("; and more" if found[CHANGES_SHOWN:] else "")

    if unfinished and (changes := changes_since(unfinished.provenance)):
        raise OptionError(f"Cannot resume: {changes}. {START_AGAIN}")
    if written and (changes := changes_since(written.header.provenance)):
        if not request.overwrite:
            raise OptionError(f"{output} is from another run: {changes}. Add --overwrite.")
    elif written and not unfinished and (summary := _summary_if_done(written, request.overwrite)):
        return summary

    if unfinished and (versions := unfinished.provenance["versions"]) != provenance["versions"]:
        provenance["versions_at_start"] = versions
        _warn(f"This run began with other versions: {versions}.")
    store = unfinished.store if unfinished else checkpoint.start(provenance)
    summary = RunSummary(provenance)
    try:
        with (
            checkpoint.publishing(store, replace=exists or request.overwrite) as partial,
            contextlib.closing(results(request, session, sources, store, summary)) as batches,
        ):
            write_results(partial, provenance, batches)
    except BaseException:
        if request.pipes:
            _warn("A run that reads a pipe cannot be resumed, so nothing of it is kept.")
            checkpoint.discard()
        elif store.folder.exists() and store.listed():
            _warn(f"The finished chunks are kept in {checkpoint.folder} for --resume.")
        elif not unfinished:
            checkpoint.discard()
        raise
    if request.pipes or (not summary.faults and not summary.retryable):
        checkpoint.discard()
    return summary


def _unfinished_run(request: Request, checkpoint: Checkpoint) -> UnfinishedRun | None:
    if request.resume:
        return checkpoint.load()
    if not request.overwrite and (found := checkpoint.load()) and found.store.listed():
        raise OptionError(
            f"{checkpoint.folder} holds an unfinished run. "
            "Add --resume to finish it, or --overwrite to start again."
        )
    return None


def _result_at(output: Path, may_replace: bool) -> ResultFile | None:
    try:
        return ResultFile(output)
    except InputError as error:
        if may_replace:
            return None
        raise InputError(f"{str(error).rstrip('.')}. Add --overwrite to replace it.") from error


def _summary_if_done(file: ResultFile, may_replace: bool) -> RunSummary | None:
    """The summary of an existing result, unless some of its events should be solved again."""
    summary = RunSummary(file.header.provenance)
    try:
        for batch in file.batches(list(file.header.columns)):
            summary.add(batch)
    except InputError as damage:
        if may_replace:
            _warn(f"{damage} Its events are solved again.")
            return None
        raise InputError(f"{damage} Add --overwrite to solve its events again.") from damage
    if file.header.checksums is None:
        _warn(f"{file.path} has no counts or checksums, so it is taken to be whole.")
    return summary if summary.statuses and not summary.retryable else None


def _warn(message: str) -> None:
    warnings.warn(message, JetoptWarning, stacklevel=2)
