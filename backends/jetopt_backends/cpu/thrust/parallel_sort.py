"""`parallel-sort`: the pivots of `sort`, shared out among processes."""

import functools
from collections.abc import Iterator

import numpy as np

from jetopt_backends.cpu.options import CpuOptions
from jetopt_backends.cpu.thrust import sort
from jetopt_backends.cpu.thrust.particles import exact_solution, momenta_of
from jetopt_core import DataLoader, Events, Job, Solution
from jetopt_core.arrays import Floats
from jetopt_plugins.pool import shared_pool

Share = tuple[int, Events, int, int]
"""One process's task: the index of its first event in the batch, its events, and the first and stop
rows of its pivots within those events.
"""


def run(job: Job, options: CpuOptions) -> Solution:
    sums = np.zeros((len(job.events), 3))
    sweep = functools.partial(_sweep, job.loader, momenta_of(job)[3])
    sweep((0, job.events.slice(0, 0), 0, 0))  # Compile here once, not in every worker.
    shares = _shares(job.events, options.sort_workers)
    for event, found in shared_pool(options.sort_workers).imap(sweep, shares):
        known = sums[event : event + len(found)]
        better = (found**2).sum(axis=1) > (known**2).sum(axis=1)
        known[better] = found[better]
    return exact_solution(job, sums)


def _shares(events: Events, workers: int) -> Iterator[Share]:
    """Equal ranges of pivots, the same number for each worker."""
    pivots = len(events.px)
    offsets = events.offsets
    calls = sum(1 for _ in sort.pivot_ranges(pivots, events.largest))
    count = min(pivots, -(-calls // workers) * workers)
    for share in range(count):
        first = pivots * share // count
        last = pivots * (share + 1) // count
        start, stop = int(offsets.searchsorted(first, "right")) - 1, int(offsets.searchsorted(last))
        yield (
            start,
            events.slice(start, stop),
            first - int(offsets[start]),
            last - int(offsets[start]),
        )


def _sweep(loader: DataLoader, z_weight: float, share: Share) -> tuple[int, Floats]:
    """The index of a share's first event, and each event's longest sum from its pivots."""
    event, events, first, last = share
    momenta = events.px, events.py, events.pz, z_weight
    sums = np.zeros((len(events), 3))
    scratch = sort.scratch_for(events.largest, loader)
    sort.sweep_pivots(momenta, events.offsets, 0, first, last, sums, scratch)
    return event, sums
