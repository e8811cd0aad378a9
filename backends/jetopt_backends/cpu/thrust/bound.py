"""`bound`: an O(N) proof, then branch and bound for the events that it does not settle.

Branch and bound has no good worst case, so an event that has cost about as much as `sort` would is
handed to `sort`. If the user sets `max_nodes`, the event is left unproven at that limit instead.
"""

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
    sums = np.empty((len(events), 3))
    proven = np.empty(len(events), bool)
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


def _finished_by_sort(job: Job, options: CpuOptions, labels: Labels, unproven: Mask) -> Solution:
    """Solve the unproven events with `sort`, and say so in their `algorithm` column."""
    rest = dataclasses.replace(
        job, events=job.events.keep_events(unproven), positions=job.positions[unproven]
    )
    labels[unproven[job.events.owners]] = sort.run(rest, options).labels
    algorithm = TextColumn(unproven.astype(np.int64), ("bound", "sort"))
    return Solution(labels, np.ones(len(unproven), bool), {"algorithm": algorithm})
