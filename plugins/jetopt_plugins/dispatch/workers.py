"""Spreads the events of one batch over cores."""

import contextlib
import itertools
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future

import numpy as np

from jetopt_core import Events
from jetopt_plugins.dispatch.joining import joined
from jetopt_plugins.dispatch.result import Result

EventRange = tuple[Events, int]

PARTS_PER_WORKER = 4
"""Events differ in cost, and several parts for each worker even that out."""

PARTICLES_PER_PART = 2_000_000
"""Enough to hide the fixed cost of a part, and few enough that the last join is short."""


def in_parallel(
    solve: Callable[[EventRange], Result],
    events: Events,
    first_index: int,
    workers: int,
    threads: bool,
) -> Result:
    rounds = max(PARTS_PER_WORKER, len(events.px) // (PARTICLES_PER_PART * workers))
    count = min(len(events), workers * rounds)
    edges = np.linspace(0, len(events), count + 1).astype(int).tolist()
    parts = ((events.slice(a, b), first_index + a) for a, b in itertools.pairwise(edges))
    if threads:
        results = _in_threads(solve, parts, min(workers, count))
    else:
        from jetopt_plugins.pool import shared_pool

        results = shared_pool(workers).imap(solve, parts)
    with contextlib.closing(results):
        return joined(results, count)


def _in_threads(
    solve: Callable[[EventRange], Result], parts: Iterable[EventRange], workers: int
) -> Generator[Result, None, None]:
    """An executor's threads would hold the program open after Ctrl-C, so these are daemons."""
    waiting: deque[tuple[EventRange, Future[Result]]] = deque((part, Future()) for part in parts)
    results = deque(result for _, result in waiting)

    def work() -> None:
        while True:
            try:
                part, result = waiting.popleft()
            except IndexError:
                return
            try:
                result.set_result(solve(part))
            except BaseException as error:
                result.set_exception(error)

    try:
        for _ in range(workers):
            threading.Thread(target=work, daemon=True).start()
        while results:
            yield results.popleft().result()
    finally:
        waiting.clear()
