"""A run's results as one stream of batches in input order, wherever they were solved."""

import contextlib
import dataclasses
import warnings
from collections import Counter
from collections.abc import Generator, Iterator, Sequence
from typing import Any

import pyarrow as pa

from jetopt.readers import Source
from jetopt.runner.chunks import ChunkStore
from jetopt.runner.progress import ProgressBar
from jetopt.runner.request import Request, observable_names
from jetopt.runner.solving import ChunkSolver, SolvedRange
from jetopt.runner.splitting import InputSplitter, default_chunk_size
from jetopt.runner.summary import RunSummary, with_notes
from jetopt_core import InputError, JetoptWarning, SolverError
from jetopt_plugins.dispatch.session import Session
from jetopt_plugins.dispatch.workers import start_method_for


def results(
    request: Request,
    session: Session,
    sources: Sequence[Source],
    store: ChunkStore,
    summary: RunSummary,
) -> Generator[pa.RecordBatch, None, None]:
    """The results in order. A damaged input gives its events so far, and a note in the summary."""
    broken: set[int] = set()
    events: Counter[int] = Counter()
    schema = None
    ranges = _solved_ranges(request, session, sources, store)
    with ProgressBar(request, sources, store) as bar, contextlib.closing(ranges):
        for solved in ranges:
            for caution in solved.cautions:
                warnings.warn(caution, JetoptWarning, stacklevel=1)
            if solved.file in broken:  # Another worker read on past the fault.
                continue
            name = summary.provenance["inputs"][solved.file]["path"]
            for chunk in solved.chunks:
                batch = store.read(chunk)
                schema = schema or batch.schema
                batch = _with_columns(schema, batch)
                batch = batch.add_column(0, "source", pa.repeat(name, len(batch)))
                events[solved.file] += len(batch)
                summary.add(batch)
                bar.note(chunk)
                if not store.durable:
                    store.remove(chunk)
                yield batch
            if solved.fault is not None:
                broken.add(solved.file)
                summary.add_incomplete_input(name, events[solved.file], solved.fault)
    if session.backend.metered and session.tasks is not None:
        summary.tasks_started = session.tasks.started
    if not summary.statuses:
        raise with_notes(InputError, summary.faults or ["The inputs hold no events."])


def _solved_ranges(
    request: Request, session: Session, sources: Sequence[Source], store: ChunkStore
) -> Generator[SolvedRange, None, None]:
    size = request.chunk_size or default_chunk_size(request, session.backend, sources)
    observables = observable_names(request.shapes, request.observables)
    solver = ChunkSolver(
        request.problem,
        session.portable_settings,
        request.reading,
        observables,
        request.boost,
        size,
        store,
    )
    workers = request.settings.common.workers
    try:
        if request.scheduler is not None:
            yield from _on_cluster(request, request.scheduler, sources, solver)
        elif workers > 1:
            from jetopt_plugins.pool import shared_pool

            forkable = all(file.survives_fork for file in request.inputs)
            pool = shared_pool(workers, start_method_for(session.backend) if forkable else "spawn")
            items = InputSplitter(request, sources, solver, workers).items()
            yield from pool.imap(solver.solve_elsewhere, items)
        else:
            for item in InputSplitter(request, sources, solver, 1).items():
                yield solver.solve(session, item)
    except OSError as error:  # Further up, it would be taken for a failure to write the output.
        raise SolverError(f"{type(error).__name__}: {error}") from error


def _on_cluster(
    request: Request, address: str, sources: Sequence[Source], solver: ChunkSolver
) -> Iterator[SolvedRange]:
    from jetopt.runner.cluster import Cluster

    # A cluster's workers have working folders of their own.
    request = dataclasses.replace(request, inputs=tuple(file.absolute() for file in request.inputs))
    store = dataclasses.replace(solver.store, folder=solver.store.folder.absolute())
    solver = dataclasses.replace(solver, store=store)
    with contextlib.closing(Cluster(address)) as cluster:
        splitter = InputSplitter(request, sources, solver, cluster.threads())
        yield from cluster.imap(solver, splitter.items())


def _with_columns(schema: pa.Schema, batch: pa.RecordBatch) -> pa.RecordBatch:
    """A backend's columns may differ between the release that began a run and this one."""
    if not (odd := set(schema.names) ^ set(batch.schema.names)):
        return batch
    message = f"Only some chunks have {', '.join(sorted(odd))}: left out, or blank in the others."
    warnings.warn(message, JetoptWarning, stacklevel=1)
    columns = [
        pa.array([_blank(field.type)] * len(batch), field.type)
        if field.name in odd
        else batch[field.name]
        for field in schema
    ]
    return pa.record_batch(columns, schema.names)


def _blank(kind: pa.DataType) -> Any:
    if pa.types.is_struct(kind):
        return {field.name: _blank(field.type) for field in kind}
    if pa.types.is_list(kind):
        return []
    if pa.types.is_floating(kind):
        return float("nan")
    return "" if pa.types.is_string(kind) else pa.scalar(0).cast(kind).as_py()
