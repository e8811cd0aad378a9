"""`bound`: an O(N) proof, and branch and bound for the events that it leaves open."""

import dataclasses
import math

import numpy as np

from jetopt_backends.cpu.options import CpuOptions
from jetopt_backends.cpu.thrust import particles, proof, search, sort
from jetopt_core import Job, Solution, TextColumn
from jetopt_core.arrays import Labels, Mask

PATIENCE = 4.0
"""The search may visit this many times N² log N particles, which is about the cost of `sort`."""

UNLIMITED = 2**62


def run(job: Job, options: CpuOptions) -> Solution:
    events = job.events
    sums, proven = np.empty((len(events), 3)), np.empty(len(events), bool)
    labels = np.empty(len(events.px), np.int32)
    batch = particles.momenta_of(job), events.offsets, sums, labels, proven
    proof.climb_and_prove(*batch)
    if np.count_nonzero(proven) == len(proven):  # Quicker than all(), for a single event.
        return Solution(labels, proven)

    scratch = search.scratch_for(events.largest, job.loader)
    budget = options.max_nodes
    limits = search.Limits(UNLIMITED, PATIENCE, particles.STEPS_PER_CALL)
    if budget is not None:
        limits = limits._replace(nodes=min(budget, UNLIMITED), patience=math.inf)
    while not search.search_events(*batch, scratch, limits):
        pass
    if budget is None and not proven.all():
        return _finished_by_sort(job, options, labels, ~proven)
    return Solution(labels, proven)


def _finished_by_sort(job: Job, options: CpuOptions, labels: Labels, open_: Mask) -> Solution:
    """The guard on the worst case. The `algorithm` column says where it stepped in."""
    rest = dataclasses.replace(
        job, events=job.events.keep_events(open_), positions=job.positions[open_]
    )
    labels[open_[job.events.owners]] = sort.run(rest, options).labels
    algorithm = TextColumn(open_.astype(np.int64), ("bound", "sort"))
    return Solution(labels, np.ones(len(open_), bool), {"algorithm": algorithm})
