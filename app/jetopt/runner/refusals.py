"""Events over a backend's limits. In a run over files they fail, and the other events go on."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from jetopt_core import Events, Problem, TextColumn, UnsupportedError
from jetopt_plugins.dispatch.joining import joined
from jetopt_plugins.dispatch.opened import OpenBackend
from jetopt_plugins.dispatch.result import FAILED, ListColumn, Result
from jetopt_plugins.dispatch.session import Session

OVER_LIMIT = "over the limit: "
"""The start of such an event's reason. A resumed run does not retry these events."""


def refused_by_size(backend: OpenBackend, problem: Problem, events: Events) -> dict[int, str]:
    """The reason for each event that has too many particles, by its index."""
    reasons: dict[int, str] = {}
    counts = events.counts
    size = events.largest
    while size > 0:
        try:
            backend.check(problem, size)
            break
        except UnsupportedError as error:
            reasons |= dict.fromkeys(np.flatnonzero(counts == size).tolist(), _reason(error))
        size = int(counts[counts < size].max(initial=0))
    return reasons


def without(events: Events, refused: dict[int, str]) -> Events:
    """The events with the refused ones emptied. Each keeps its place, and so its randomness."""
    return events.keep_particles(~np.isin(events.owners, list(refused))) if refused else events


def solve_or_fail(session: Session, problem: Problem, events: Events, first_index: int) -> Result:
    """Like `Session.run`, but an event that the backend refuses gets the status `failed`."""
    refused = refused_by_size(session.backend, problem, events)
    try:
        result = session.run(problem, without(events, refused), first_index)
    except UnsupportedError as error:
        # Some limits show only while an event is solved. Bisecting to find that event solves the
        # others again, which is not allowed where tasks are counted.
        if session.backend.metered:
            raise
        if len(events) > 1:
            middle = len(events) // 2
            halves = (
                solve_or_fail(session, problem, events.slice(start, stop), first_index + start)
                for start, stop in ((0, middle), (middle, len(events)))
            )
            return joined(halves, 2)
        refused = {0: _reason(error)}
        result = session.run(problem, without(events, refused), first_index)
    return _with_failures(result, events, refused) if refused else result


def count_retryable(batch: pa.RecordBatch) -> int:
    """How many of these results are failures that another attempt might mend."""
    reasons = batch["reason"].filter(pc.equal(batch["status"], "failed"))
    return len(reasons) - int(pc.starts_with(reasons, OVER_LIMIT).true_count)


def _reason(error: UnsupportedError) -> str:
    return OVER_LIMIT + str(error).rstrip(".")


def _with_failures(result: Result, events: Events, refused: dict[int, str]) -> Result:
    statuses = result["status"].codes.copy()
    statuses[list(refused)] = FAILED
    reasons = (refused.get(index, text) for index, text in enumerate(result["reason"].tolist()))
    labels = np.full(len(events.px), -1, np.int32)
    labels[~np.isin(events.owners, list(refused))] = result["labels"].items
    return result | {
        "labels": ListColumn(labels, events.offsets),
        "status": TextColumn(statuses, result["status"].names),
        "reason": TextColumn.of(reasons),
    }
