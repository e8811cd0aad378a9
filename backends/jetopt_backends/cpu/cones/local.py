"""`local` for MultiJetFunction: descent from greedy jets, then from each jet seeded anew."""

import numpy as np

from jetopt_backends.cpu.cones.descent import descend
from jetopt_backends.cpu.cones.gains import coupling
from jetopt_backends.cpu.cones.members import cosine_of
from jetopt_backends.cpu.options import CpuOptions
from jetopt_backends.cpu.vectors import (
    MomentumColumns,
    event_of,
    particle,
    plus4,
)
from jetopt_core import Job, Solution
from jetopt_core.arrays import Floats, Indices, Labels
from jetopt_core.compiled import inlined, kernel

SEEDS = 16
SWEEPS = 50
WORK = 10**9
"""The most (particle, jet) pairs that one event may compare."""


def run(job: Job, options: CpuOptions) -> Solution:
    events, cosine = job.events, cosine_of(job.problem)
    labels, trial = (
        np.empty(len(events.px), np.int32),
        job.loader.workspace(events.largest, np.int32),
    )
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
            sums = sums[: label + SEEDS]  # Far more jets than the event has use for.
            break
        _grow(event, labels, label, seed, cosine, False)
    sweeps = WORK // (len(labels) * (len(sums) + 8))
    best, used = descend(event, labels, sums, cosine, min(SWEEPS, sweeps))
    sweeps -= used
    improved = True
    while improved:
        improved, seed = False, -1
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
                value, used = descend(event, trial, sums, cosine, min(SWEEPS, sweeps))
                sweeps -= used + 1
                if value > best * (1.0 + 1e-12):
                    best, improved = value, True
                    for row in range(len(labels)):
                        labels[row] = trial[row]


@inlined
def _grow(
    event: MomentumColumns, labels: Labels, label: int, seed: int, cosine: float, raid: bool
) -> None:
    """Start a jet from a seed, and add what gains. A raid takes from the other jets too."""
    jet, labels[seed] = particle(event, seed), label
    for row in range(len(event[0])):
        one = particle(event, row)
        free = labels[row] < 0 or (raid and row != seed)
        if free and 2.0 * coupling(one, jet, cosine) + coupling(one, one, cosine) > 0.0:
            jet, labels[row] = plus4(jet, 1.0, one), label


@inlined
def _best_unclustered(event: MomentumColumns, labels: Labels, cosine: float) -> int:
    seed, most = -1, 0.0
    for row in range(len(labels)):
        one = particle(event, row)
        if labels[row] < 0 and coupling(one, one, cosine) > most:
            seed, most = row, coupling(one, one, cosine)
    return seed


@inlined
def _next_seed(event: MomentumColumns, last: int, cosine: float) -> int:
    """The particles in falling order of their worth alone, and then -1."""
    limit = np.inf if last < 0 else coupling(particle(event, last), particle(event, last), cosine)
    seed, most = -1, 0.0
    for row in range(len(event[0])):
        worth = coupling(particle(event, row), particle(event, row), cosine)
        if worth > most and (worth < limit or (worth == limit and row > last)):
            seed, most = row, worth
    return seed
