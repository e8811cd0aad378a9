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
from jetopt_plugins.dispatch.opened import OpenBackend
from jetopt_plugins.dispatch.result import Result

EventRange = tuple[Events, int]

SLICES_PER_WORKER = 4
"""Events differ in cost, and several slices for each worker even that out."""

PARTICLES_PER_SLICE = 250_000
"""Enough to hide a slice's fixed cost, and few enough to stay in the processor's cache."""


def start_method_for(backend: OpenBackend) -> str | None:
    """How to start processes that can run this backend. None is the platform's default.

    A forked process keeps the locks of its parent's threads but not the threads, so a library that
    has started any, as Qiskit does, waits for ever. Forking is far quicker than a new interpreter,
    so it is kept for backends that have no device and declare no packages.
    """
    declared = backend.settings.backend
    uses_libraries = backend.device is not None or declared.requires or declared.distributions
    return "spawn" if uses_libraries else None


def in_parallel(
    solve: Callable[[EventRange], Result],
    events: Events,
    first_index: int,
    workers: int,
    threads: bool,
    start_method: str | None = "spawn",
) -> Result:
    rounds = max(SLICES_PER_WORKER, len(events.px) // (PARTICLES_PER_SLICE * workers))
    count = min(len(events), workers * rounds)
    edges = np.linspace(0, len(events), count + 1).astype(int).tolist()
    slices = ((events.slice(a, b), first_index + a) for a, b in itertools.pairwise(edges))
    if threads:
        results = _in_threads(solve, slices, min(workers, count))
    else:
        from jetopt_plugins.pool import shared_pool

        results = shared_pool(workers, start_method).imap(solve, slices)
    with contextlib.closing(results):
        return joined(results, count)


def _in_threads(
    solve: Callable[[EventRange], Result], slices: Iterable[EventRange], workers: int
) -> Generator[Result, None, None]:
    """An executor's threads would hold the program open after Ctrl-C, so these are daemons."""
    waiting: deque[tuple[EventRange, Future[Result]]] = deque((one, Future()) for one in slices)
    results = deque(result for _, result in waiting)

    def work() -> None:
        while True:
            try:
                events, result = waiting.popleft()
            except IndexError:
                return
            try:
                result.set_result(solve(events))
            except BaseException as error:
                result.set_exception(error)

    try:
        for _ in range(workers):
            threading.Thread(target=work, daemon=True).start()
        while results:
            yield results.popleft().result()
    finally:
        waiting.clear()
