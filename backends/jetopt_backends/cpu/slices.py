"""Solves a batch in short slices, because compiled code cannot be interrupted by Ctrl-C."""

import dataclasses
import functools
import math
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np

from jetopt_core import Events, Job, Solution
from jetopt_plugins.dispatch.deadline import within

SLICE_SECONDS = 0.1  # Slices grow while they are quicker than this, and shrink when slower.

ALWAYS_QUICK = 12
"""No algorithm takes a noticeable time over an event of this many particles."""


Answer = TypeVar("Answer")


def event_slices(
    events: Events, solve: Callable[[int, int], Answer], quick_up_to: int = ALWAYS_QUICK
) -> Iterator[Answer]:
    """`solve(start, stop)` for each slice, on a thread that the main thread can stop waiting for.

    After Ctrl-C, that thread finishes the slice in hand and starts no other. No event's answer
    depends on its neighbours, so the slicing changes no result. Up to `quick_up_to` particles are
    solved in this thread, which spares a call on one event the handing over.
    """
    hears_signals = threading.current_thread() is threading.main_thread()
    start = 0
    size = 1
    while True:
        stop = min(start + size, len(events))
        began = time.monotonic()
        may_be_slow = events.offsets[stop] - events.offsets[start] > quick_up_to
        work = functools.partial(solve, start, stop)
        yield within(math.inf, work) if hears_signals and may_be_slow else work()
        if stop == len(events):
            return
        quick = time.monotonic() - began < SLICE_SECONDS
        start = stop
        size = 4 * size if quick else max(1, size // 4)


def in_slices(
    solve: Callable[[Job, Any], Solution], quick_up_to: int, job: Job, options: Any
) -> Solution:
    def solve_slice(start: int, stop: int) -> Solution:
        events = job.events.slice(start, stop)
        positions = job.positions[start:stop]
        return solve(dataclasses.replace(job, events=events, positions=positions), options)

    parts = list(event_slices(job.events, solve_slice, quick_up_to))
    return parts[0] if len(parts) == 1 else _joined(parts)


def _joined(parts: list[Solution]) -> Solution:
    return Solution(
        np.concatenate([part.labels for part in parts]),
        np.concatenate([part.proven for part in parts]),
        {
            name: np.concatenate([np.asarray(part.columns[name]) for part in parts])
            for name in parts[0].columns
        },
    )
