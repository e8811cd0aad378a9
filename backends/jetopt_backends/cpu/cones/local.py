"""`local` for MultiJetFunction: a deterministic local search, which proves nothing.

Jets are grown greedily and improved by moving single particles (see `ascent`). Then each jet in
turn is discarded and regrown from each of the SEEDS best particles, until none of those trials is
better.
"""

import numpy as np

from jetopt_backends.cpu.cones.ascent import ascend
from jetopt_backends.cpu.cones.gains import coupling
from jetopt_backends.cpu.cones.members import cosine_of
from jetopt_backends.cpu.options import CpuOptions
from jetopt_backends.cpu.vectors import MomentumColumns, event_of, particle, plus4
from jetopt_core import Job, Solution
from jetopt_core.arrays import Floats, Indices, Labels
from jetopt_core.compiled import inlined, kernel

SEEDS = 16
SWEEPS = 50
WORK = 10**9
"""The most (particle, jet) pairs that one event may compare."""


def run(job: Job, options: CpuOptions) -> Solution:
    events = job.events
    cosine = cosine_of(job.problem)
    labels = np.empty(len(events.px), np.int32)
    trial = job.loader.workspace(events.largest, np.int32)
    sums = job.loader.workspace((min(job.problem.max_jets, events.largest), 4))
    _search_batch(events.columns, events.offsets, cosine, trial, sums, labels)
    return Solution(labels, np.zeros(len(events), bool))


@kernel
def _search_batch(
    batch: MomentumColumns,
    offsets: Indices,
    cosine: float,
    trial: Labels,
    sums: Floats,
    labels: Labels,
) -> None:
    for index in range(len(offsets) - 1):
        start, stop = offsets[index], offsets[index + 1]
        event = event_of(batch, offsets, index)
        _search(event, cosine, trial, sums[: stop - start], labels[start:stop])


@kernel
def _search(
    event: MomentumColumns, cosine: float, trial: Labels, sums: Floats, labels: Labels
) -> None:
    labels[:] = -1
    for label in range(len(sums)):
        seed = _best_unclustered(event, labels, cosine)
        if seed < 0:
            # The event has no use for so many jets. Keep a few spare ones, to be seeded below.
            sums = sums[: label + SEEDS]
            break
        _grow(event, labels, label, seed, cosine, False)
    sweeps = WORK // (len(labels) * (len(sums) + 8))
    best, used = ascend(event, labels, sums, cosine, min(SWEEPS, sweeps))
    sweeps -= used
    improved = True
    while improved:
        improved = False
        seed = -1
        for _ in range(SEEDS):
            seed = _next_seed(event, seed, cosine)
            if seed < 0:
                break
            for label in range(len(sums)):
                if sweeps <= 0:
                    return
                for row in range(len(labels)):
                    trial[row] = -1 if labels[row] == label else labels[row]
                _grow(event, trial, label, seed, cosine, True)
                value, used = ascend(event, trial, sums, cosine, min(SWEEPS, sweeps))
                sweeps -= used + 1
                if value > best * (1.0 + 1e-12):
                    best = value
                    improved = True
                    for row in range(len(labels)):
                        labels[row] = trial[row]


@inlined
def _grow(
    event: MomentumColumns,
    labels: Labels,
    label: int,
    seed: int,
    cosine: float,
    from_other_jets: bool,
) -> None:
    """Start jet `label` from a seed, and add each unclustered particle that raises its value.

    With `from_other_jets`, particles that already have a jet may be taken too.
    """
    jet = particle(event, seed)
    labels[seed] = label
    for row in range(len(event[0])):
        p = particle(event, row)
        free = labels[row] < 0 or (from_other_jets and row != seed)
        if free and 2.0 * coupling(p, jet, cosine) + coupling(p, p, cosine) > 0.0:
            jet = plus4(jet, 1.0, p)
            labels[row] = label


@inlined
def _best_unclustered(event: MomentumColumns, labels: Labels, cosine: float) -> int:
    """The unclustered particle that is worth most as a jet, or −1 if none is worth anything."""
    seed = -1
    most = 0.0
    for row in range(len(labels)):
        p = particle(event, row)
        if labels[row] < 0 and coupling(p, p, cosine) > most:
            seed = row
            most = coupling(p, p, cosine)
    return seed


@inlined
def _next_seed(event: MomentumColumns, last: int, cosine: float) -> int:
    """The particle after `last`, in falling order of value as a jet alone, or −1 at the end."""
    limit = np.inf if last < 0 else coupling(particle(event, last), particle(event, last), cosine)
    seed = -1
    most = 0.0
    for row in range(len(event[0])):
        value = coupling(particle(event, row), particle(event, row), cosine)
        if value > most and (value < limit or (value == limit and row > last)):
            seed = row
            most = value
    return seed
