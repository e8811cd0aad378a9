"""A run's results as one stream of batches in input order, wherever they were solved."""

import contextlib
import dataclasses
import warnings
from collections.abc import Generator, Iterator, Sequence

import pyarrow as pa

from jetopt.readers import Source
from jetopt.runner.parts import Parts
from jetopt.runner.plan import Plan, default_chunk_size
from jetopt.runner.progress import Bar
from jetopt.runner.request import Request
from jetopt.runner.tally import Tally
from jetopt.runner.work import Outcome, Work
from jetopt_core import InputError, JetoptWarning
from jetopt_plugins.dispatch.session import Session


def results(
    request: Request, session: Session, sources: Sequence[Source], parts: Parts, tally: Tally
) -> Generator[pa.RecordBatch, None, None]:
    """An input that breaks off gives its events so far, and a fault in the tally."""
    broken: set[int] = set()
    outcomes = _outcomes(request, session, sources, parts)
    with Bar(request, sources, parts) as bar, contextlib.closing(outcomes):
        for outcome in outcomes:
            for caution in outcome.cautions:
                warnings.warn(caution, JetoptWarning, stacklevel=1)
            if outcome.file in broken:  # Another worker read on past the fault.
                continue
            name = tally.provenance["inputs"][outcome.file]["path"]
            for part in outcome.parts:
                batch = parts.read(part)
                batch = batch.add_column(0, "source", pa.repeat(name, len(batch)))
                tally.add(batch)
                bar.note(part)
                if not parts.durable:
                    parts.remove(part)
                yield batch
            if outcome.fault is not None:
                broken.add(outcome.file)
                tally.faults.append(outcome.fault)
    if session.backend.metered and session.tasks is not None:
        tally.tasks_started = session.tasks.started
    if not tally.statuses:
        raise InputError("\n".join(tally.faults) or "The inputs hold no events.")


def _outcomes(
    request: Request, session: Session, sources: Sequence[Source], parts: Parts
) -> Generator[Outcome, None, None]:
    size = request.chunk_size or default_chunk_size(request, session.backend, sources)
    settings, workers = session.portable_settings, request.settings.common.workers
    work = Work(request.problem, settings, request.reading, request.shapes, size, parts)
    if request.scheduler is not None:
        yield from _on_cluster(request, request.scheduler, sources, work)
    elif workers > 1:
        from jetopt_plugins.pool import shared_pool

        tasks = Plan(request, sources, work, workers).tasks()
        yield from shared_pool(workers).imap(work.perform_elsewhere, tasks)
    else:
        yield from (work.perform(session, task) for task in Plan(request, sources, work, 1).tasks())


def _on_cluster(
    request: Request, address: str, sources: Sequence[Source], work: Work
) -> Iterator[Outcome]:
    from jetopt.runner.cluster import Cluster

    # A cluster's workers have working folders of their own.
    request = dataclasses.replace(request, inputs=tuple(path.absolute() for path in request.inputs))
    work = dataclasses.replace(work, parts=Parts(work.parts.folder.absolute(), work.parts.durable))
    with contextlib.closing(Cluster(address)) as cluster:
        yield from cluster.imap(work, Plan(request, sources, work, cluster.threads()).tasks())
